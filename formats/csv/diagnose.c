/* formats/csv/diagnose.c: says what is wrong with a row, and which option would make it right. */
#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "formats/csv/block.h"
#include "formats/csv/field.h"
#include "formats/csv/spelling.h"
#include "storage/free_scale.h"

#include <stdio.h>

static bool contains(Text text, const char *part) {
    return memmem(text.bytes, text.length, part, strlen(part)) != NULL;
}

static bool is_filled(const Error *error) { return error->message[0] != '\0'; }

static void suggest(Error *error, const CsvFormat *format, const char *condition, const char *name, const char *value) {
    error_set_hint(error, "If %s, add %s.", condition, csv_option(format, name, value).text);
}

static void suggest_text(Error *error, const CsvFormat *format, const char *condition, const char *name, Text value) {
    char literal[sizeof(CsvPhrase) + 2];
    snprintf(literal, sizeof literal, "'%s'", csv_excerpt(value).text);
    suggest(error, format, condition, name, literal);
}

static void suggest_skipping(Error *error, const CsvFormat *format) {
    error_set_hint(error, "To skip bad rows and list them in rejected_rows(), add %s.",
                   csv_option(format, "ignore_errors", "true").text);
}

static bool suggest_backslash(Error *error, const CsvFormat *format, Text row) {
    char escaped_quote[] = {'\\', format->quote, '\0'};
    if (format->quote == CSV_NO_QUOTE || format->escape == '\\' || !contains(row, escaped_quote)) return false;
    suggest(error, format, "a backslash protects quotes in this file", "escape", "'\\'");
    return true;
}

static bool suggest_delimiter(Error *error, const CsvLayout *layout, Text row) {
    for (const char *candidate = ",;\t|"; *candidate != '\0' && layout->column_count > 1; candidate++) {
        size_t count = 0;
        for (size_t i = 0; i < row.length; i++) count += row.bytes[i] == *candidate;
        if (*candidate == layout->format.delimiter || count + 1 < layout->column_count) continue;
        if (*candidate == ',' && layout->format.rules == CSV_RULES_TEXT)
            suggest(error, &layout->format, "the rows are CSV", "format", "csv");
        else
            suggest(error, &layout->format, "that is what separates the fields", "delimiter",
                    csv_character_literal(*candidate).text);
        return true;
    }
    return false;
}

static void diagnose_quotes(const CsvLayout *layout, CsvField field, Text row, Error *error) {
    error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "%s: %s",
              field.quoting == CSV_UNCLOSED ? "a quote is never closed" : "text follows the closing quote",
              csv_excerpt(field.text).text);
    if (suggest_backslash(error, &layout->format, row) || suggest_delimiter(error, layout, row)) return;
    suggest(error, &layout->format, "quotes are ordinary characters in this file", "quote", "''");
}

static void diagnose_width(const CsvLayout *layout, const CsvTokens *tokens, uint32_t row, bool is_first_row,
                           Error *error) {
    const CsvFormat *format = &layout->format;
    uint32_t width = csv_row_width(tokens, row);
    Text text = csv_row_text(tokens, row);
    char padded_quote[] = {format->delimiter, ' ', format->quote, '\0'};
    error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "expected %u field%s but found %u: %s",
              layout->column_count, layout->column_count == 1 ? "" : "s", width, csv_excerpt(text).text);
    if (suggest_backslash(error, format, text)) return;
    if (csv_row_is_blank_from(tokens, row, 0))
        suggest(error, format, "blank rows mean nothing", "skip_blank_rows", "true");
    else if (width > layout->column_count && csv_row_is_blank_from(tokens, row, layout->column_count))
        suggest(error, format, "rows end with a delimiter", "trailing_delimiter", "true");
    else if (width > layout->column_count && !format->trims && contains(text, padded_quote))
        suggest(error, format, "fields are padded with blanks", "trim", "true");
    else if (suggest_delimiter(error, layout, text))
        return;
    else if (is_first_row && width == 1 && format->header_rows == 0)
        suggest(error, format, "a title comes before the table", "skip", "and the number of its lines");
    else if (text.bytes[0] == '#' && format->comment == 0)
        suggest(error, format, "this is a comment", "comment", "'#'");
    else if (row + 1 == tokens->row_count && width == 1 && !is_first_row)
        suggest(error, format, "this is a note below the table", "footer", "1");
    else if (width < layout->column_count)
        error_set_hint(
            error, "If the missing fields are NULL, add %s. To skip bad rows and list them in rejected_rows(), add %s.",
            csv_option(format, "null_padding", "true").text, csv_option(format, "ignore_errors", "true").text);
    else
        suggest_skipping(error, format);
}

