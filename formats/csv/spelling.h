/* formats/csv/spelling.h: numbers and dates as people and spreadsheets write them. */
#pragma once

#include "formats/csv/format.h"

typedef struct {
    char plain[128]; /* in SQL's own spelling */
    uint32_t length;
    uint32_t integer_digits, scale; /* before the exponent, as written */
    uint32_t significant_digits;    /* from the first to the last that is not zero */
    bool has_point, has_exponent;
    bool is_special;   /* NaN or an infinity */
    bool is_rewritten; /* it has thousands separators or a typographic minus */
} CsvNumber;

/* Thousands separators must stand three digits apart. */
bool csv_scan_number(Text text, char decimal_separator, char thousands_separator, CsvNumber *out);

enum { CSV_AMOUNT_BYTES = 64 };
/* Rewrites an amount of money as a number: $1,250.50, -$3, (3.5) and 12,50 € become 1,250.50, -3, -3.5 and 12,50. Any
 * other text comes back as it is, or as one that is no number either. */
Text csv_unwrap_amount(Text text, char buffer[static CSV_AMOUNT_BYTES]);
bool csv_is_amount(Text text); /* one that is a number only once it is unwrapped */

/* What a date was written with. */
typedef struct {
    bool has_time, has_offset;
} CsvDateParts;

/* Reads a DATE or a TIMESTAMP. The pattern is "epoch", "epoch_ms", or text with %Y %y %m %d %b %B %a %A %H %I %M %S %f
 * %p %z and %%. After a pattern with no hour, a time of day may follow. A DATE takes only midnight, and nothing is
 * rounded. */
bool csv_parse_date(const char *pattern, Type type, Text text, Value *out, CsvDateParts *parts);
bool csv_date_pattern_is_valid(const char *pattern);
bool csv_date_pattern_is_epoch(const char *pattern);

typedef struct {
    const char *pattern;
    bool lacks_century;
} CsvDateSpelling;
enum { CSV_DATE_SPELLING_COUNT = 17 };
extern const CsvDateSpelling csv_date_spellings[CSV_DATE_SPELLING_COUNT]; /* the usual ones, ISO 8601 first */
