/* formats/csv/guess/totals.h: notices a last row of totals, which would double every sum. Such a row has a word like
 * "Total", numbers of which one is the sum of those above, and nothing else. The rows are watched as they pass, since
 * they may not be kept. */
#pragma once

#include "formats/csv/block.h"
#include "formats/dataset/dataset.h"

typedef struct {
    const CsvLayout *layout;
    uint64_t row_count;
    struct CsvTally *tallies; /* for each column */
    uint32_t label_column;    /* that has the word, if the latest row looks like totals; else UINT32_MAX */
    CsvPhrase label;
    bool has_sum;
} CsvTotals;

MUST_CHECK Status csv_totals_begin(Arena *arena, const CsvLayout *layout, CsvTotals *out);
/* There is at least one part, and none is empty. */
void csv_totals_watch(CsvTotals *totals, const Rows *parts, size_t part_count);
/* Fails if the latest row seems to hold totals, and warns if it only lacks the right sum. */
MUST_CHECK Status csv_totals_judge(const CsvTotals *totals, const char *path, FileWarnings *warnings, Error *error);
