/* optimizer/split/splitter.h: what the files that cut a query share.
 *
 * One walk goes up the plan and works out the *placement* of each node's rows. They are either *spread*, so that each
 * part has some of them, or *whole*, so that whoever computes them gets all. Where an operator cannot work on the
 * placement of its input, the walk makes that input a fragment. */
#pragma once

#include "optimizer/rewrite/tools/edit.h"
#include "optimizer/split/split.h"

#define SPACE_OF_SHUFFLES UINT32_MAX
enum { MAX_SHUFFLE_KEYS = 4 };

/* Rows that agree on the columns, with no NULL among them, lie in one part: see ShardedTable. */
typedef struct {
    uint32_t space;
    ColumnList columns;
    bool keeps_nulls_together; /* so do those that agree with NULLs */
} PlacementKey;

typedef struct {
    bool is_spread;
    LIST(PlacementKey) keys;
    /* Two processes might compute different rows, as for random() or a LIMIT that cuts through a tie. Before spread
     * rows may meet such rows, those are computed once and sent to all. */
    bool is_unsettled;
    /* The least depth of a recursion whose frontier it reads, from 1; else 0. It changes in each round, so it cannot be
     * a fragment. */
    uint32_t recursion_depth;
    double row_count; /* a rough guess, which only chooses between gathering and shuffling */
} Placement;

/* A SharedPlan or a Subquery that the walk has been through. */
typedef struct {
    const void *subject;
    Placement placement;
    SharedPlan *settled; /* what the readers of that SharedPlan must read instead, or NULL */
} PlacedTree;

typedef struct {
    Rewriter *rewriter;
    Arena *arena;
    const Division *division;
    PlanList divided_scans; /* without shards: those that are read in ranges */
    PlanList starts;        /* the scans at which one process would start its pipelines, if it was asked */
    uint32_t hint;
    LIST(PlacedTree) trees;
    LIST(const SharedPlan *) recursions; /* whose steps the walk is in, from the outermost */
    ColumnSet shard_rids;
} Splitter;

static inline bool plans_contain(PlanList plans, const Plan *plan) {
    for (uint32_t i = 0; i < plans.count; i++)
        if (plans.items[i] == plan) return true;
    return false;
}

/* ranges.c: fills divided_scans, and restricts one of them to the part's range. */
MUST_CHECK Status ranges_choose_scans(Splitter *splitter, const Value *parameters);
MUST_CHECK Status ranges_restrict_scan(Splitter *splitter, Plan **slot);

/* operators.c and joins.c: the walk. It may put another plan of the same rows and columns into the slot. */
MUST_CHECK Status place_plan(Splitter *splitter, Plan **slot, Placement *out);
bool node_is_reorderable(const Plan *node); /* part of a region of inner joins and filters */
MUST_CHECK Status place_region(Splitter *splitter, Plan **slot, Placement *out);
MUST_CHECK Status place_join(Splitter *splitter, Plan **slot, Placement *out);
/* Adds what the node's own expressions mean to the placement that it has from its inputs. */
MUST_CHECK Status place_expressions(Splitter *splitter, Plan *node, Placement *placement);
/* How deep a recursion the node's subqueries read, which must be known before its inputs are left spread. */
MUST_CHECK Status find_subquery_depth(Splitter *splitter, Plan *node, uint32_t *depth);
bool aggregate_splits_across_parts(const Plan *aggregate);

/* placement.c */
bool division_has_table(const Division *division, const Table *table);
MUST_CHECK Status placement_of_shard(Splitter *splitter, const Plan *scan, Placement *out);
/* Takes over what holds for any node above this input: all but its keys and its size. */
void placement_inherit(Placement *placement, const Placement *input);
MUST_CHECK Status placement_add_keys(Splitter *splitter, Placement *placement, const Placement *input, bool is_padded);
/* Adds each key of `input` whose columns are all among `values`, under the ids that `columns` give to those. */
MUST_CHECK Status placement_rename_keys(Splitter *splitter, Placement *placement, const Placement *input,
                                        ExpressionList values, ColumnList columns);
/* Whether each group of the plan's rows by these expressions lies in one part. */
bool placement_keeps_groups(const Placement *placement, const Plan *plan, ExpressionList keys);

/* exchange.c: each makes the plan in the slot a fragment if need be, and updates its placement. */
MUST_CHECK Status exchange_gather(Splitter *splitter, Plan **slot, Placement *placement);
MUST_CHECK Status exchange_settle(Splitter *splitter, Plan **slot, Placement *placement); /* whole rows only */
MUST_CHECK Status exchange_shuffle(Splitter *splitter, Plan **slot, Placement *placement, ExpressionList keys);
/* Brings each group into one part, or all rows together if there is no key to shuffle by. */
MUST_CHECK Status exchange_by_groups(Splitter *splitter, Plan **slot, Placement *placement, ExpressionList keys);
bool exchange_can_shuffle_by(const Expression *key);
MUST_CHECK Status exchange_make_part_number(Splitter *splitter, ExpressionList keys, Expression **out);
/* The fragment that a leaf stands for, or NULL. */
Fragment *exchange_find_fragment(const Plan *node);

/* Fails, saying that this cannot be done on shards. */
MUST_CHECK Status splitter_refuse(Splitter *splitter, const char *what, const char *table);