static bool suggest_separators(Error *error, const CsvFormat *format, const CsvColumn *column, Text text) {
    static const char spellings[][2] = {{',', 0},   {'.', 0},   {'.', ','}, {',', '.'},
                                        {'.', ' '}, {',', ' '}, {'.', '\''}};
    for (size_t i = 0; i < COUNT_OF(spellings) && type_is_numeric(column->type); i++) {
        CsvColumn other = {
            .type = column->type, .decimal_separator = spellings[i][0], .thousands_separator = spellings[i][1]};
        Value value;
        if (!csv_parse_value(&other, text, &value)) continue;
        CsvPhrase decimal = csv_option(format, "decimal_separator", csv_character_literal(spellings[i][0]).text);
        CsvPhrase thousands = csv_option(format, "thousands", csv_character_literal(spellings[i][1]).text);
        bool needs_decimal = other.decimal_separator != column->decimal_separator;
        bool needs_thousands = other.thousands_separator != 0;
        error_set_hint(error, "If it stands for %s, add %s%s%s.",
                       csv_excerpt(convert_format(column->type, &value, (char[CONVERT_BUFFER_BYTES]){0})).text,
                       needs_decimal ? decimal.text : "", needs_decimal && needs_thousands ? " and " : "",
                       needs_thousands ? thousands.text : "");
        return true;
    }
    return false;
}

static bool suggest_date_pattern(Error *error, const CsvFormat *format, const CsvColumn *column, Text text) {
    Type type = column->type.id == TYPE_TIMESTAMPTZ ? type_of(TYPE_TIMESTAMP) : column->type;
    if (type.id != TYPE_DATE && type.id != TYPE_TIMESTAMP) return false;
    const char *fitting[2] = {NULL, NULL};
    Value value;
    CsvDateParts parts;
    for (size_t i = 0; i < CSV_DATE_SPELLING_COUNT; i++)
        if (csv_parse_date(csv_date_spellings[i].pattern, type, text, &value, &parts))
            fitting[fitting[0] != NULL] = csv_date_spellings[i].pattern;
    if (text.length >= 9 && csv_parse_date("epoch_ms", type, text, &value, &parts))
        fitting[0] = text.length > 10 ? "epoch_ms" : "epoch";
    if (fitting[0] == NULL) return false;
    error_set_hint(error, "Say how dates are written with %s'%s'%s%s%s.", csv_option(format, "dateformat", "").text,
                   fitting[0], fitting[1] ? " or '" : "", fitting[1] ? fitting[1] : "", fitting[1] ? "'" : "");
    return true;
}

static void suggest_for_value(const CsvFormat *format, const CsvColumn *column, CsvField field, bool is_first_row,
                              Error *error) {
    Text text = csv_trim(field.text);
    if (suggest_separators(error, format, column, text) || suggest_date_pattern(error, format, column, text)) return;
    if (type_is_numeric(column->type) && !column->reads_amounts && csv_is_amount(text))
        suggest(error, format, "it is an amount of money", "amounts", "true");
    else if (field.quoting != CSV_BARE && text_equals(field.text, format->null_marker) && !format->is_for_function)
        error_set_hint(error, "If it means NULL even in quotes, add FORCE_NULL (%s).", column->name);
    else if (field.quoting == CSV_BARE && text.length == 0 && field.text.length > 0)
        suggest(error, format, "fields are padded with blanks", "trim", "true");
    else if (field.quoting == CSV_BARE && csv_common_marker(text) != 0)
        suggest_text(error, format, "it marks a missing value", format->is_for_function ? "nullstr" : "null", text);
    else if (is_first_row && format->header_rows == 0)
        suggest(error, format, "this line holds the column names", "header", "true");
    else if (is_first_row && format->header_rows == 1)
        suggest(error, format, "this line is a second row of the header", "header", "2");
    else
        suggest_skipping(error, format);
}

static void diagnose_null(const CsvFormat *format, const CsvColumn *column, CsvField field, Error *error) {
    error_set(error, SQLSTATE_NOT_NULL, NO_POSITION, "a missing value violates the NOT NULL constraint");
    if (column->type.id == TYPE_VARCHAR && format->rules != CSV_RULES_TEXT)
        error_set_hint(error, "If it stands for the text \"%s\", add FORCE_NOT_NULL (%s).",
                       csv_excerpt(field.text).text, column->name);
    else
        suggest_skipping(error, format);
}

