/* exec/sort/top_rows.h: ORDER BY with a small LIMIT. */
#pragma once

#include "exec/sort.h"

/* Like sort_create, for at least one key and a limit of at least one. */
MUST_CHECK Status top_rows_create(Worker *worker, const Type *types, uint32_t column_count, const SortOrder *orders,
                                  uint32_t key_count, uint32_t limit, Sink **out);

/* Pushes a chunk, and lists its rows that are among the best that this worker has seen, or tie with one of them. */
MUST_CHECK Status top_rows_admit(Sink *sink, Worker *worker, const Chunk *chunk, uint32_t *admitted,
                                 uint32_t *admitted_count);
