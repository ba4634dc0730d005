#include "cli/buffer.h"

#include "posix/path.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* A buffer that one large statement or value has blown up gives its memory back when cleared. */
enum { KEPT_CAPACITY_BYTES = 1 << 20 };

bool buffer_reserve(Buffer *buffer, size_t extra_bytes) {
    if (extra_bytes < buffer->capacity - buffer->length) return true; /* leaves a byte for the terminator */
    size_t capacity = larger(buffer->length + extra_bytes + 64, 2 * buffer->capacity);
    char *bytes = realloc(buffer->bytes, capacity);
    if (bytes == NULL) {
        buffer->failed = true;
        return false;
    }
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}

void buffer_add_bytes(Buffer *buffer, const char *bytes, size_t length) {
    if (length == 0 || !buffer_reserve(buffer, length)) return;
    memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
}

void buffer_add(Buffer *buffer, const char *string) { buffer_add_bytes(buffer, string, strlen(string)); }

void buffer_repeat(Buffer *buffer, const char *string, size_t count) {
    for (size_t i = 0; i < count; i++) buffer_add(buffer, string);
}

void buffer_format(Buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length < 0 || !buffer_reserve(buffer, length)) return;
    va_start(arguments, format);
    buffer->length += vsnprintf(buffer->bytes + buffer->length, (size_t)length + 1, format, arguments);
    va_end(arguments);
}

void buffer_add_quoted(Buffer *buffer, graindb_text text, char quote) {
    if (!buffer_reserve(buffer, 2 * text.length + 2)) return;
    char *next = buffer->bytes + buffer->length;
    *next++ = quote;
    for (size_t i = 0; i < text.length; i++) {
        if (text.bytes[i] == quote) *next++ = quote;
        *next++ = text.bytes[i];
    }
    *next++ = quote;
    buffer->length = next - buffer->bytes;
}

void buffer_add_glob_literal(Buffer *buffer, graindb_text text) {
    for (size_t i = 0; i < text.length; i++) {
        if (strchr("*?[~\\", text.bytes[i]) != NULL) buffer_add(buffer, "\\");
        buffer_add_bytes(buffer, &text.bytes[i], 1);
    }
}

void buffer_add_path(Buffer *buffer, const char *path) {
    Path home;
    const char *rest = path_split_home(path, &home);
    buffer_format(buffer, "%s%s", home.text, rest);
}

static void add_grouped_digits(Buffer *buffer, uint64_t number) {
    if (number < 1000) {
        buffer_format(buffer, "%" PRIu64, number);
        return;
    }
    add_grouped_digits(buffer, number / 1000);
    buffer_format(buffer, ",%03" PRIu64, number % 1000);
}

void buffer_add_count(Buffer *buffer, uint64_t count, const char *noun) {
    add_grouped_digits(buffer, count);
    buffer_format(buffer, " %s%s", noun, count == 1 ? "" : "s");
}

const char *buffer_string(Buffer *buffer) {
    if (buffer->bytes == NULL) return "";
    buffer->bytes[buffer->length] = '\0';
    return buffer->bytes;
}

void buffer_clear(Buffer *buffer) {
    if (buffer->capacity > KEPT_CAPACITY_BYTES) buffer_free(buffer);
    buffer->length = 0;
    buffer->failed = false;
}

void buffer_free(Buffer *buffer) {
    free(buffer->bytes);
    *buffer = (Buffer){0};
}

static bool strings_reserve(Strings *strings) {
    if (strings->count < strings->capacity) return true;
    size_t capacity = larger(16, 2 * strings->capacity);
    char **items = realloc(strings->items, capacity * sizeof *items);
    if (items == NULL) return false;
    strings->items = items;
    strings->capacity = capacity;
    return true;
}

void strings_add(Strings *strings, graindb_text text) {
    char *copy = text.bytes == NULL ? NULL : strndup(text.bytes, text.length);
    if ((copy != NULL || text.bytes == NULL) && strings_reserve(strings)) {
        strings->items[strings->count++] = copy;
        return;
    }
    free(copy);
    strings->failed = true;
}

void strings_add_buffer(Strings *strings, Buffer *buffer) {
    strings_add(strings, (graindb_text){buffer_string(buffer), buffer->length});
    strings->failed |= buffer->failed;
    buffer_clear(buffer);
}

void strings_remove(Strings *strings, size_t first, size_t count) {
    if (count == 0) return;
    for (size_t i = first; i < first + count; i++) free(strings->items[i]);
    strings->count -= count;
    memmove(strings->items + first, strings->items + first + count, (strings->count - first) * sizeof *strings->items);
}

static int compare_strings(const void *left_address, const void *right_address) {
    const char *left = *(char *const *)left_address, *right = *(char *const *)right_address;
    int order = strcasecmp(left, right);
    return order != 0 ? order : strcmp(left, right);
}

void strings_sort(Strings *strings) {
    if (strings->count > 1) qsort(strings->items, strings->count, sizeof *strings->items, compare_strings);
}

void strings_free(Strings *strings) {
    strings_remove(strings, 0, strings->count);
    free(strings->items);
    *strings = (Strings){0};
}
