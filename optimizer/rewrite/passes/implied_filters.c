/* optimizer/rewrite/passes/implied_filters.c: carries a filter across a join's equality into a subquery.
 *
 *   (... WHERE year = 2000) a LEFT JOIN (... GROUP BY year) b ON a.year = b.year     also filters b by year = 2000
 *
 * Legal towards an input whose rows are dropped when they have no match. Every value of a.year passes the filter, or is
 * NULL and equal to nothing, so a row of b that fails it has no match. Between plain tables the join planner does this
 * itself; the rewrite is for inputs that are computed before the join is planned. */
#include "optimizer/rewrite/passes/passes.h"
#include "optimizer/rewrite/tools/lineage.h"

enum { MAX_TRACED_NODES = 64, MAX_IMPLIED_FILTERS = 8 /* for one equality */ };

static bool filter_reaches_subquery(const Plan *node, ColumnId column) {
    for (int i = 0; node != NULL && i < MAX_TRACED_NODES; i++) {
        if (node->kind == PLAN_SHARED || node->kind == PLAN_UNION) return true;
        const Plan *input = column_step_down_with_filter(node, &column);
        if (input != NULL && (node->kind == PLAN_AGGREGATE || node->kind == PLAN_WINDOW)) return true;
        node = input;
    }
    return false;
}

/* Appends the filters that the column's values have passed, as conditions on `renamed`. */
static Status list_filters(Rewriter *rewriter, const Plan *node, ColumnId column, ColumnId renamed,
                           ExpressionList *out) {
    for (int depth = 0; node != NULL && depth < MAX_TRACED_NODES; depth++, node = column_step_down(node, &column)) {
        for (uint32_t i = 0; node->kind == PLAN_FILTER && i < node->conditions.count; i++) {
            Expression *condition = node->conditions.items[i];
            if (out->count == MAX_IMPLIED_FILTERS || condition_tested_column(condition) != column) continue;
            TRY(rename_in_expression(rewriter, column, renamed, &condition));
            TRY(append_expression(rewriter, out, condition));
        }
    }
    return STATUS_OK;
}

static Status carry_filters(Rewriter *rewriter, const Plan *source, ColumnId from, Plan **target, ColumnId to) {
    ExpressionList known = {0}, present = {0}, added = {0};
    if (!plan_outputs_column(*target, to) || !filter_reaches_subquery(*target, to) ||
        !plan_outputs_column(source, from))
        return STATUS_OK;
    TRY(list_filters(rewriter, source, from, to, &known));
    if (known.count > 0) TRY(list_filters(rewriter, *target, to, to, &present));
    for (uint32_t i = 0; i < known.count; i++)
        if (!expressions_contain(&present, known.items[i])) TRY(append_expression(rewriter, &added, known.items[i]));
    if (added.count == 0) return STATUS_OK;
    TRY(wrap_in_filter(rewriter, target, added));
    return push_filters_down(rewriter, target);
}

static bool equates_alike_columns(const Expression *condition) {
    return condition_equates_columns(condition) &&
           type_equals(condition->arguments[0]->type, condition->arguments[1]->type);
}

static Status carry_across_join(Rewriter *rewriter, Plan *join) {
    if (join->kind != PLAN_JOIN || join->join.kind == JOIN_FULL) return STATUS_OK;
    bool drops_left_rows = join->join.kind == JOIN_INNER || join->join.kind == JOIN_SEMI;
    for (uint32_t i = 0; i < join->conditions.count; i++) {
        const Expression *condition = join->conditions.items[i];
        for (int side = 0; side < 2 && equates_alike_columns(condition); side++) {
            ColumnId from = condition->arguments[side]->column, to = condition->arguments[1 - side]->column;
            TRY(carry_filters(rewriter, join_left(join), from, &join->inputs.items[1], to));
            if (drops_left_rows) TRY(carry_filters(rewriter, join_right(join), from, &join->inputs.items[0], to));
        }
    }
    return STATUS_OK;
}

/* Along a chain of joins, a filter travels down before the inputs are visited and up afterwards. */
Status imply_join_filters(Rewriter *rewriter, Plan **root) {
    TRY(rewriter_descend(rewriter));
    Plan *node = *root;
    TRY(carry_across_join(rewriter, node));
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(imply_join_filters(rewriter, &node->inputs.items[i]));
    return carry_across_join(rewriter, node);
}
