/* exec/sort/top_rows.h: ORDER BY with a small LIMIT. */
#pragma once

#include "exec/sort.h"

/* Like sort_create, for at least one key and a limit of at least one. */
MUST_CHECK Status top_rows_create(Worker *worker, const Type *types, uint32_t column_count, const SortOrder *orders,
                                  uint32_t key_count, uint32_t limit, Sink **out);
