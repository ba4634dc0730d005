#include "formats/csv/field.h"

#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "base/zone/zone.h"
#include "formats/csv/escapes.h"
#include "formats/csv/spelling.h"

static const char common_markers[][CSV_LONGEST_MARKER_BYTES + 1] = {"",     "\\N",  "NA",   "N/A",  "n/a",    "#N/A",
                                                                    "<NA>", "NULL", "null", "Null", "(null)", "None"};

Text csv_trim(Text text) {
    while (text.length > 0 && (text.bytes[0] == ' ' || text.bytes[0] == '\t')) text.bytes++, text.length--;
    while (text.length > 0 && (text.bytes[text.length - 1] == ' ' || text.bytes[text.length - 1] == '\t'))
        text.length--;
    return text;
}

static bool starts_escape(const CsvFormat *format, const char *at, const char *end) {
    return end - at >= 2 && (*at == format->quote || *at == format->escape) && (at[1] == format->quote || at[1] == *at);
}

/* Takes the quotes out of a field by PostgreSQL's rules, and copies the rest unless `target` is NULL. Returns whether
 * the last quoted stretch ends. */
static bool splice_stretches(const CsvFormat *format, Text raw, char *target, size_t *length) {
    bool is_inside = false;
    *length = 0;
    for (const char *at = raw.bytes, *end = at + raw.length; at < end; at++) {
        if (is_inside && *at == format->escape && starts_escape(format, at, end)) {
            at++;
        } else if (*at == format->quote) {
            is_inside = !is_inside;
            continue;
        }
        if (target != NULL) target[*length] = *at;
        ++*length;
    }
    return !is_inside;
}

static CsvField open_by_postgresql_rules(const CsvFormat *format, Text raw) {
    if (format->quote == CSV_NO_QUOTE || memchr(raw.bytes, format->quote, raw.length) == NULL)
        return (CsvField){raw, CSV_BARE};
    const char *start = raw.bytes + 1, *last = raw.bytes + raw.length - 1;
    if (raw.bytes[0] == format->quote && memchr(start, format->quote, raw.length - 1) == last &&
        (format->escape == format->quote || memchr(start, format->escape, raw.length - 1) == NULL))
        return (CsvField){{start, raw.length - 2}, CSV_QUOTED};
    size_t length;
    return (CsvField){raw, splice_stretches(format, raw, NULL, &length) ? CSV_ESCAPED : CSV_UNCLOSED};
}

/* The null marker is matched before escapes are read, so `\\N` is text. */
static CsvField open_by_text_rules(const CsvFormat *format, Text raw) {
    bool is_bare = text_equals(raw, format->null_marker) || memchr(raw.bytes, '\\', raw.length) == NULL;
    return (CsvField){raw, is_bare ? CSV_BARE : CSV_ESCAPED};
}

CsvField csv_open_field(const CsvFormat *format, Text raw) {
    if (format->trims) raw = csv_trim(raw);
    if (format->rules == CSV_RULES_POSTGRESQL) return open_by_postgresql_rules(format, raw);
    if (format->rules == CSV_RULES_TEXT) return open_by_text_rules(format, raw);
    if (raw.length == 0 || raw.bytes[0] != format->quote || format->quote == CSV_NO_QUOTE)
        return (CsvField){raw, CSV_BARE};
    const char *start = raw.bytes + 1, *end = raw.bytes + raw.length;
    const char *at = memchr(start, format->quote, raw.length - 1);
    if (at == NULL) return (CsvField){raw, CSV_UNCLOSED};
    const char *escape = format->escape == format->quote ? NULL : memchr(start, format->escape, (size_t)(at - start));
    CsvQuoting quoting = CSV_QUOTED;
    for (at = escape != NULL ? escape : at; at < end; at++) {
        if (starts_escape(format, at, end)) {
            quoting = CSV_ESCAPED;
            at++;
        } else if (*at == format->quote) {
            if (csv_trim((Text){at + 1, (size_t)(end - at - 1)}).length > 0)
                return (CsvField){raw, CSV_TEXT_AFTER_QUOTE};
            return (CsvField){{start, (size_t)(at - start)}, quoting};
        }
    }
    return (CsvField){raw, CSV_UNCLOSED};
}

static Status decode_backslashes(Arena *arena, CsvField *field) {
    Text text;
    TRY(csv_decode_backslashes(arena, field->text, &text));
    *field = utf8_is_valid(text) ? (CsvField){text, CSV_QUOTED} : (CsvField){field->text, CSV_BAD_ESCAPE};
    return STATUS_OK;
}

