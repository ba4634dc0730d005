/* formats/csv/guess/sniff.h: works out from the first rows of a file what its options leave open: the dialect, the
 * lines above the table, and the header. Types are another matter, since they must hold for every row; see types.h. */
#pragma once

#include "formats/csv/options.h"
#include "formats/csv/reader.h"

/* What had to be guessed, for the user. */
typedef struct {
    Arena *arena;
    LIST(const char *) lines;
} CsvWarnings;
#define CSV_WARN(warnings, ...) csv_add_warning((warnings), arena_format((warnings)->arena, __VA_ARGS__))

MUST_CHECK static inline Status csv_add_warning(CsvWarnings *warnings, const char *line) {
    return line == NULL ? STATUS_ERROR : LIST_APPEND(warnings->arena, warnings->lines, line);
}

typedef struct {
    CsvFormat format;
    uint32_t column_count;     /* 0 if the file has no rows at all */
    const char **header_names; /* as written, so perhaps empty or repeated; NULL if there is no header */
} CsvShape;

/* The result lies in worker->arena. */
MUST_CHECK Status csv_sniff(Worker *worker, const CsvSource *source, const CsvOptions *options, CsvShape *out,
                            CsvWarnings *warnings);

/* For a source that is not UTF-8: whether it passes for Windows-1252. */
MUST_CHECK Status csv_sniff_western_encoding(Worker *worker, const CsvSource *source, bool *is_western);

/* The two halves of csv_sniff. dialect.c leaves `tokens` on the sample in the dialect that it chose, and gives the
 * usual number of fields in a row; header.c goes on from there. */
typedef struct {
    Worker *worker;
    const CsvOptions *options;
    CsvWarnings *warnings;
    CsvPiece sample; /* from the first line that is not skipped */
    CsvTokens tokens;
    CsvShape shape;
} CsvSniffer;
MUST_CHECK Status csv_sniff_dialect(CsvSniffer *sniffer);
MUST_CHECK Status csv_sniff_header(CsvSniffer *sniffer);

/* Whether the delimiter is so rare in text that writers often use no quoting with it. */
static inline bool csv_may_lack_quoting(const CsvFormat *format) {
    return format->delimiter == '\t' || format->delimiter == '|';
}

static inline bool csv_row_is_comment(const CsvTokens *tokens, uint32_t row) {
    Text text = csv_row_text(tokens, row);
    return text.length > 0 && text.bytes[0] == '#' &&
           (text.length == 1 || text.bytes[1] == ' ' || text.bytes[1] == '#');
}
