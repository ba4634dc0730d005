/* optimizer/rewrite/tools/lineage.h: follows a column down the plan to where its values come from, and reasons about
 * conditions that compare it with constants. */
#pragma once

#include "optimizer/rewrite/tools/edit.h"

/* The input from which the node takes the column's values unchanged, though an outer join may add NULLs. Sets *column
 * to their id there. NULL if the node computes the column, has no input, or is a UNION. */
Plan *column_step_down(const Plan *node, ColumnId *column);
/* The same, but only where a condition on the column can go too. */
Plan *column_step_down_with_filter(const Plan *node, ColumnId *column);
/* The table's column that its values come from, or NULL. */
const Column *column_find_stored(const Plan *node, ColumnId column);
/* Whether a filter on the column sinks below all grouping and sorting, so that copies which filter it differently
 * repeat no more than scans. */
bool column_divides_work(Rewriter *rewriter, const Plan *node, ColumnId column);

/* The column that a comparison, IN or IS NULL tests against constants and parameters only; or COLUMN_NONE. */
ColumnId condition_tested_column(const Expression *condition);
/* Whether the condition is certain not to be true where `column` has this constant value. */
MUST_CHECK Status condition_excludes(Rewriter *rewriter, Expression *condition, ColumnId column, Expression *constant,
                                     bool *out);
/* The constant that the plan's topmost projections give to the column, or NULL. */
Expression *column_find_constant(const Plan *plan, ColumnId column);
/* Replaces one column with a read of another. */
MUST_CHECK Status rename_in_expression(Rewriter *rewriter, ColumnId old, ColumnId new, Expression **slot);
