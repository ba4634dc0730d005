/* optimizer/rewrite/passes/best_rows.c: tells an aggregate or a window that only its best rows are read, so that it can
 * drop most others early. The nodes that choose those rows stay, since it may keep more than they want.
 *
 * Groups: legal under ORDER BY with LIMIT, when only projections lie between and the first sort keys are the
 * aggregate's own columns.
 * Ranks: legal under a filter such as `rank <= 3`, when every call of the window depends only on the rows that come
 * before. DISTINCT ON, and a LIMIT in a correlated subquery, are bound to such a filter. */
#include "optimizer/rewrite/passes/passes.h"

static Plan *skip_projections(Plan *plan) {
    while (plan->kind == PLAN_PROJECT) plan = plan_input(plan);
    return plan;
}

/* Follows a column down from `plan` to `source`, through nodes with one input. Returns its position among the source's
 * own columns, or COLUMN_NONE. */
static uint32_t trace_column(const Expression *expression, const Plan *plan, const Plan *source) {
    for (; expression->kind == EXPRESSION_COLUMN; plan = plan_input(plan)) {
        uint32_t position = columns_find(plan->columns, expression->column);
        if (plan == source) return position;
        if (position != COLUMN_NONE) expression = plan->projections.items[position];
    }
    return COLUMN_NONE;
}

static Status limit_aggregate(Rewriter *rewriter, const Plan *limit) {
    const Plan *sort = skip_projections(plan_input(limit));
    if (sort->kind != PLAN_SORT) return STATUS_OK;
    Plan *aggregate = skip_projections(plan_input(sort));
    int64_t count, offset;
    if (aggregate->kind != PLAN_AGGREGATE || !limit_bound_is_known(limit->limit.count, INT64_MAX, &count) ||
        !limit_bound_is_known(limit->limit.offset, 0, &offset))
        return STATUS_OK;
    BestRows best = {.row_count = (uint64_t)count + (uint64_t)offset};
    for (const SortKey *key = sort->order.items; key < sort->order.items + sort->order.count; key++) {
        ColumnOrder column = {trace_column(key->expression, plan_input(sort), aggregate), key->order};
        if (column.column == COLUMN_NONE) break;
        TRY(LIST_APPEND(rewriter->arena, best.columns, column));
    }
    aggregate->aggregate.best = best;
    return STATUS_OK;
}

Status keep_best_groups(Rewriter *rewriter, Plan **root) {
    TRY(rewriter_descend(rewriter));
    Plan *node = *root;
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(keep_best_groups(rewriter, &node->inputs.items[i]));
    return node->kind == PLAN_LIMIT ? limit_aggregate(rewriter, node) : STATUS_OK;
}

/* If the condition can hold only while some operand is at most a constant, gives that operand and constant. */
static const Expression *find_upper_bound(const Expression *condition, int64_t *bound) {
    if (condition->kind != EXPRESSION_COMPARE && condition->kind != EXPRESSION_IN) return NULL;
    Comparison comparison = condition->kind == EXPRESSION_IN ? COMPARE_EQUAL : condition->comparison;
    uint32_t operand = condition->kind == EXPRESSION_COMPARE && expression_is_known(condition->arguments[0]);
    if (operand == 1) comparison = comparison_mirror(comparison);
    if (comparison != COMPARE_EQUAL && comparison != COMPARE_LESS && comparison != COMPARE_LESS_EQUAL) return NULL;
    *bound = 0;
    for (uint32_t i = 0; i < condition->argument_count; i++) {
        const Expression *constant = condition->arguments[i];
        if (i == operand) continue;
        if (!expression_is_known(constant) || !type_is_integer(constant->type)) return NULL;
        *bound = MAX(*bound, constant->constant.integer);
    }
    *bound -= comparison == COMPARE_LESS;
    return condition->arguments[operand];
}

static void limit_window(const Plan *filter) {
    Plan *window = plan_input(filter);
    while (window->kind == PLAN_PROJECT || window->kind == PLAN_FILTER || window->kind == PLAN_SORT)
        window = plan_input(window);
    if (window->kind != PLAN_WINDOW) return;
    for (uint32_t i = 0; i < window->window.calls.count; i++)
        if (!window_is_ranking(&window->window.calls.items[i])) return;
    for (uint32_t i = 0; i < filter->conditions.count; i++) {
        int64_t bound;
        const Expression *operand = find_upper_bound(filter->conditions.items[i], &bound);
        uint32_t call = operand != NULL ? trace_column(operand, plan_input(filter), window) : COLUMN_NONE;
        if (call == COLUMN_NONE) continue;
        RankLimit limit = {call, (uint64_t)MAX(bound, 1)};
        if (window->window.limit.rank == 0 || limit.rank < window->window.limit.rank) window->window.limit = limit;
    }
}

Status keep_best_ranks(Rewriter *rewriter, Plan **root) {
    TRY(rewriter_descend(rewriter));
    Plan *node = *root;
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(keep_best_ranks(rewriter, &node->inputs.items[i]));
    if (node->kind == PLAN_FILTER) limit_window(node);
    return STATUS_OK;
}
