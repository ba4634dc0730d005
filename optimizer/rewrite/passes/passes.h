/* optimizer/rewrite/passes/passes.h: the optional rewrites. Each file says when its rewrite is legal. */
#pragma once

#include "optimizer/rewrite/tools/edit.h"
#include "optimizer/rewrite/tools/properties.h"

/* These two change the conditions of one FILTER or JOIN. */
MUST_CHECK Status normalize_conditions(Rewriter *rewriter, Plan *node);
MUST_CHECK Status factor_disjunctions(Rewriter *rewriter, Plan *node);

/* These change a tree. The first two also accept one that is not yet unnested. */
MUST_CHECK Status push_filters_down(Rewriter *rewriter, Plan **root);
MUST_CHECK Status push_limits_down(Rewriter *rewriter, Plan **root);
MUST_CHECK Status simplify_outer_joins(Rewriter *rewriter, Plan **root);
MUST_CHECK Status elide_distincts(Rewriter *rewriter, Plan **root);
MUST_CHECK Status aggregate_eagerly(Rewriter *rewriter, Plan **root);
MUST_CHECK Status imply_join_filters(Rewriter *rewriter, Plan **root);

/* These run last. They choose how aggregates and windows are computed, in ways that no other rewrite knows. */
MUST_CHECK Status aggregate_windows(Rewriter *rewriter, Plan **root);
MUST_CHECK Status merge_grouping_sets(Rewriter *rewriter, Plan **root);
MUST_CHECK Status keep_best_groups(Rewriter *rewriter, Plan **root);
MUST_CHECK Status keep_best_ranks(Rewriter *rewriter, Plan **root);

/* Makes the first aggregate that has equals a SharedPlan. Each must be listed before those below it. */
MUST_CHECK Status share_common_aggregate(Rewriter *rewriter, const PlanList *aggregates, bool *has_shared);

/* A node that reads a SharedPlan, with those of the filters just above it that could be applied inside that plan. */
typedef struct {
    Plan *node;
    ExpressionList filters; /* over the SharedPlan's own columns */
} SharedReader;
typedef LIST(SharedReader) SharedReaders;

/* `parent` may be NULL. */
MUST_CHECK Status shared_reader_describe(Rewriter *rewriter, Plan *node, const Plan *parent, SharedReader *out);
/* These two need all of the plan's readers. The first puts a FILTER on top of the plan if it can. */
MUST_CHECK Status filter_shared_plan(Rewriter *rewriter, SharedPlan *shared, const SharedReaders *readers);
MUST_CHECK Status shared_readers_are_disjoint(Rewriter *rewriter, SharedPlan *shared, const SharedReaders *readers,
                                              bool *out);
/* Turns the reader into a PROJECT over a filtered copy of the plan. */
MUST_CHECK Status shared_reader_take_copy(Rewriter *rewriter, const SharedReader *reader);

/* Walks a tree from the top, adding to `needed` what each node reads, and applies the rewrites that depend on it. It
 * notes the readers of SharedPlans, which must therefore be walked after all the trees that read them. */
MUST_CHECK Status drop_unused_work(Rewriter *rewriter, Plan **root, ColumnSet *needed);
MUST_CHECK Status drop_unused_shared_columns(Rewriter *rewriter, SharedPlan *shared, const ColumnSet *needed);
/* Those rewrites, for the node in the slot. `needed` has the columns that are read above it. */
MUST_CHECK Status drop_unused_columns(Rewriter *rewriter, Plan **slot, ColumnSet *needed);
void drop_unused_join(Rewriter *rewriter, Plan **slot, const ColumnSet *needed);
MUST_CHECK Status convert_outer_to_anti(Rewriter *rewriter, Plan **slot, const ColumnSet *needed);

/* For the whole query, before its subqueries are unnested. */
MUST_CHECK Status join_through_lists(Rewriter *rewriter);
