/* formats/csv/rows.h: which rows of a tokenized piece are data, and whether they have the right shape. */
#pragma once

#include "formats/csv/tokens.h"

/* What the rows should look like. */
typedef struct {
    CsvFormat format;
    const CsvColumn *columns;
    uint32_t column_count;
    const bool *is_unused; /* optional, for each column: it is not converted, so its values are not checked */
} CsvLayout;

/* Whether the row's fields from `first` on hold nothing but blanks. */
bool csv_row_is_blank_from(const CsvTokens *tokens, uint32_t row, uint32_t first);
bool csv_row_has_right_width(const CsvLayout *layout, const CsvTokens *tokens, uint32_t row);
bool csv_row_is_comment(const CsvLayout *layout, const CsvTokens *tokens, uint32_t row);
bool csv_row_is_skipped(const CsvLayout *layout, const CsvTokens *tokens, uint32_t row); /* as blank, or a comment */
bool csv_row_joins_rows(const CsvLayout *layout, const CsvTokens *tokens, uint32_t row); /* see doubts_quotes */

/* If some rows are short, copies the text into *buffer with null markers added to them, and tokenizes that. The buffer
 * is a block of the budget that is reused or grown. */
MUST_CHECK Status csv_pad_rows(Worker *worker, const CsvLayout *layout, CsvTokens *tokens, char **buffer);

/* See CsvComments. */
static inline bool csv_line_is_spaced(Text line) {
    return line.length == 1 || line.bytes[1] == ' ' || line.bytes[1] == '\t' || line.bytes[1] == line.bytes[0];
}