/* Leaves the error empty if the field is good. */
static Status diagnose_field(Worker *worker, Arena *arena, const CsvFormat *format, const CsvColumn *column,
                             CsvField field, bool is_first_row, Error *error) {
    Value value;
    if (csv_field_is_null(format, column, field)) {
        if (column->is_not_null) diagnose_null(format, column, field, error);
        return STATUS_OK;
    }
    if (csv_is_only_plain(column)) {
        if (csv_parse_value(column, field.text, &value)) return STATUS_OK;
        if (column->stored != NULL) free_scale_note(worker, column->stored, field.text);
        if (convert_parse(column->type, field.text, &value, error) == STATUS_OK)
            error_set(error, SQLSTATE_INVALID_TEXT, NO_POSITION, "\"%s\" is not a %s in the given format",
                      csv_excerpt(field.text).text, type_name(column->type).text);
    } else {
        TRY(csv_parse_rich_value(worker, arena, column, field.text, &value));
        if (!value.is_null) return STATUS_OK;
        *error = *arena->error;
        error_clear(arena->error);
    }
    suggest_for_value(format, column, field, is_first_row, error);
    return STATUS_OK;
}

static void diagnose_encoding(const CsvFormat *format, Text raw, Error *error) {
    size_t start = 0;
    while (start + 40 < raw.length && (uint8_t)raw.bytes[start + 40] < 0x80 && (uint8_t)raw.bytes[start] < 0x80)
        start++;
    error_set(error, SQLSTATE_INVALID_ENCODING, NO_POSITION, "invalid UTF-8 in \"%s%s\"", start > 0 ? "..." : "",
              csv_excerpt((Text){raw.bytes + start, raw.length - start}).text);
    error_set_hint(error, "Name the file's encoding, as in %s.", csv_option(format, "encoding", "'windows-1252'").text);
}

static Status read_field(Arena *arena, const CsvFormat *format, Text raw, CsvField *out) {
    *out = csv_open_field(format, raw);
    return csv_unescape_field(arena, format, out);
}

static Status diagnose_spelling(Arena *arena, const CsvLayout *layout, const CsvTokens *tokens, uint32_t row,
                                CsvFault *out) {
    for (uint32_t i = 0; i < csv_row_width(tokens, row); i++) {
        Text raw = csv_raw_field(tokens, tokens->rows[row] + i);
        CsvField field;
        TRY(read_field(arena, &layout->format, raw, &field));
        if (!utf8_is_valid(raw))
            diagnose_encoding(&layout->format, raw, &out->error);
        else if (field.quoting == CSV_BAD_ESCAPE)
            error_set(&out->error, SQLSTATE_INVALID_ENCODING, NO_POSITION, "the escapes in \"%s\" give invalid UTF-8",
                      csv_excerpt(raw).text);
        else if (csv_field_is_broken(field))
            diagnose_quotes(layout, field, csv_row_text(tokens, row), &out->error);
        else
            continue;
        out->column = i < layout->column_count ? &layout->columns[i] : NULL;
        break;
    }
    return STATUS_OK;
}

Status csv_diagnose_row(Worker *worker, Arena *arena, const CsvLayout *layout, const CsvTokens *tokens, uint32_t row,
                        bool is_first_row, CsvFault *out) {
    const CsvFormat *format = &layout->format;
    Error *error = &out->error;
    *out = (CsvFault){0};
    TRY(diagnose_spelling(arena, layout, tokens, row, out));
    if (is_filled(error)) return STATUS_OK;
    if (!csv_row_has_right_width(layout, tokens, row)) {
        diagnose_width(layout, tokens, row, is_first_row, error);
        return STATUS_OK;
    }
    if (csv_row_joins_rows(layout, tokens, row)) {
        error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "quotes join lines that each have all their fields: %s",
                  csv_excerpt(csv_row_text(tokens, row)).text);
        suggest(error, format, "quotes are ordinary characters in this file", "quote", "''");
        return STATUS_OK;
    }
    for (uint32_t i = 0; i < layout->column_count; i++) {
        CsvField field;
        TRY(read_field(arena, format, csv_raw_field(tokens, tokens->rows[row] + i), &field));
        TRY(diagnose_field(worker, arena, format, &layout->columns[i], field, is_first_row, error));
        if (!is_filled(error)) continue;
        if (csv_row_is_blank_from(tokens, row, 0))
            suggest(error, format, "blank rows mean nothing", "skip_blank_rows", "true");
        out->column = &layout->columns[i];
        return STATUS_OK;
    }
    error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "the row cannot be read: %s",
              csv_excerpt(csv_row_text(tokens, row)).text);
    return STATUS_OK;
}
