/* formats/csv/field.h: from the bytes of one field to its value: quotes, escapes, padding and null markers. */
#pragma once

#include "base/worker.h"
#include "formats/csv/format.h"

typedef enum { CSV_BARE, CSV_QUOTED, CSV_ESCAPED, CSV_UNCLOSED, CSV_TEXT_AFTER_QUOTE, CSV_BAD_ESCAPE } CsvQuoting;

typedef struct {
    Text text; /* without quotes and padding; for CSV_ESCAPED still with its escapes, or by PostgreSQL's rules whole */
    CsvQuoting quoting;
} CsvField;

CsvField csv_open_field(const CsvFormat *format, Text raw);
static inline bool csv_field_is_broken(CsvField field) { return field.quoting >= CSV_UNCLOSED; }
/* The field is broken afterwards if its escapes give what is no text. */
MUST_CHECK Status csv_unescape_field(Arena *arena, const CsvFormat *format, CsvField *field);

bool csv_field_is_null(const CsvFormat *format, const CsvColumn *column, CsvField field);
bool csv_parse_value(const CsvColumn *column, Text text, Value *out); /* of a type that convert_is_plain accepts */
/* Whether a text that csv_parse_value refuses is no value at all. A timestamp may yet name a zone. */
static inline bool csv_is_only_plain(const CsvColumn *column) {
    return type_is_plain(column->type) && (!type_is_moment(column->type) || column->date_pattern != NULL);
}
/* A value of any other type. If the text is none, *out is NULL and the arena's error says why. */
MUST_CHECK Status csv_parse_rich_value(Worker *worker, Arena *arena, const CsvColumn *column, Text text, Value *out);

Text csv_trim(Text text);

/* What programs write for a missing value, such as NA and NULL: one bit for each; 0 for any other text. */
enum { CSV_MARKER_EMPTY = 1, CSV_MARKER_BACKSLASH_N = 2, CSV_LONGEST_MARKER_BYTES = 6 };
uint32_t csv_common_marker(Text text);
static inline bool csv_may_start_marker(char byte) {
    return (byte == 'N') | (byte == 'n') | (byte == '\\') | (byte == '#') | (byte == '<') | (byte == '(');
}
const char *csv_marker_text(uint32_t markers); /* of the lowest */
