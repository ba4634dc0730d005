/* optimizer/rewrite/tools/rewriter.h: the state that all rewrites share.
 *
 * A plan is *closed* when it reads no column from outside itself. Closed SharedPlans and closed subqueries are trees of
 * their own, which no walk enters; a closed subquery is just a constant. Open ones exist only until unnesting is done,
 * are reached from one place each, and count as part of the tree around them. */
#pragma once

#include "binder/plan.h"
#include "optimizer/settings.h"

typedef struct {
    Worker *worker;
    Arena *arena;
    const Settings *settings;
    Query *query;
    bool is_too_deep; /* a walk ran out of stack; the error is reported, and the plan must not be used */
} Rewriter;

/* The stack check for a recursion that returns no Status. */
static inline bool rewriter_can_descend(Rewriter *rewriter) {
    if (worker_check_stack(rewriter->worker) != STATUS_OK) rewriter->is_too_deep = true;
    return !rewriter->is_too_deep;
}

/* Every recursion over plan nodes that returns a Status starts with this. */
MUST_CHECK static inline Status rewriter_descend(Rewriter *rewriter) {
    return rewriter_can_descend(rewriter) ? worker_check_interrupt(rewriter->worker) : STATUS_ERROR;
}

static inline bool subquery_is_open(const Expression *expression) {
    return expression->kind == EXPRESSION_SUBQUERY && !expression->subquery->notes.is_closed;
}

static inline bool plan_is_open_shared(const Plan *plan) {
    return plan->kind == PLAN_SHARED && !plan->shared->notes.is_closed;
}

static inline bool plan_is_join(const Plan *plan, JoinKind kind) {
    return plan->kind == PLAN_JOIN && plan->join.kind == kind;
}

/* What stands for a missing FROM. */
static inline bool plan_is_bare_row(const Plan *plan) {
    return plan->kind == PLAN_VALUES && plan->values.row_count == 1 && plan->columns.count == 0;
}

static inline bool plan_is_distinct(const Plan *plan) {
    return plan->kind == PLAN_AGGREGATE && plan->aggregate.keys.count > 0 && plan->aggregate.calls.count == 0;
}

static inline bool plan_is_total_aggregate(const Plan *plan) {
    return plan->kind == PLAN_AGGREGATE && plan->aggregate.keys.count == 0;
}

static inline bool expression_is_comparison(const Expression *expression, Comparison comparison) {
    return expression->kind == EXPRESSION_COMPARE && expression->comparison == comparison;
}

/* Whether it is = or IS NOT DISTINCT FROM. */
static inline bool expression_is_equality(const Expression *expression) {
    return expression_is_comparison(expression, COMPARE_EQUAL) ||
           expression_is_comparison(expression, COMPARE_NOT_DISTINCT);
}

/* Whether it is `column = column`. */
static inline bool condition_equates_columns(const Expression *condition) {
    return expression_is_comparison(condition, COMPARE_EQUAL) && condition->arguments[0]->kind == EXPRESSION_COLUMN &&
           condition->arguments[1]->kind == EXPRESSION_COLUMN;
}

/* Whether it is a comparison that a NULL operand makes NULL. */
static inline bool expression_is_strict_comparison(const Expression *expression) {
    return expression->kind == EXPRESSION_COMPARE && expression->comparison != COMPARE_DISTINCT &&
           expression->comparison != COMPARE_NOT_DISTINCT;
}

static inline Plan *join_left(const Plan *join) { return join->inputs.items[0]; }
static inline Plan *join_right(const Plan *join) { return join->inputs.items[1]; }
