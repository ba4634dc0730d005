/* optimizer/split/split.h: cuts a query into fragments, for several processes to run.
 *
 * The rows are divided into *parts*: the shards of a database, or ranges of RIDs of a table that every process has. A
 * *fragment* is a piece of the plan that runs once for each part, or only once, and sends its rows on to the fragment
 * that reads them. Either all of them go to each reader (a *gather*), or each goes to the part that the hash of its
 * keys names (a *shuffle*).
 *
 *     SELECT flag, avg(price) FROM item GROUP BY flag ORDER BY flag
 *
 *     fragment 1, for each part    item -> sum(price), count(price) by flag          gathered
 *     fragment 2, once             fragment 1 -> sum / count by flag -> sort         the result
 *
 * No plan travels. Each process binds the same statement against the same definitions, cuts it in the same way, and
 * runs one fragment. So no choice here may depend on the rows of a shard. */
#pragma once

#include "binder/plan.h"
#include "optimizer/settings.h"

/* A table of which each process has only some rows. Rows of any such tables lie in the same shard if their keys are
 * equal, not NULL, and of the same `space`. */
typedef struct {
    const Table *table;
    uint64_t row_count; /* of all shards together */
    uint32_t space;
    LIST(uint32_t) key; /* positions of columns; empty if the table's rows lie anywhere */
} ShardedTable;

typedef struct {
    LIST(ShardedTable) sharded; /* a table comes once for each of its keys; empty if all processes have all rows */
    uint32_t part_count;
    uint32_t part; /* that is going to be run; it changes only constants */
    /* Which table to read in ranges depends on estimates, in which processes might differ. So one of them decides, and
     * the others are given its hint. */
    uint32_t hint;
} Division;

enum { HINT_UNKNOWN, HINT_NONE };

typedef enum { DELIVER_RESULT, DELIVER_GATHERED, DELIVER_SHUFFLED } Delivery;

typedef struct Fragment {
    uint32_t number; /* from 1; a fragment reads only those before it */
    bool runs_per_part;
    Delivery delivery;
    Plan *root;
    /* What it sends: at least one column. If it shuffles, one more follows with each row's part. */
    ColumnList outputs;
    ExpressionList shuffle_keys;
    /* The leaf that stands for its rows in the plan of its readers: a PLAN_FUNCTION with the ids of the columns that
     * are sent, whose call is left for the caller to complete. NULL for the last fragment. */
    Plan *reader;
    LIST(struct Fragment *) inputs;
} Fragment;
typedef LIST(Fragment *) FragmentList;

/* Rewrites a bound query, and cuts it up. The last fragment gives its rows. An unknown hint is set. */
MUST_CHECK Status split_query(Worker *worker, const Settings *settings, const Value *parameters, Division *division,
                              Query *query, FragmentList *out);

/* Its operators as a tree, a line for each. */
MUST_CHECK Status fragment_describe(Worker *worker, const Division *division, const Fragment *fragment,
                                    StringBuilder *out);
