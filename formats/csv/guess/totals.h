/* formats/csv/guess/totals.h: notices a last row of totals, which would double every sum. Such a row has a word like
 * "Total", numbers, and nothing else. The rows are watched as they pass, since they may not be kept. */
#pragma once

#include "formats/csv/block.h"

typedef struct {
    const CsvLayout *layout;
    uint64_t row_count;
    struct CsvTotalWords *words; /* for each column */
    uint32_t label_column;       /* that has the word, if the latest row looks like totals; else UINT32_MAX */
    CsvPhrase label;
} CsvTotals;

MUST_CHECK Status csv_totals_begin(Arena *arena, const CsvLayout *layout, CsvTotals *out);
/* There is at least one part, and none is empty. */
void csv_totals_watch(CsvTotals *totals, const Rows *parts, size_t part_count);
/* Fails if the latest row seems to hold totals. */
MUST_CHECK Status csv_totals_refuse(const CsvTotals *totals, const char *path, Error *error);
