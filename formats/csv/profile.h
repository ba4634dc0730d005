/* formats/csv/profile.h: what all the values of a column have in common, from which its type follows. Profiles of
 * blocks merge, so every value of a file is seen, in parallel. All zero is the profile of no values. */
#pragma once

#include "formats/csv/spelling.h"
#include "formats/csv/tokens.h"
#include "formats/dataset/digits.h"

/* The ways to read a value. */
enum {
    CSV_READS_BOOLEAN = 1 << 0,
    CSV_READS_POINT_NUMBER = 1 << 1, /* 1,234.5 */
    CSV_READS_COMMA_NUMBER = 1 << 2, /* 1.234,5 */
    CSV_READS_TIME = 1 << 3,
    CSV_READS_GIVEN_DATE = 1 << 4, /* shifted by an index into CsvColumn.given_date_patterns */
    CSV_READS_GIVEN_DATES = 3 << 4,
    CSV_READS_DATE = 1 << 6, /* shifted by an index into csv_date_spellings */
    CSV_READS_NUMBER = CSV_READS_POINT_NUMBER | CSV_READS_COMMA_NUMBER,
    CSV_READS_ANYHOW = (CSV_READS_DATE << CSV_DATE_SPELLING_COUNT) - 1,
};

/* The most that any number needs, under one reading. */
typedef struct {
    NumberDigits digits;
    uint32_t scales; /* a bit for each number of places that occurs */
    bool has_point, has_whole, is_rewritten;
    bool has_final_zero;                        /* after the point */
    bool has_odd_exponent, has_signed_exponent; /* the first as in 52E3, which programs do not print */
    bool is_code;                               /* digits that a number would not give back: 007, +4930123456, 1e999 */
    bool is_too_long;                           /* for a BIGINT */
} CsvNumberProfile;

typedef struct {
    /* A stray is a value with no reading in common with those before it. Counting stops once strays are clearly the
     * rule, so the figures are exact only for a column that has few. */
    uint64_t readable_count, stray_count;
    uint32_t excluded_readings;  /* by the readable values */
    uint32_t markers;            /* the common null markers that occur unquoted */
    CsvNumberProfile numbers[2]; /* with a decimal point, and with a decimal comma */
    bool has_time, has_offset, lacks_seconds;
    bool has_quoted, has_bare;    /* the first counts only quotes that the value would not have needed */
    bool has_letter[2], has_word; /* of booleans: f and t; false or true */
    uint64_t stray_line;          /* of the first stray */
    CsvPhrase stray, example;     /* the first stray, and the first readable value that is not a plain integer */
} CsvProfile;

/* Counts lines from the start of the tokens. */
void csv_profile_fields(const CsvFormat *format, const CsvColumn *column, CsvFields fields, CsvProfile *profile);
void csv_profile_merge(CsvProfile *profile, const CsvProfile *later, uint64_t later_first_line);
uint32_t csv_readings_of(Text text); /* of one value by itself; 0 for plain text */

static inline uint32_t csv_profile_readings(const CsvProfile *profile) {
    return profile->readable_count == 0 ? 0 : CSV_READS_ANYHOW & ~profile->excluded_readings;
}
