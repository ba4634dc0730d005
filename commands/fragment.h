/* commands/fragment.h: runs one fragment of a query (optimizer/split/split.h), or lists them. */
#pragma once

#include "commands/execution.h"

/* One column of a key of a sharded table. Those of one table and key follow each other. */
typedef struct {
    const char *schema, *table, *column; /* the last is NULL for a table that has no such key */
    uint32_t key;
    uint64_t row_count;
} ShardColumn;

typedef struct FragmentChoice {
    LIST(ShardColumn) shard_columns;
    uint32_t part_count, part, hint;
    uint32_t fragment;          /* 0 to list them */
    int64_t start_microseconds; /* what now() gives, which must be the same for all */
} FragmentChoice;

/* For a query whose Execution has a choice. It reads the rows of fragment n from the given table "fragment n". */
extern const Runner fragment_runner;
