/* optimizer/rewrite/unnest/pull_up.c: the short way to close a right input: the conditions that read outer columns move
 * up into the join. Off: SET disabled_passes = 'subquery_pull_up'.
 *
 * Legal when nothing but movable conditions reads outer columns, and only filters, projections, expansions, sorts,
 * inner joins, the preserved side of other joins, and aggregates lie between them and the join. To pass an aggregate, a
 * condition must equate an outer value to an inner one, which becomes a group key: the rows that one outer row would
 * have selected are then whole groups. */
#include "optimizer/rewrite/unnest/unnest.h"

/* Which operand of an equality is the inner value, the other being outer; or -1. */
static int find_inner_operand(const Correlation *correlation, const Expression *condition) {
    Rewriter *rewriter = correlation->rewriter;
    if (!expression_is_equality(condition)) return -1;
    for (int side = 0; side < 2; side++)
        if (!expression_reads_any(rewriter, condition->arguments[side], &correlation->outer) &&
            expression_reads_only(rewriter, condition->arguments[1 - side], &correlation->outer))
            return side;
    return -1;
}

static bool conditions_can_rise(const Correlation *correlation, const Plan *node, bool is_under_aggregate) {
    Rewriter *rewriter = correlation->rewriter;
    for (uint32_t i = 0; i < node->conditions.count; i++) {
        const Expression *condition = node->conditions.items[i];
        if (!expression_reads_any(rewriter, condition, &correlation->outer)) continue;
        if (!expression_is_movable(rewriter, condition)) return false;
        if (is_under_aggregate && !expression_reads_only(rewriter, condition, &correlation->outer) &&
            find_inner_operand(correlation, condition) < 0)
            return false;
    }
    return true;
}

static bool is_plain_inner_join(const Plan *node) { return plan_is_join(node, JOIN_INNER) && !node->join.is_lateral; }

static bool can_pull_from(const Correlation *correlation, Plan *node, bool is_under_aggregate) {
    Rewriter *rewriter = correlation->rewriter;
    if (!rewriter_can_descend(rewriter)) return false;
    if (node->kind == PLAN_FILTER || is_plain_inner_join(node)) {
        for (uint32_t i = 0; i < node->inputs.count; i++)
            if (!can_pull_from(correlation, node->inputs.items[i], is_under_aggregate)) return false;
        return conditions_can_rise(correlation, node, is_under_aggregate);
    }
    bool is_grouped =
        node->kind == PLAN_AGGREGATE && (node->aggregate.keys.count > 0 || node == correlation->padded_aggregate);
    bool keeps_left = node->kind == PLAN_JOIN && node->join.kind != JOIN_FULL;
    if (!is_grouped && !keeps_left && node->kind != PLAN_PROJECT && node->kind != PLAN_SORT &&
        node->kind != PLAN_EXPAND)
        return !plan_reads_any(rewriter, node, &correlation->outer);
    if (node_reads_any(rewriter, node, &correlation->outer)) return false;
    if (keeps_left && plan_reads_any(rewriter, join_right(node), &correlation->outer)) return false;
    return can_pull_from(correlation, plan_input(node), is_under_aggregate || is_grouped);
}

bool correlation_can_be_pulled_up(const Correlation *correlation) {
    return can_pull_from(correlation, join_right(correlation->join), false);
}

static Status pass_aggregate(const Correlation *correlation, Plan *aggregate, Expression **condition) {
    Rewriter *rewriter = correlation->rewriter;
    if (expression_reads_only(rewriter, *condition, &correlation->outer)) return STATUS_OK;
    int side = find_inner_operand(correlation, *condition);
    assert(side >= 0 || rewriter->is_too_deep);
    if (side < 0) return STATUS_ERROR;
    ColumnId key;
    TRY(find_or_add_group_key(rewriter, aggregate, (*condition)->arguments[side], &key));
    TRY(ALLOCATED(*condition = expression_copy_node(rewriter->arena, *condition)));
    return ALLOCATED((*condition)->arguments[side] = make_read(rewriter, key));
}

static Status pull_from(const Correlation *correlation, Plan **slot, ExpressionList *pulled) {
    Rewriter *rewriter = correlation->rewriter;
    TRY(rewriter_descend(rewriter));
    Plan *node = *slot;
    uint32_t first = pulled->count;
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(pull_from(correlation, &node->inputs.items[i], pulled));
    for (uint32_t i = first; i < pulled->count && node->kind == PLAN_AGGREGATE; i++)
        TRY(pass_aggregate(correlation, node, &pulled->items[i]));

    ExpressionList kept = {0};
    for (uint32_t i = 0; i < node->conditions.count; i++) {
        Expression *condition = node->conditions.items[i];
        bool is_correlated = expression_reads_any(rewriter, condition, &correlation->outer);
        TRY(append_expression(rewriter, is_correlated ? pulled : &kept, condition));
    }
    node->conditions = kept;
    if (node->kind == PLAN_FILTER && kept.count == 0) *slot = plan_input(node);
    return STATUS_OK;
}

Status correlation_pull_up(const Correlation *correlation) {
    Plan *join = correlation->join;
    ExpressionList pulled = {0};
    TRY(pull_from(correlation, &join->inputs.items[1], &pulled));
    TRY(append_expressions(correlation->rewriter, &pulled, &join->conditions));
    join->conditions = pulled;
    return STATUS_OK;
}
