#include "formats/csv/writer.h"

#include "base/convert/convert.h"
#include "formats/csv/escapes.h"
#include "formats/csv/field.h"

static Status put(CsvWriter *writer, Text text) {
    return string_append(writer->arena, &writer->text, text.bytes, text.length);
}

static Status put_byte(CsvWriter *writer, char byte) { return put(writer, (Text){&byte, 1}); }

static bool breaks_the_row(const CsvFormat *format, Text text) {
    bool has_special = false;
    for (size_t i = 0; i < text.length; i++) {
        char byte = text.bytes[i];
        has_special |= (byte == format->delimiter) | (byte == format->quote) | (byte == '\n') | (byte == '\r');
    }
    return has_special || text_equals(text, format->null_marker);
}

/* A reader that has to guess might take it for NULL, padding or a byte order mark, and PostgreSQL for the end of the
 * rows. */
static bool invites_a_guess(Text text) {
    return csv_common_marker(text) != 0 || csv_trim(text).length != text.length || text_equals(text, CSV_END_MARKER) ||
           (text.length >= 3 && memcmp(text.bytes, "\xEF\xBB\xBF", 3) == 0);
}

static bool looks_like_formula(Text text) {
    while (text.length > 0 && text.bytes[0] == ' ') text.bytes++, text.length--;
    return text.length > 0 && text.bytes[0] != '\0' && strchr("=+-@\t\r\n", text.bytes[0]) != NULL;
}

static Status put_quoted(CsvWriter *writer, Text text, bool is_formula) {
    const CsvFormat *format = &writer->format;
    TRY(put_byte(writer, format->quote));
    if (is_formula && format->quote == '\'') TRY(put_byte(writer, format->escape));
    if (is_formula) TRY(put_byte(writer, '\''));
    size_t done = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (text.bytes[i] != format->quote && text.bytes[i] != format->escape) continue;
        TRY(put(writer, (Text){text.bytes + done, i - done}));
        TRY(put_byte(writer, format->escape));
        done = i;
    }
    TRY(put(writer, (Text){text.bytes + done, text.length - done}));
    return put_byte(writer, format->quote);
}

static Status put_field(CsvWriter *writer, Text text, bool is_text, bool forces_quotes) {
    const CsvFormat *format = &writer->format;
    bool is_formula = is_text && writer->escapes_formulas && looks_like_formula(text);
    if (format->rules == CSV_RULES_TEXT) {
        if (is_formula) TRY(put_byte(writer, '\''));
        return csv_encode_backslashes(writer->arena, text, format->delimiter, &writer->text);
    }
    bool needs_quotes = breaks_the_row(format, text);
    if (format->quote != CSV_NO_QUOTE &&
        (needs_quotes || forces_quotes || is_formula || (is_text && invites_a_guess(text))))
        return put_quoted(writer, text, is_formula);
    if (needs_quotes)
        return FAIL(writer->arena->error, SQLSTATE_BAD_FILE_FORMAT, "\"%s\" cannot be written without quotes",
                    csv_excerpt(text).text);
    if (is_formula) TRY(put_byte(writer, '\''));
    return put(writer, text);
}

Status csv_write_header(CsvWriter *writer, const char *const *names, uint32_t column_count) {
    for (uint32_t i = 0; i < column_count; i++) {
        TRY(put_field(writer, text_from_string(names[i]), true, false));
        TRY(put_byte(writer, i + 1 < column_count ? writer->format.delimiter : '\n'));
    }
    return STATUS_OK;
}

static Status put_value(CsvWriter *writer, Arena *scratch, uint32_t column, const Value *value) {
    if (value->is_null) return put(writer, writer->format.null_marker);
    Type type = writer->types[column];
    if (UNLIKELY(!convert_is_plain(writer->worker, type))) {
        Text text;
        TRY(convert_to_text(writer->worker, scratch, type, value, &text));
        return put_field(writer, text, type.id == TYPE_ENUM, writer->forces_quotes[column]);
    }
    char buffer[CONVERT_BUFFER_BYTES], respelt[CONVERT_BUFFER_BYTES];
    Text text = convert_format(type, value, buffer);
    if (type_is_numeric(type) && writer->decimal_separator != '.') {
        for (size_t i = 0; i < text.length; i++)
            respelt[i] = text.bytes[i] == '.' ? writer->decimal_separator : text.bytes[i];
        text.bytes = respelt;
    }
    return put_field(writer, text, type.id == TYPE_VARCHAR, writer->forces_quotes[column]);
}

static Status put_rows(CsvWriter *writer, Arena *scratch, const Rows *rows) {
    for (size_t row = 0; row < rows->row_count; row++) {
        for (uint32_t i = 0; i < rows->column_count; i++) {
            Value value = vector_get(&rows->columns[i], row);
            TRY(put_value(writer, scratch, i, &value));
            TRY(put_byte(writer, i + 1 < rows->column_count ? writer->format.delimiter : '\n'));
        }
    }
    return STATUS_OK;
}

Status csv_write_rows(CsvWriter *writer, const Rows *rows) {
    Arena scratch = arena_make(writer->arena->budget, writer->arena->error);
    Status status = put_rows(writer, &scratch, rows);
    arena_free(&scratch);
    return status;
}
