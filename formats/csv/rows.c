#include "formats/csv/rows.h"

#include "formats/csv/field.h"

bool csv_row_is_blank_from(const CsvTokens *tokens, uint32_t row, uint32_t first) {
    for (uint32_t field = tokens->rows[row] + first; field < tokens->rows[row + 1]; field++)
        if (csv_trim(csv_raw_field(tokens, field)).length > 0) return false;
    return true;
}

bool csv_row_has_right_width(const CsvLayout *layout, const CsvTokens *tokens, uint32_t row) {
    uint32_t width = csv_row_width(tokens, row);
    return width == layout->column_count || (width > layout->column_count && layout->format.allows_trailing_delimiter &&
                                             csv_row_is_blank_from(tokens, row, layout->column_count));
}

/* A quote in a comment may have joined it to the rows below, which must not vanish with it. */
bool csv_row_is_comment(const CsvLayout *layout, const CsvTokens *tokens, uint32_t row) {
    const CsvFormat *format = &layout->format;
    Text text = csv_row_text(tokens, row);
    if (format->comment == 0 || text.length == 0 || text.bytes[0] != format->comment ||
        csv_count_line_breaks(text.bytes, text.length) > 0)
        return false;
    if (format->comments == CSV_COMMENTS_ALL) return true;
    if (format->comments == CSV_COMMENTS_MISFIT && csv_row_has_right_width(layout, tokens, row)) return false;
    return csv_line_is_spaced(text) || (csv_row_width(tokens, row) == 1 && layout->column_count > 1);
}

bool csv_row_is_skipped(const CsvLayout *layout, const CsvTokens *tokens, uint32_t row) {
    if (csv_row_is_comment(layout, tokens, row)) return true;
    if (layout->column_count == 1) return false; /* there an empty line is a NULL */
    if (layout->format.skips_blank_rows && csv_row_is_blank_from(tokens, row, 0)) return true;
    Text text = csv_row_text(tokens, row);
    return text.length == 0 || (text.length == 1 && text.bytes[0] == '\x1A'); /* DOS's mark for the end of a file */
}

bool csv_row_joins_rows(const CsvLayout *layout, const CsvTokens *tokens, uint32_t row) {
    const CsvFormat *format = &layout->format;
    if (!format->doubts_quotes || !csv_may_lack_quoting(format) || layout->column_count == 1) return false;
    Text text = csv_row_text(tokens, row);
    size_t line_count = 1, field_count = 1;
    for (size_t i = 0; i < text.length; i++) {
        field_count += text.bytes[i] == format->delimiter;
        if (text.bytes[i] != '\n') continue;
        if (field_count != layout->column_count) return false;
        field_count = 1;
        line_count++;
    }
    return line_count > 1 && field_count == layout->column_count;
}

static size_t count_missing_fields(const CsvLayout *layout, const CsvTokens *tokens, uint32_t row) {
    uint32_t width = csv_row_width(tokens, row);
    return width >= layout->column_count || csv_row_is_skipped(layout, tokens, row) ? 0 : layout->column_count - width;
}

static char *copy_padded(char *at, const CsvLayout *layout, const CsvTokens *tokens, uint32_t row, Text marker) {
    const CsvFormat *format = &layout->format;
    Text text = csv_row_text(tokens, row);
    at = mempcpy(at, text.bytes, text.length);
    for (size_t i = count_missing_fields(layout, tokens, row); i > 0; i--) {
        if (format->delimiter_start.length > 0)
            at = mempcpy(at, format->delimiter_start.bytes, format->delimiter_start.length);
        *at++ = format->delimiter;
        at = mempcpy(at, marker.bytes, marker.length);
    }
    *at = '\n';
    return at + 1;
}

Status csv_pad_rows(Worker *worker, const CsvLayout *layout, CsvTokens *tokens, char **buffer) {
    const CsvFormat *format = &layout->format;
    bool needs_word =
        format->splits_at_blanks && format->null_marker.length == 0; /* an empty field cannot be written */
    Text marker = needs_word ? text_from_string("\\N") : format->null_marker;
    size_t missing_count = 0;
    for (uint32_t row = 0; row < tokens->row_count; row++) missing_count += count_missing_fields(layout, tokens, row);
    if (missing_count == 0) return STATUS_OK;
    size_t most_bytes = tokens->length + missing_count * (format->delimiter_start.length + 1 + marker.length);
    if (most_bytes > 2 * (size_t)MAX_TEXT_BYTES)
        return FAIL(worker->error, SQLSTATE_LIMIT, "too many fields are missing to be padded");
    TRY(memory_resize(worker->budget, buffer, most_bytes + 2 * CSV_PADDING_BYTES + 1, worker->error));
    char *start = (char *)memset(*buffer, 0, CSV_PADDING_BYTES) + CSV_PADDING_BYTES, *end = start;
    for (uint32_t row = 0; row < tokens->row_count; row++) end = copy_padded(end, layout, tokens, row, marker);
    memset(end, '\n', CSV_PADDING_BYTES + 1);
    return csv_tokenize(worker, format, (CsvPiece){start, (size_t)(end - start), true}, SIZE_MAX, tokens);
}
