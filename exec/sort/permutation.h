/* exec/sort/permutation.h: finding and applying an order of rows, for the operators that are built on sorting. */
#pragma once

#include "exec/sort.h"

/* sort_rows into the caller's array. Its working memory comes from the scratch arenas, which it leaves as they were. */
MUST_CHECK Status sort_rows_into(Worker *worker, const Vector *keys, const SortOrder *orders, uint32_t key_count,
                                 size_t row_count, uint32_t *rows);

/* Negative if the left row sorts first, zero for a tie. */
int sort_compare_rows(const Vector *left_keys, size_t left_row, const Vector *right_keys, size_t right_row,
                      const SortOrder *orders, uint32_t key_count);

/* out[c][i] = columns[c][rows[i]], in parallel. The values are allocated in `arena`; texts are shared. */
MUST_CHECK Status sort_gather_columns(Worker *worker, Arena *arena, const Vector *columns, uint32_t column_count,
                                      const uint32_t *rows, size_t row_count, Vector *out);
