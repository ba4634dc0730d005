/* exec/window/window.h: computes calls that share a window, over rows that are all at hand. */
#pragma once

#include "exec/window.h"

/* A vector for each call, with NULL flags if it can give NULL. */
MUST_CHECK Status window_allocate_results(Arena *arena, const WindowCall *calls, uint32_t call_count, size_t row_count,
                                          Vector *results);

/* The input has rows, and its columns are those that WindowSpec.places lists. results[c] gets call c's value for each
 * row, in the input's order. */
MUST_CHECK Status window_compute(Worker *worker, const Rows *input, uint32_t partition_count, const SortOrder *orders,
                                 uint32_t order_count, const WindowCall *calls, uint32_t call_count,
                                 const Vector *results);
