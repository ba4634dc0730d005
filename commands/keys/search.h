/* commands/keys/search.h: finds the likely foreign keys of a database, from its values and its names. */
#pragma once

#include "catalog/catalog.h"

typedef struct {
    const Table *child;
    const Table *parent; /* NULL for an end of an edge whose vertex table is still to be made */
    Column *child_columns[MAX_KEY_COLUMNS], *parent_columns[MAX_KEY_COLUMNS];
    uint32_t column_count;
    uint64_t key_count, dangling_count; /* of the child's rows whose key is not NULL */
    bool is_confident;
    bool is_edge_end; /* one of two, which come one after the other */
} LikelyJoin;
typedef LIST(LikelyJoin) LikelyJoinList;

/* Those that are not yet predefined, table by table, in worker->arena. A column alone has at most one. */
MUST_CHECK Status find_likely_joins(Worker *worker, const Catalog *catalog, LikelyJoinList *out);
