/* formats/csv/options.h: what the user has said about a file, and what was left open. */
#pragma once

#include "formats/csv/format.h"

enum {
    CSV_GIVEN_DELIMITER = 1 << 0,
    CSV_GIVEN_QUOTE = 1 << 1,
    CSV_GIVEN_ESCAPE = 1 << 2,
    CSV_GIVEN_NULL = 1 << 3,
    CSV_GIVEN_HEADER = 1 << 4,
    CSV_GIVEN_SKIP = 1 << 5,
    CSV_GIVEN_FOOTER = 1 << 6,
    CSV_GIVEN_TRIM = 1 << 7,
    CSV_GIVEN_BLANK_ROWS = 1 << 8,
    CSV_GIVEN_TRAILING_DELIMITER = 1 << 9,
    CSV_GIVEN_DECIMAL_SEPARATOR = 1 << 10,
    CSV_GIVEN_THOUSANDS = 1 << 11,
    CSV_GIVEN_FORMAT = 1 << 12,
    CSV_GIVEN_COMMENT = 1 << 13,
    CSV_GIVEN_AMOUNTS = 1 << 14,
};

typedef struct {
    CsvFormat format;
    uint32_t given; /* a set of CSV_GIVEN_ */
    char decimal_separator, thousands_separator;
    const char *date_pattern, *timestamp_pattern;
    bool reads_amounts;

    /* Only for a file that is read with no table to go by. */
    const char **names;
    uint32_t name_count;
    bool is_all_varchar;
} CsvOptions;

/* Whether the user has said that the file is delimited text, whatever its name suggests. */
static inline bool csv_is_declared(const CsvOptions *options) {
    return (options->given & (CSV_GIVEN_FORMAT | CSV_GIVEN_DELIMITER | CSV_GIVEN_QUOTE)) != 0;
}

/* A column of a known type, spelt as the options say. */
static inline CsvColumn csv_declared_column(const CsvOptions *options, const char *name, Type type) {
    bool has_own_pattern =
        (type.id == TYPE_TIMESTAMP || type.id == TYPE_TIMESTAMPTZ) && options->timestamp_pattern != NULL;
    return (CsvColumn){.name = name,
                       .type = type,
                       .reads_amounts = options->reads_amounts,
                       .decimal_separator = options->decimal_separator,
                       .thousands_separator = options->thousands_separator,
                       .date_pattern = has_own_pattern ? options->timestamp_pattern : options->date_pattern};
}
