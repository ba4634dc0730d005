/* cli/report.c: errors and warnings, with their place in the script.
 *
 *     load.sql:12: error: column "nmae" does not exist
 *     SELECT nmae FROM person;
 *            ^
 *     hint: Did you mean "name"? */
#include "cli/display.h"
#include "cli/shell.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

/* How much of a long line is shown on each side of the caret. */
enum { BYTES_BEFORE_CARET = 100, BYTES_AFTER_CARET = 60 };
enum { MESSAGE_BYTES = 1024 };

static void add_message(Shell *shell, size_t line, Style style, const char *label, graindb_text message) {
    Output *errors = &shell->errors;
    if (shell->location.source != NULL) {
        output_add_data(errors, text_of(shell->location.source));
        buffer_format(&errors->pending, ":%zu: ", line);
    }
    output_set_style(errors, style);
    buffer_add(&errors->pending, label);
    output_set_style(errors, STYLE_PLAIN);
    buffer_add(&errors->pending, " ");
    display_escape(&errors->pending, message, ESCAPE_ALL_BUT_LAYOUT);
    buffer_add(&errors->pending, "\n");
}

static bool finish_error(Shell *shell) {
    output_finish(&shell->errors);
    shell->has_failed = true;
    return false;
}

bool report_error(Shell *shell, const char *format, ...) {
    char message[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    add_message(shell, shell->location.line, STYLE_ERROR, "error:", text_of(message));
    return finish_error(shell);
}

bool report_out_of_memory(Shell *shell) { return report_error(shell, "out of memory"); }

bool report_failed_write(Shell *shell, const char *place, int error_number) {
    if (error_number == EINTR) return false; /* reported as an interrupt */
    return report_error(shell, "cannot write to %s: %s", place, strerror(error_number));
}

void report_warning(Shell *shell, const char *format, ...) {
    char message[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    add_message(shell, shell->location.line, STYLE_WARNING, "warning:", text_of(message));
    output_finish(&shell->errors);
}

/* A tab becomes a space, so that the caret lines up whatever the tab stops are. */
static void add_source(Buffer *buffer, const char *start, const char *end) {
    for (const char *tab; (tab = memchr(start, '\t', end - start)) != NULL; start = tab + 1) {
        display_escape(buffer, (graindb_text){start, tab - start}, ESCAPE_ALL);
        buffer_add(buffer, " ");
    }
    display_escape(buffer, (graindb_text){start, end - start}, ESCAPE_ALL);
}

static void add_excerpt(Output *errors, graindb_text source, size_t position) {
    const char *caret = source.bytes + position, *limit = source.bytes + source.length;
    const char *start = caret, *end = caret;
    while (start > source.bytes && start[-1] != '\n' && caret - start < BYTES_BEFORE_CARET) start--;
    while (start < caret && display_continues_character(*start)) start++;
    while (end < limit && *end != '\n' && *end != '\r' &&
           (end - caret < BYTES_AFTER_CARET || display_continues_character(*end)))
        end++;

    Buffer *buffer = &errors->pending;
    size_t line_start = buffer->length;
    if (start > source.bytes && start[-1] != '\n') buffer_add(buffer, "...");
    add_source(buffer, start, caret);
    size_t indent = display_width((graindb_text){buffer_string(buffer) + line_start, buffer->length - line_start});
    add_source(buffer, caret, end);
    buffer_add(buffer, end < limit && *end != '\n' && *end != '\r' ? "...\n" : "\n");
    buffer_repeat(buffer, " ", indent);
    output_set_style(errors, STYLE_ERROR);
    buffer_add(buffer, "^");
    output_set_style(errors, STYLE_PLAIN);
    buffer_add(buffer, "\n");
}

static bool finish_with_hint(Shell *shell, const char *hint) {
    if (hint[0] != '\0') {
        buffer_add(&shell->errors.pending, "hint: ");
        display_escape(&shell->errors.pending, text_of(hint), ESCAPE_ALL_BUT_LAYOUT);
        buffer_add(&shell->errors.pending, "\n");
    }
    return finish_error(shell);
}

bool report_error_with_hint(Shell *shell, const char *message, const char *hint) {
    add_message(shell, shell->location.line, STYLE_ERROR, "error:", text_of(message));
    return finish_with_hint(shell, hint);
}

bool report_sql_error(Shell *shell, graindb_text source) {
    int64_t position = graindb_error_position(shell->connection);
    bool has_place = source.length > 0 && position >= 0 && (uint64_t)position <= source.length;
    size_t line = shell->location.line + (has_place ? script_count_lines((graindb_text){source.bytes, position}) : 0);
    add_message(shell, line, STYLE_ERROR, "error:", text_of(graindb_error_message(shell->connection)));
    if (has_place) add_excerpt(&shell->errors, source, position);
    return finish_with_hint(shell, graindb_error_hint(shell->connection));
}

void report_warnings(Shell *shell) {
    for (const char *line = graindb_warnings(shell->connection); *line != '\0';) {
        size_t length = strcspn(line, "\n");
        add_message(shell, shell->location.line, STYLE_WARNING, "warning:", (graindb_text){line, length});
        output_finish(&shell->errors);
        line += length + (line[length] == '\n');
    }
}
