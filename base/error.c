#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

/* Formats through a copy, so that an argument may be the text being replaced. */
static void format_into(char *target, size_t capacity, const char *format, va_list arguments) {
    char text[sizeof((Error *)NULL)->message + 1];
    assert(capacity < sizeof text);
    int wanted = vsnprintf(text, capacity + 1, format, arguments);
    size_t length = wanted < 0 ? 0 : MIN((size_t)wanted, capacity - 1);
    while (length > 0 && ((uint8_t)text[length] & 0xC0) == 0x80) length--; /* a continuation byte of UTF-8 */
    memcpy(target, text, length);
    target[length] = '\0';
}

void error_set(Error *error, const char *sqlstate, int32_t position_bytes, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    format_into(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    memmove(error->sqlstate, sqlstate, sizeof error->sqlstate);
    error->hint[0] = '\0';
    error->position_bytes = position_bytes;
}

void error_set_hint(Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    format_into(error->hint, sizeof error->hint, format, arguments);
    va_end(arguments);
}

void error_prefix(Error *error, const char *format, ...) {
    char place[sizeof error->message / 2];
    if (strcmp(error->sqlstate, SQLSTATE_CANCELLED) == 0) return;
    va_list arguments;
    va_start(arguments, format);
    format_into(place, sizeof place, format, arguments);
    va_end(arguments);
    Error cause = *error;
    error_set(error, cause.sqlstate, cause.position_bytes, "%s: %s", place, cause.message);
    error_set_hint(error, "%s", cause.hint);
}

void error_clear(Error *error) {
    error->sqlstate[0] = error->message[0] = error->hint[0] = '\0';
    error->position_bytes = NO_POSITION;
}

bool error_is_about_data(const Error *error) {
    return error->sqlstate[0] == '2' && (error->sqlstate[1] == '1' || error->sqlstate[1] == '2');
}

void file_set_errno(Error *error, const char *action, const char *path) {
    const char *sqlstate = errno == ENOENT                      ? SQLSTATE_UNDEFINED_FILE
                           : errno == EACCES || errno == EPERM  ? SQLSTATE_NOT_PERMITTED
                           : errno == ENOSPC || errno == EDQUOT ? SQLSTATE_DISK_FULL
                                                                : SQLSTATE_IO;
    char buffer[128];
    error_set(error, sqlstate, NO_POSITION, "could not %s \"%s\": %s", action, path,
              strerror_r(errno, buffer, sizeof buffer));
    if (strstr(path, "://") != NULL) error_set_hint(error, "graindb reads and writes only files on this machine.");
}
