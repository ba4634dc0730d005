/* optimizer/rewrite/tools/inspect.h: which columns plans define and read, and what else they contain. Every question
 * also covers open subqueries and open SharedPlans. */
#pragma once

#include "optimizer/rewrite/tools/column_set.h"
#include "optimizer/rewrite/tools/rewriter.h"

MUST_CHECK Status plan_add_outputs(Rewriter *rewriter, const Plan *plan, ColumnSet *set);
MUST_CHECK Status plan_list_outputs(Rewriter *rewriter, const Plan *plan, ColumnList *out);
bool plan_outputs_any(Rewriter *rewriter, const Plan *plan, const ColumnSet *set);

typedef struct {
    ColumnSet read, defined;
} Usage;

/* Both add to `usage`. */
MUST_CHECK Status expression_find_usage(Rewriter *rewriter, Expression *expression, Usage *usage);
MUST_CHECK Status plan_find_usage(Rewriter *rewriter, Plan *plan, Usage *usage);
/* The columns that come from outside. */
MUST_CHECK Status usage_list_outer_columns(Rewriter *rewriter, const Usage *usage, ColumnList *out);
/* Whether there are none. */
MUST_CHECK Status usage_is_closed(Rewriter *rewriter, const Usage *usage, bool *out);
MUST_CHECK Status plan_is_closed(Rewriter *rewriter, Plan *plan, bool *out);

bool expressions_contain(const ExpressionList *list, const Expression *expression); /* or one equal to it */

bool expression_reads_any(Rewriter *rewriter, const Expression *expression, const ColumnSet *set);
bool expression_reads_only(Rewriter *rewriter, const Expression *expression, const ColumnSet *set);
bool expression_reads_plan(Rewriter *rewriter, const Expression *expression, const Plan *plan); /* any of its outputs */
bool node_reads_any(Rewriter *rewriter, Plan *node, const ColumnSet *set); /* not counting its inputs */
bool plan_reads_any(Rewriter *rewriter, Plan *plan, const ColumnSet *set);

bool expression_has_open_subquery(Rewriter *rewriter, const Expression *expression);
bool node_has_open_subquery(Rewriter *rewriter, Plan *node);
bool plan_has_open_anys(Rewriter *rewriter, Plan *plan, uint32_t least_count);
/* Whether it may be copied, and evaluated more or less often than written: not volatile, and no open subquery. */
bool expression_is_movable(Rewriter *rewriter, const Expression *expression);
bool plan_is_volatile(Rewriter *rewriter, Plan *plan);
/* Whether some rows, but not all, could make it raise an error. */
bool expression_may_fail_on_rows(Rewriter *rewriter, const Expression *expression);
bool plan_may_fail_on_rows(Rewriter *rewriter, Plan *plan);
bool plan_may_fail(Rewriter *rewriter, Plan *plan); /* also by a constant or a closed subquery */

/* Whether reading it twice is as cheap as keeping its rows, and gives the same ones: a filtered table at most. */
bool plan_is_cheap_to_repeat(Rewriter *rewriter, Plan *plan);
/* The SORT that orders the plan's rows, or NULL. */
Plan *plan_find_sort(Plan *plan);
/* Whether a LIMIT's count or offset is a constant that is not negative; `absent` stands for a missing one. */
bool limit_bound_is_known(const Expression *bound, int64_t absent, int64_t *out);
