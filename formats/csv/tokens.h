/* formats/csv/tokens.h: finds where the fields and rows of a piece of text begin. LF, CRLF and CR all end a row. */
#pragma once

#include "base/worker.h"
#include "formats/csv/format.h"

enum { CSV_PADDING_BYTES = 128 }; /* around a piece, for wide loads */

/* A copy of a range of the input. */
typedef struct {
    const char *bytes;
    size_t length;
    bool is_last; /* the input ends here; the piece then ends with a line break */
} CsvPiece;

/* All zero is empty. The arrays are reused from one piece to the next. */
typedef struct {
    const char *bytes;
    uint32_t *starts; /* field i runs from starts[i] to the separator at starts[i + 1] - 1 */
    uint32_t *rows;   /* row r has the fields from rows[r] up to rows[r + 1] */
    uint32_t row_count;
    uint32_t line_count;            /* more than row_count if there are line breaks in quotes */
    uint32_t length;                /* of all rows, in bytes */
    uint32_t delimiter_start_bytes; /* which lie between a field and its separator, unless that ends the row */
    bool has_inner_quote;           /* a quoted stretch starts in the middle of a field */
} CsvTokens;

/* One column of some rows. */
typedef struct {
    const CsvTokens *tokens;
    const uint32_t *firsts; /* each row's first field */
    uint32_t row_count, position;
} CsvFields;

/* Takes the rows that start before `limit`, as far as they end within the piece, which must start with a row. */
MUST_CHECK Status csv_tokenize(Worker *worker, const CsvFormat *format, CsvPiece piece, size_t limit,
                               CsvTokens *tokens);
void csv_tokens_free(MemoryBudget *budget, CsvTokens *tokens);

size_t csv_count_line_breaks(const char *bytes, size_t length); /* reads one byte further */
/* How many lines come before the row that has this field. */
uint32_t csv_lines_before(const CsvTokens *tokens, uint32_t field);

/* With its quotes, and without the CR of a CRLF. */
static inline Text csv_raw_field(const CsvTokens *tokens, uint32_t field) {
    Text raw = {tokens->bytes + tokens->starts[field], tokens->starts[field + 1] - tokens->starts[field] - 1};
    if (UNLIKELY(tokens->delimiter_start_bytes > 0) && raw.bytes[raw.length] != '\n' && raw.bytes[raw.length] != '\r')
        return (Text){raw.bytes, raw.length - tokens->delimiter_start_bytes};
    raw.length -= raw.length > 0 && raw.bytes[raw.length - 1] == '\r';
    return raw;
}

static inline uint32_t csv_row_width(const CsvTokens *tokens, uint32_t row) {
    return tokens->rows[row + 1] - tokens->rows[row];
}

static inline uint32_t csv_row_start(const CsvTokens *tokens, uint32_t row) {
    return tokens->starts[tokens->rows[row]];
}

static inline Text csv_row_text(const CsvTokens *tokens, uint32_t row) {
    const char *start = tokens->bytes + csv_row_start(tokens, row);
    Text last = csv_raw_field(tokens, tokens->rows[row + 1] - 1);
    return (Text){start, (size_t)(last.bytes + last.length - start)};
}
