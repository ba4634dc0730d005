/* optimizer/rewrite/tools/copy.h: deep copies, in which every column that is defined gets a new id. Columns from
 * outside, closed subqueries and closed SharedPlans stay the same. */
#pragma once

#include "optimizer/rewrite/tools/edit.h"

/* Replaces the plan in the slot with a copy, and each of `columns` with its counterpart there. */
MUST_CHECK Status copy_plan(Rewriter *rewriter, Plan **slot, ColumnList *columns);
MUST_CHECK Status copy_expression(Rewriter *rewriter, Expression **slot);

/* Gives the node its own copy of each list that it holds, so that it can be edited in place. */
MUST_CHECK Status node_own_lists(Rewriter *rewriter, Plan *node);
/* Prepares an unnested plan for being copied. Unless it is cheap to repeat, it moves into a SharedPlan and leaves a
 * read of that with the same output ids. */
MUST_CHECK Status make_repeatable(Rewriter *rewriter, Plan **slot, const char *name);
