/* commands/files/key_search.h: finds the likely foreign keys of a database, from its values and its names. */
#pragma once

#include "catalog/catalog.h"

typedef struct {
    const Table *child, *parent;
    const Column *child_column, *parent_column;
    uint64_t key_count, dangling_count; /* of the child's rows whose key is not NULL */
    bool is_confident;
} LikelyJoin;
typedef LIST(LikelyJoin) LikelyJoinList;

/* At most one for each column that is not yet predefined, in the order of tables and columns, in worker->arena. */
MUST_CHECK Status find_likely_joins(Worker *worker, const Catalog *catalog, LikelyJoinList *out);
