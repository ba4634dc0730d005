/* optimizer/rewrite/passes/outer_to_anti.c: `a LEFT JOIN b ... WHERE b.x IS NULL` becomes an ANTI join. Legal when b.x
 * cannot be NULL in a row that matched, and nothing else reads b. */
#include "optimizer/rewrite/passes/passes.h"

static bool selects_unmatched_rows(const Plan *join, const ColumnSet *right, const Expression *condition) {
    if (condition->kind != EXPRESSION_IS_NULL || condition->arguments[0]->kind != EXPRESSION_COLUMN) return false;
    ColumnId column = condition->arguments[0]->column;
    return columns_contain(right, column) &&
           (conditions_reject_null_column(&join->conditions, column) || column_is_never_null(join_right(join), column));
}

Status convert_outer_to_anti(Rewriter *rewriter, Plan **slot, const ColumnSet *needed) {
    const Plan *filter = *slot;
    if (filter->kind != PLAN_FILTER || !plan_is_join(plan_input(filter), JOIN_LEFT)) return STATUS_OK;
    Plan *join = plan_input(filter);
    if (plan_outputs_any(rewriter, join_right(join), needed)) return STATUS_OK;
    ColumnSet right = {0};
    ExpressionList others = {0};
    TRY(plan_add_outputs(rewriter, join_right(join), &right));
    for (uint32_t i = 0; i < filter->conditions.count; i++) {
        Expression *condition = filter->conditions.items[i];
        if (selects_unmatched_rows(join, &right, condition)) continue;
        if (expression_reads_any(rewriter, condition, &right)) return STATUS_OK;
        TRY(append_expression(rewriter, &others, condition));
    }
    if (others.count == filter->conditions.count) return STATUS_OK;
    join->join.kind = JOIN_ANTI;
    *slot = join;
    return wrap_in_filter(rewriter, slot, others);
}
