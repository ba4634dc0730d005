/* optimizer/rewrite/passes/window_aggregation.c: for "each row with the total of its partition", aggregates a table by
 * the partition keys and looks the groups up in a second scan, so that its rows are never stored or sorted.
 *
 * Legal when every call of the window is an aggregate over the whole partition whose result does not depend on order,
 * and nothing is volatile. It pays only if the input costs little to read twice. */
#include "optimizer/rewrite/passes/passes.h"
#include "optimizer/rewrite/tools/copy.h"

static bool aggregates_whole_partition(const Plan *window, const WindowCall *call) {
    if (call->function != NULL || call->exclusion != EXCLUDE_NOTHING || aggregate_depends_on_order(&call->call))
        return false;
    bool all_are_peers = window->window.order.count == 0 && call->unit == FRAME_RANGE;
    return all_are_peers ||
           (call->start.kind == BOUND_UNBOUNDED_PRECEDING && call->end.kind == BOUND_UNBOUNDED_FOLLOWING);
}

/* A table, under filters that only compare. */
static bool is_plain_scan(const Plan *plan) {
    for (; plan->kind == PLAN_FILTER || plan->kind == PLAN_PROJECT; plan = plan_input(plan))
        for (uint32_t i = 0; i < plan->conditions.count; i++)
            if (expression_contains(plan->conditions.items[i], EXPRESSION_CALL)) return false;
    return plan->kind == PLAN_SCAN;
}

static bool can_aggregate(Rewriter *rewriter, Plan *window) {
    for (uint32_t i = 0; i < window->window.calls.count; i++)
        if (!aggregates_whole_partition(window, &window->window.calls.items[i])) return false;
    return is_plain_scan(plan_input(window)) && !plan_is_volatile(rewriter, window);
}

/* Over a copy of the window's input, and with new ids. */
static Status make_aggregate(Rewriter *rewriter, Plan *window, Plan **out) {
    *out = plan_input(window);
    TRY(wrap_in(rewriter, out, PLAN_AGGREGATE));
    for (uint32_t i = 0; i < window->window.partition.count; i++)
        TRY(add_group_key(rewriter, *out, window->window.partition.items[i], NULL));
    for (uint32_t i = 0; i < window->window.calls.count; i++)
        TRY(add_aggregate_call(rewriter, *out, &window->window.calls.items[i].call, NULL));
    return copy_plan(rewriter, out, &(ColumnList){0});
}

/* Every row has a match. The join is a LEFT one so that nothing is spent on finding that out beforehand. */
static Status join_with_aggregate(Rewriter *rewriter, Plan **slot) {
    Plan *window = *slot, *aggregate, *join;
    ExpressionList keys = window->window.partition;
    TRY(make_aggregate(rewriter, window, &aggregate));
    TRY(ALLOCATED(*slot = join = plan_join(rewriter->arena, JOIN_LEFT, plan_input(window), aggregate)));
    for (uint32_t i = 0; i < keys.count; i++) {
        Comparison comparison =
            expression_is_never_null(join_left(join), keys.items[i]) ? COMPARE_EQUAL : COMPARE_NOT_DISTINCT;
        Expression *group = make_read(rewriter, aggregate->columns.items[i]);
        TRY(append_expression(rewriter, &join->conditions,
                              expression_compare(rewriter->arena, comparison, keys.items[i], group)));
    }
    TRY(wrap_in(rewriter, slot, PLAN_PROJECT));
    (*slot)->alias = window->alias;
    for (uint32_t i = 0; i < window->columns.count; i++)
        TRY(define_projection(rewriter, *slot, window->columns.items[i],
                              make_read(rewriter, aggregate->columns.items[keys.count + i])));
    return STATUS_OK;
}

Status aggregate_windows(Rewriter *rewriter, Plan **root) {
    TRY(rewriter_descend(rewriter));
    Plan *node = *root;
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(aggregate_windows(rewriter, &node->inputs.items[i]));
    return node->kind == PLAN_WINDOW && can_aggregate(rewriter, node) ? join_with_aggregate(rewriter, root) : STATUS_OK;
}
