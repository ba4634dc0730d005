/* formats/csv/variation.h: reads a file whose columns are some of a table's, in any order. */
#pragma once

#include "base/values/vector.h"
#include "formats/csv/rows.h"

/* How one of several files differs from the table's layout. */
typedef struct {
    uint64_t skipped_lines, footer_lines;
    const uint32_t *positions; /* in the table, of each of its columns; NULL if it has them all, in order */
    uint32_t column_count;
} CsvVariation;

/* The layout of the file that is being read. Give it an arena, and free that. */
typedef struct {
    CsvLayout layout;
    const CsvLayout *table;
    const uint32_t *positions;
    Arena arena;
    ArenaMark opened;
} CsvView;

/* `variation` may be NULL. */
MUST_CHECK Status csv_view_open(CsvView *view, const CsvLayout *table, const CsvVariation *variation);
/* Gives parts that were read by the view's layout the table's columns, until the next call. */
MUST_CHECK Status csv_view_arrange(CsvView *view, Rows *parts, size_t part_count);

static inline uint32_t csv_view_position(const CsvView *view, uint32_t column) {
    return view->positions != NULL ? view->positions[column] : column;
}
