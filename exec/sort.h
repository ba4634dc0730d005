/* exec/sort.h: ORDER BY, with or without a LIMIT. */
#pragma once

#include "exec/sink.h"

typedef struct {
    bool is_descending;
    bool nulls_first;
} SortOrder;

/* A sink whose first key_count columns are the sort keys. Its output has all the columns, and the first `limit` rows
 * in order. With a small limit it keeps only the best rows so far, and screens its input by the first key. */
MUST_CHECK Status sort_create(Worker *worker, const Type *types, uint32_t column_count, const SortOrder *orders,
                              uint32_t key_count, uint64_t limit, Sink **out);

/* The row numbers in sorted order, in the worker's arena. Stable and parallel. */
MUST_CHECK Status sort_rows(Worker *worker, const Vector *keys, const SortOrder *orders, uint32_t key_count,
                            size_t row_count, uint32_t **out);
