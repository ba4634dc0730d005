/* formats/csv/format.h: how a file of separated values is laid out, and how the values of each column are spelt. */
#pragma once

#include "base/values/value.h"

enum { CSV_NO_QUOTE = 0, CSV_ANY_THOUSANDS = 1 };
#define CSV_END_MARKER ((Text){"\\.", 2})

typedef enum {
    /* As spreadsheets have it: a quote is special only at the start of a field, and may always be doubled. */
    CSV_RULES_COMMON,
    /* A quote anywhere starts a quoted stretch, so `a"b,c"d` is `ab,cd`. Only the escape protects a quote. */
    CSV_RULES_POSTGRESQL,
    /* COPY's text format. It has no quotes, and a backslash protects what follows it. */
    CSV_RULES_TEXT,
} CsvRules;

/* Which of the lines that start with the comment character are no rows. A *spaced* one has a blank, that character
 * again, or nothing after it. */
typedef enum {
    CSV_COMMENTS_ALL,
    CSV_COMMENTS_SPACED, /* and those of one field */
    CSV_COMMENTS_MISFIT, /* the same, but only if they have the wrong number of fields for a row */
} CsvComments;

typedef struct {
    CsvRules rules;
    char delimiter;
    Text delimiter_start;  /* what comes before `delimiter` in one of several bytes; else of length 0 */
    bool splits_at_blanks; /* any run of spaces and tabs is one delimiter; needs `trims` */
    char comment;          /* or 0 */
    CsvComments comments;
    char quote;           /* or CSV_NO_QUOTE */
    char escape;          /* special only inside quotes */
    Text null_marker;     /* unless it is quoted */
    const char *encoding; /* a name that iconv knows; NULL for UTF-8, or for UTF-16 where the first bytes show it */
    uint64_t skipped_lines, header_rows, footer_lines;
    bool trims;            /* blanks around a field are padding */
    bool skips_blank_rows; /* those of only blanks and delimiters; empty lines go anyway, unless there is one column */
    bool allows_trailing_delimiter;
    bool pads_rows;     /* the fields that a row lacks at its end are NULL */
    bool doubts_quotes; /* a row is bad if its quotes join lines that would each be a whole row */
    bool ignores_errors;
    bool obeys_end_marker; /* nothing is read after a line of only `\.` */
    bool guesses_markers;  /* for profiles: NA, NULL and their like may stand for missing values */
    bool is_for_function;  /* hints spell options for read_csv, not for COPY */
} CsvFormat;

typedef struct {
    const char *name;
    Type type;
    bool is_not_null;
    bool forces_null, forces_not_null; /* the null marker means NULL even in quotes; or never */
    uint32_t common_markers;           /* further null markers: a set of csv_common_marker() */
    bool reads_amounts;                /* see csv_unwrap_amount */
    char decimal_separator;
    char thousands_separator;           /* 0 for none; CSV_ANY_THOUSANDS for all the usual ones */
    const char *date_pattern;           /* see csv_parse_date; NULL for ISO 8601 */
    const char *given_date_patterns[2]; /* for profiles: those that the user named, or NULL */
    const struct Column *stored;        /* of a COPY: told if a value needs more places than it has */
} CsvColumn;

static inline CsvFormat csv_default_format(void) {
    return (CsvFormat){.delimiter = ',', .quote = '"', .escape = '"', .null_marker = EMPTY_TEXT};
}

/* Whether the delimiter is so rare in text that writers often use no quoting with it. */
static inline bool csv_may_lack_quoting(const CsvFormat *format) {
    return format->delimiter == '\t' || format->delimiter == '|' || format->delimiter_start.length > 0 ||
           format->splits_at_blanks;
}

static inline void csv_split_at_blanks(CsvFormat *format) {
    format->delimiter = ' ';
    format->splits_at_blanks = format->trims = true;
}

/* Text for a message. It is returned by value so that it can be made inside an argument list. */
typedef struct {
    char text[96];
} CsvPhrase;

CsvPhrase csv_option(const CsvFormat *format, const char *name, const char *value); /* SKIP 2, or skip = 2 */
CsvPhrase csv_character_literal(char character);                                    /* ';' or '\t' */
CsvPhrase csv_excerpt(Text text); /* shortened, and with control characters and invalid bytes written out */
