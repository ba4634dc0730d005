/* storage/csv/field.h: from the bytes of one field to its value: quotes, escapes, padding and null markers. */
#pragma once

#include "base/arena.h"
#include "storage/csv/format.h"

typedef enum { CSV_BARE, CSV_QUOTED, CSV_ESCAPED, CSV_UNCLOSED, CSV_TEXT_AFTER_QUOTE } CsvQuoting;

typedef struct {
    Text text; /* without quotes and padding; for CSV_ESCAPED still with its escapes */
    CsvQuoting quoting;
} CsvField;

CsvField csv_open_field(const CsvFormat *format, Text raw);
static inline bool csv_field_is_broken(CsvField field) { return field.quoting >= CSV_UNCLOSED; }
MUST_CHECK Status csv_unescape_field(Arena *arena, const CsvFormat *format, CsvField *field);

bool csv_field_is_null(const CsvFormat *format, const CsvColumn *column, CsvField field);
bool csv_parse_value(const CsvColumn *column, Text text, Value *out);

Text csv_trim(Text text);

/* What programs write for a missing value, such as NA and NULL: one bit for each; 0 for any other text. */
enum { CSV_MARKER_EMPTY = 1, CSV_MARKER_BACKSLASH_N = 2, CSV_LONGEST_MARKER_BYTES = 6 };
uint32_t csv_common_marker(Text text);
static inline bool csv_may_start_marker(char byte) {
    return (byte == 'N') | (byte == 'n') | (byte == '\\') | (byte == '#') | (byte == '<') | (byte == '(');
}
const char *csv_marker_text(uint32_t markers); /* of the lowest */

/* The value of at most 8 digits that end at `end`, before which 8 bytes must be readable. Sets a bit of *flaws if
 * any is not a digit. There is no branch, since the lengths in a column cannot be predicted. */
static ALWAYS_INLINE uint64_t csv_read_eight_digits(const char *end, size_t length, uint64_t *flaws) {
    const uint64_t ones = 0x0101010101010101;
    uint64_t word;
    memcpy(&word, end - 8, sizeof word);
    word = (word ^ ones * '0') & ~(UINT64_MAX >> length * 4 >> length * 4);
    *flaws |= (word | (word + ones * 6)) & ones * 0xF0;
    word = (word * (10 * 0x100 + 1) >> 8) & 0x00FF00FF00FF00FF;
    word = (word * (100 * 0x10000 + 1) >> 16) & 0x0000FFFF0000FFFF;
    return word * (10000 * UINT64_C(0x100000000) + 1) >> 32;
}

/* The same for any length; more than 16 digits count as a flaw. */
static ALWAYS_INLINE uint64_t csv_read_digits(Text text, uint64_t *flaws) {
    const char *end = text.bytes + text.length;
    if (LIKELY(text.length <= 8)) return csv_read_eight_digits(end, text.length, flaws);
    *flaws |= text.length > 16;
    return csv_read_eight_digits(end - 8, MIN(text.length - 8, 8U), flaws) * 100000000 +
           csv_read_eight_digits(end, 8, flaws);
}
