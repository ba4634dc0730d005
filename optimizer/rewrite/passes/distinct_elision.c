/* optimizer/rewrite/passes/distinct_elision.c: turns a DISTINCT into a projection. Legal when its input has no repeats
 * anyway, or when whatever consumes its rows ignores repeats: the right side of a SEMI, ANTI or MARK join, another
 * DISTINCT, or aggregates such as min. Filters, projections and unions may lie in between, unless they are volatile. */
#include "optimizer/rewrite/passes/passes.h"

static Status stop_at_volatile(void *argument, Expression **expression) {
    return expression_is_volatile(*expression) ? STATUS_ERROR : STATUS_OK;
}

static bool input_may_repeat(Plan *node, uint32_t input, bool output_may_repeat) {
    bool may_repeat = false;
    if (node->kind == PLAN_FILTER || node->kind == PLAN_PROJECT || node->kind == PLAN_UNION)
        may_repeat = output_may_repeat;
    if (node->kind == PLAN_JOIN) may_repeat = input == 1 && join_hides_right(node->join.kind);
    if (node->kind == PLAN_AGGREGATE) {
        may_repeat = true;
        for (uint32_t i = 0; i < node->aggregate.calls.count; i++)
            may_repeat &= aggregate_ignores_repeats(&node->aggregate.calls.items[i]);
    }
    return may_repeat && plan_visit_expressions(node, stop_at_volatile, NULL) == STATUS_OK;
}

static Status elide_below(Rewriter *rewriter, Plan *node, bool may_repeat) {
    TRY(rewriter_descend(rewriter));
    if (plan_is_distinct(node) && (may_repeat || plan_is_unique_on(rewriter, plan_input(node), &node->aggregate.keys)))
        distinct_to_projection(node);
    for (uint32_t i = 0; i < node->inputs.count; i++)
        TRY(elide_below(rewriter, node->inputs.items[i], input_may_repeat(node, i, may_repeat)));
    return STATUS_OK;
}

Status elide_distincts(Rewriter *rewriter, Plan **root) { return elide_below(rewriter, *root, false); }
