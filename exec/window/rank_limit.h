/* exec/window/rank_limit.h: finds, without sorting, the rows that may be among the first few of their partitions. */
#pragma once

#include "exec/window/function.h"

typedef struct {
    const int64_t *partitions; /* for each row, a number below partition_count; NULL if there is one partition */
    uint32_t partition_count;
    const Vector *keys;
    const SortOrder *orders;
    uint32_t key_count;
    size_t row_count;
} RankedRows;

/* Lists in ascending order, in worker->scratch, every row to which this ranking function gives at most `rank`, and
 * perhaps some more. With a row it lists all that sort before it, so those rows can be ranked among themselves. */
MUST_CHECK Status rank_limit_find_rows(Worker *worker, const RankedRows *ranked, WindowKind function, uint64_t rank,
                                       uint32_t **rows, size_t *row_count);