static size_t remove_escapes(const CsvFormat *format, Text text, char *target) {
    size_t length = 0;
    for (const char *at = text.bytes, *end = at + text.length; at < end; at++) {
        at += starts_escape(format, at, end);
        target[length++] = *at;
    }
    return length;
}

Status csv_unescape_field(Arena *arena, const CsvFormat *format, CsvField *field) {
    if (field->quoting != CSV_ESCAPED) return STATUS_OK;
    if (format->rules == CSV_RULES_TEXT) return decode_backslashes(arena, field);
    char *bytes;
    size_t length = 0;
    TRY(ARENA_BUFFER(arena, bytes, field->text.length));
    if (format->rules == CSV_RULES_POSTGRESQL)
        splice_stretches(format, field->text, bytes, &length);
    else
        length = remove_escapes(format, field->text, bytes);
    *field = (CsvField){{bytes, length}, CSV_QUOTED};
    return STATUS_OK;
}

uint32_t csv_common_marker(Text text) {
    if (text.length == 0) return CSV_MARKER_EMPTY;
    if (text.length > CSV_LONGEST_MARKER_BYTES || !csv_may_start_marker(text.bytes[0])) return 0;
    for (uint32_t i = 1; i < COUNT_OF(common_markers); i++)
        if (common_markers[i][0] == text.bytes[0] && text_equals(text, text_from_string(common_markers[i])))
            return 1U << i;
    return 0;
}

const char *csv_marker_text(uint32_t markers) { return common_markers[__builtin_ctz(markers)]; }

bool csv_field_is_null(const CsvFormat *format, const CsvColumn *column, CsvField field) {
    if (field.quoting == CSV_BARE ? !column->forces_not_null : column->forces_null)
        if (text_equals(field.text, format->null_marker)) return true;
    if (column->common_markers == 0) return false;
    if (column->type.id == TYPE_VARCHAR)
        return field.quoting == CSV_BARE && (csv_common_marker(field.text) & column->common_markers) != 0;
    /* Writers that quote everything quote a missing number too, and no other type has an empty value. */
    uint32_t marker = csv_common_marker(csv_trim(field.text)) & column->common_markers;
    return field.quoting == CSV_BARE ? marker != 0 : marker == CSV_MARKER_EMPTY;
}

bool csv_parse_value(const CsvColumn *column, Text text, Value *out) {
    char amount[CSV_AMOUNT_BYTES];
    if (UNLIKELY(column->reads_amounts) && type_is_numeric(column->type))
        text = csv_unwrap_amount(csv_trim(text), amount);
    if (type_is_numeric(column->type) && (column->decimal_separator != '.' || column->thousands_separator != 0)) {
        CsvNumber number;
        return csv_scan_number(csv_trim(text), column->decimal_separator, column->thousands_separator, &number) &&
               convert_try_parse(column->type, (Text){number.plain, number.length}, out);
    }
    CsvDateParts parts;
    if (column->date_pattern != NULL && type_is_moment(column->type))
        return csv_parse_date(column->date_pattern, column->type, csv_trim(text), out, &parts) &&
               (column->type.dropped_digits == 0 || temporal_round(column->type, out));
    return convert_try_parse(column->type, text, out);
}

/* A time without an offset is that of the connection's zone. */
static Status parse_instant(Worker *worker, Arena *arena, const CsvColumn *column, Text text, Value *out) {
    CsvDateParts parts;
    if (!csv_parse_date(column->date_pattern, column->type, csv_trim(text), out, &parts))
        return FAIL(arena->error, SQLSTATE_INVALID_TEXT, "\"%s\" is not a %s in the given format",
                    csv_excerpt(text).text, type_name(column->type).text);
    if (!parts.has_offset) out->integer = zone_to_instant(&(ZoneCursor){.zone = worker->context->zone}, out->integer);
    return temporal_round(column->type, out) ? STATUS_OK : convert_fail_range(column->type, text, arena->error);
}

Status csv_parse_rich_value(Worker *worker, Arena *arena, const CsvColumn *column, Text text, Value *out) {
    bool has_pattern = column->type.id == TYPE_TIMESTAMPTZ && column->date_pattern != NULL;
    Status status = has_pattern ? parse_instant(worker, arena, column, text, out)
                                : convert_from_text(worker, arena, column->type, text, out);
    if (status != STATUS_OK) *out = (Value){.is_null = true};
    out->is_null = status != STATUS_OK;
    return out->is_null && !error_is_about_data(arena->error) ? STATUS_ERROR : STATUS_OK;
}
