/* optimizer/rewrite/tools/properties.h: proofs about NULLs and uniqueness. False means "not proved". They rest on
 * constraints only, never on the rows that tables hold now. */
#pragma once

#include "optimizer/rewrite/tools/inspect.h"

/* Whether it is NULL whenever all of `nulls` are. */
bool expression_propagates_nulls(const Expression *expression, const ColumnSet *nulls);
/* Whether one of the conditions cannot be true when all of `nulls` are NULL. */
bool conditions_reject_nulls(const ExpressionList *conditions, const ColumnSet *nulls);
bool conditions_reject_null_column(const ExpressionList *conditions, ColumnId column);

/* In the rows of `plan`. */
bool column_is_never_null(const Plan *plan, ColumnId column);
bool expression_is_never_null(const Plan *plan, const Expression *expression);

/* Whether no two of the plan's rows agree on all of `keys`, NULLs counting as equal. */
bool plan_is_unique_on(Rewriter *rewriter, const Plan *plan, const ExpressionList *keys);
/* Whether each left row has at most one match. This also holds for a right input that reads the left's columns. */
bool join_matches_at_most_once(Rewriter *rewriter, const Plan *join);
bool plan_has_exactly_one_row(const Plan *plan);
