#include "exec/functions/nested.h"
#include "optimizer/rewrite/paths/paths.h"
#include "optimizer/rewrite/tools/lineage.h"

enum { MOST_SHARED_DEPTH = 3 }; /* a chain of CTEs that each read the last one twice would take exponential time */

Narrowness condition_narrowness(const Plan *plan, const Expression *condition) {
    if (condition->kind == EXPRESSION_OR) {
        Narrowness least = NARROW_FEW;
        for (uint32_t i = 0; i < condition->argument_count; i++)
            least = MIN(least, condition_narrowness(plan, condition->arguments[i]));
        return least;
    }
    if (!expression_is_comparison(condition, COMPARE_EQUAL) && condition->kind != EXPRESSION_IN &&
        !list_is_membership(condition))
        return NARROW_FILTERED;
    const Expression *tested = NULL;
    for (uint32_t i = 0; i < condition->argument_count; i++) {
        if (!expression_contains(condition->arguments[i], EXPRESSION_COLUMN)) continue;
        if (tested != NULL) return NARROW_TABLE;
        tested = condition->arguments[i];
    }
    const Column *stored =
        tested && tested->kind == EXPRESSION_COLUMN ? column_find_stored(plan, tested->column) : NULL;
    return stored != NULL && table_has_key_on(stored->table, stored) ? NARROW_FEW : NARROW_PINNED;
}

static Narrowness judge(Rewriter *rewriter, const Plan *plan, uint32_t shared_depth);

static Narrowness judge_inputs(Rewriter *rewriter, const Plan *plan, uint32_t shared_depth) {
    Narrowness narrowness = judge(rewriter, plan_input(plan), shared_depth);
    if (plan->kind == PLAN_JOIN && plan->join.kind != JOIN_INNER && plan->join.kind != JOIN_SEMI) return narrowness;
    for (uint32_t i = 1; i < plan->inputs.count; i++) {
        Narrowness other = judge(rewriter, plan->inputs.items[i], shared_depth);
        narrowness = plan->kind == PLAN_UNION ? MIN(narrowness, other) : MAX(narrowness, other);
    }
    for (uint32_t i = 0; i < plan->conditions.count; i++)
        narrowness = MAX(narrowness, condition_narrowness(plan, plan->conditions.items[i]));
    return narrowness;
}

static Narrowness judge(Rewriter *rewriter, const Plan *plan, uint32_t shared_depth) {
    if (!rewriter_can_descend(rewriter) || plan->kind == PLAN_SCAN) return NARROW_TABLE;
    if (plan->kind == PLAN_VALUES || plan->kind == PLAN_LIMIT || plan_is_total_aggregate(plan)) return NARROW_FEW;
    if (plan->kind == PLAN_SHARED && plan->shared->step == NULL && shared_depth < MOST_SHARED_DEPTH)
        return judge(rewriter, plan->shared->plan, shared_depth + 1);
    if (plan->inputs.count == 0) return NARROW_PINNED;
    Narrowness narrowness = judge_inputs(rewriter, plan, shared_depth);
    return plan_is_path_search(plan) ? MIN(narrowness, NARROW_PINNED) : narrowness;
}

Narrowness plan_narrowness(Rewriter *rewriter, const Plan *plan) { return judge(rewriter, plan, 0); }
