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

/* Walks a tree from the top, adding to `needed` what each node reads, and applies the rewrites that depend on it. It
 * notes the readers of SharedPlans, which must therefore be walked after all the trees that read them. */
MUST_CHECK Status drop_unused_work(Rewriter *rewriter, Plan **root, ColumnSet *needed);
MUST_CHECK Status drop_unused_shared_columns(Rewriter *rewriter, SharedPlan *shared, const ColumnSet *needed);
/* Those rewrites, for the node in the slot. `needed` has the columns that are read above it. */
MUST_CHECK Status drop_unused_columns(Rewriter *rewriter, Plan **slot, ColumnSet *needed);
void drop_unused_join(Rewriter *rewriter, Plan **slot, const ColumnSet *needed);
MUST_CHECK Status convert_outer_to_anti(Rewriter *rewriter, Plan **slot, const ColumnSet *needed);
