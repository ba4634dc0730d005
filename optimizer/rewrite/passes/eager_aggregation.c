/* optimizer/rewrite/passes/eager_aggregation.c: for "each customer with the number of their orders", aggregates the
 * right input of a LEFT join by the join key first, so that the join yields one row for each left row.
 *
 * Legal when the join is on equalities only, the group keys read only the left input, and every call has a combiner and
 * an argument from the right input that is NULL for a row without a match. The upper aggregate combines the
 * partial results; where each of its groups is one left row, it is not needed at all. */
#include "exec/function.h"
#include "optimizer/rewrite/passes/passes.h"

typedef struct {
    Rewriter *rewriter;
    Plan *aggregate, *join;
    ColumnSet right;
} Candidate;

static bool can_go_below(const Candidate *candidate, const Expression *expression) {
    Rewriter *rewriter = candidate->rewriter;
    return expression_reads_only(rewriter, expression, &candidate->right) &&
           expression_is_movable(rewriter, expression) && !expression_may_fail_on_rows(rewriter, expression);
}

/* Which operand of an equality between the two inputs is the right's; or -1. */
static int find_right_operand(const Candidate *candidate, const Expression *condition) {
    for (int side = 0; side < 2 && expression_is_comparison(condition, COMPARE_EQUAL); side++) {
        const Expression *other = condition->arguments[1 - side];
        if (can_go_below(candidate, condition->arguments[side]) && !expression_is_volatile(other) &&
            !expression_reads_any(candidate->rewriter, other, &candidate->right))
            return side;
    }
    return -1;
}

static bool is_legal(const Candidate *candidate) {
    const Plan *aggregate = candidate->aggregate, *join = candidate->join;
    for (uint32_t i = 0; i < join->conditions.count; i++)
        if (find_right_operand(candidate, join->conditions.items[i]) < 0) return false;
    for (uint32_t i = 0; i < aggregate->aggregate.keys.count; i++) {
        const Expression *key = aggregate->aggregate.keys.items[i];
        if (expression_reads_any(candidate->rewriter, key, &candidate->right) || expression_is_volatile(key))
            return false;
    }
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++) {
        const AggregateCall *call = &aggregate->aggregate.calls.items[i];
        if (aggregate_combiner(call) == NULL || call->filter != NULL) return false;
        if (call->arguments.count > 0 && !(can_go_below(candidate, call->arguments.items[0]) &&
                                           expression_propagates_nulls(call->arguments.items[0], &candidate->right)))
            return false;
    }
    return true;
}

static Status group_right_input(const Candidate *candidate) {
    Rewriter *rewriter = candidate->rewriter;
    Plan *join = candidate->join;
    TRY(wrap_in(rewriter, &join->inputs.items[1], PLAN_AGGREGATE));
    for (uint32_t i = 0; i < join->conditions.count; i++) {
        Expression **condition = &join->conditions.items[i];
        int side = find_right_operand(candidate, *condition);
        if (side < 0) return STATUS_ERROR; /* only if the stack ran out */
        ColumnId key;
        TRY(add_group_key(rewriter, join_right(join), (*condition)->arguments[side], &key));
        TRY(ALLOCATED(*condition = expression_copy_node(rewriter->arena, *condition)));
        TRY(ALLOCATED((*condition)->arguments[side] = make_read(rewriter, key)));
    }
    return STATUS_OK;
}

/* Adds the call to the lower aggregate, and gives its result for one left row. */
static Status add_partial_call(const Candidate *candidate, const AggregateCall *call, Expression **out) {
    Rewriter *rewriter = candidate->rewriter;
    ColumnId column;
    TRY(add_aggregate_call(rewriter, join_right(candidate->join), call, &column));
    *out = make_read(rewriter, column);
    /* count(*) also counts the row that has no match. */
    if (aggregate_only_counts(call))
        *out = make_coalesce(rewriter, *out, expression_bigint(rewriter->arena, call->arguments.count == 0));
    return ALLOCATED(*out);
}

static Status add_combining_call(Rewriter *rewriter, Plan *upper, const AggregateCall *call, Expression **value) {
    TRY(add_named_call(rewriter, upper, aggregate_combiner(call), *value, value));
    return cast_bind(rewriter->worker, *value, call->type, CAST_EXPLICIT, value);
}

/* A projection on top takes over the aggregate's ids. */
static Status split_aggregate(const Candidate *candidate, Plan **slot) {
    Rewriter *rewriter = candidate->rewriter;
    const Plan *aggregate = candidate->aggregate;
    const ExpressionList *keys = &aggregate->aggregate.keys;
    Plan *below = candidate->join;
    bool combines = !plan_is_unique_on(rewriter, join_left(below), keys);
    TRY(group_right_input(candidate));
    if (combines) TRY(wrap_in(rewriter, &below, PLAN_AGGREGATE));
    *slot = below;
    TRY(wrap_in(rewriter, slot, PLAN_PROJECT));
    for (uint32_t i = 0; i < keys->count; i++) {
        ColumnId key;
        if (combines) TRY(add_group_key(rewriter, below, keys->items[i], &key));
        TRY(define_projection(rewriter, *slot, aggregate->columns.items[i],
                              combines ? make_read(rewriter, key) : keys->items[i]));
    }
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++) {
        const AggregateCall *call = &aggregate->aggregate.calls.items[i];
        Expression *value;
        TRY(add_partial_call(candidate, call, &value));
        if (combines) TRY(add_combining_call(rewriter, below, call, &value));
        TRY(define_projection(rewriter, *slot, aggregate->columns.items[keys->count + i], value));
    }
    return STATUS_OK;
}

Status aggregate_eagerly(Rewriter *rewriter, Plan **root) {
    TRY(rewriter_descend(rewriter));
    Plan *node = *root;
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(aggregate_eagerly(rewriter, &node->inputs.items[i]));
    if (node->kind != PLAN_AGGREGATE || node->aggregate.keys.count == 0 || node->aggregate.calls.count == 0)
        return STATUS_OK;
    Candidate candidate = {.rewriter = rewriter, .aggregate = node, .join = plan_input(node)};
    if (!plan_is_join(candidate.join, JOIN_LEFT) || candidate.join->conditions.count == 0) return STATUS_OK;
    TRY(plan_add_outputs(rewriter, join_right(candidate.join), &candidate.right));
    if (!is_legal(&candidate) || join_matches_at_most_once(rewriter, candidate.join)) return STATUS_OK;
    return split_aggregate(&candidate, root);
}
