#include "optimizer/rewrite/unnest/guard.h"

#include "optimizer/rewrite/tools/copy.h"
#include "optimizer/rewrite/tools/properties.h"

/* The condition under which this argument decides the choice, so that none after it is evaluated. */
static Expression *make_deciding_test(Rewriter *rewriter, const Expression *choice, Expression *argument) {
    switch (choice->kind) {
    case EXPRESSION_COALESCE: return make_is_not_null(rewriter, argument);
    case EXPRESSION_AND: return expression_not(rewriter->arena, argument);
    default: return argument;
    }
}

/* Narrows `*reached`, which says that a row gets to the subquery from inside this branch, to also say that it takes
 * the branch. The result is as lazy as the choice itself. */
static Status guard_by_branch(Rewriter *rewriter, const Branch *branch, Expression **reached) {
    const Expression *choice = branch->choice;
    Expression *no = expression_boolean(rewriter->arena, false);
    ExpressionList arms = {0};
    for (uint32_t i = 0; i < branch->position; i += choice->kind == EXPRESSION_CASE ? 2 : 1) {
        bool is_taken = choice->kind == EXPRESSION_CASE && i + 1 == branch->position;
        TRY(append_expression(rewriter, &arms, make_deciding_test(rewriter, choice, choice->arguments[i])));
        TRY(append_expression(rewriter, &arms, is_taken ? *reached : no));
        if (is_taken) *reached = no;
    }
    TRY(append_expression(rewriter, &arms, *reached));
    return ALLOCATED(
        *reached = expression_make(rewriter->arena, EXPRESSION_CASE, type_of(TYPE_BOOLEAN), arms.items, arms.count));
}

/* *out is NULL if the condition is volatile, and so cannot be evaluated a second time. */
static Status make_guard(Rewriter *rewriter, const Branch *branch, Expression **out) {
    *out = expression_boolean(rewriter->arena, true);
    for (; branch != NULL; branch = branch->outer) TRY(guard_by_branch(rewriter, branch, out));
    if (expression_is_volatile(*out)) *out = NULL;
    return STATUS_OK;
}

Status guard_join(Rewriter *rewriter, const Branch *branch, Plan *join, const Expression *test, Expression **out) {
    *out = NULL;
    if (branch == NULL) return STATUS_OK;
    bool may_repeat = join->join.kind == JOIN_SINGLE && !join_matches_at_most_once(rewriter, join);
    bool may_fail = plan_may_fail_on_rows(rewriter, join_right(join)) ||
                    (test != NULL && expression_may_fail_on_rows(rewriter, test));
    if (!may_repeat && !may_fail) return STATUS_OK;
    Expression *reached;
    TRY(make_guard(rewriter, branch, &reached));
    if (reached == NULL) return STATUS_OK;
    if (may_fail) *out = reached;
    return append_expression(rewriter, &join->conditions, reached);
}

/* AND and OR promise no order of evaluation, so they alone are not worth a second look at the outer rows. */
static bool promises_laziness(const Branch *branch) {
    for (; branch != NULL; branch = branch->outer)
        if (branch->choice->kind == EXPRESSION_CASE || branch->choice->kind == EXPRESSION_COALESCE) return true;
    return false;
}

/* EXISTS (SELECT FROM outer WHERE guard) */
static Status make_reach_test(Rewriter *rewriter, Plan **outer, Expression *guard, Expression **out) {
    ExpressionList conditions = {0};
    TRY(append_expression(rewriter, &conditions, guard));
    TRY(make_repeatable(rewriter, outer, "outer"));
    Plan *rows = *outer;
    TRY(wrap_in_filter(rewriter, &rows, conditions));
    TRY(ALLOCATED(*out = make_subquery(rewriter, SUBQUERY_EXISTS, rows, COLUMN_NONE)));
    TRY(copy_expression(rewriter, out));
    (*out)->subquery->notes.is_closed = true;
    return STATUS_OK;
}

Status guard_uncorrelated_any(Rewriter *rewriter, const Branch *branch, Plan **outer, Subquery *subquery) {
    /* A closed subquery is computed once, while the outer rows of a recursive step change with every round. */
    if (!promises_laziness(branch) || rewriter->query->has_recursion) return STATUS_OK;
    bool is_closed;
    TRY(plan_is_closed(rewriter, subquery->plan, &is_closed));
    if (!is_closed || !plan_may_fail(rewriter, subquery->plan)) return STATUS_OK;
    Expression *guard, *is_reached;
    TRY(make_guard(rewriter, branch, &guard));
    if (guard == NULL) return STATUS_OK;
    TRY(make_reach_test(rewriter, outer, guard, &is_reached));
    TRY(wrap_in(rewriter, &subquery->plan, PLAN_LIMIT));
    Expression *all = expression_null(rewriter->arena, type_of(TYPE_BIGINT));
    return ALLOCATED(subquery->plan->limit.count =
                         make_if(rewriter, is_reached, all, expression_bigint(rewriter->arena, 0)));
}

typedef struct {
    Rewriter *rewriter;
    const Plan *right;
    Expression *guard;
} GuardedJoin;

static Status guard_outer_operands(void *argument, Expression **slot) {
    const GuardedJoin *join = argument;
    Rewriter *rewriter = join->rewriter;
    if (*slot == join->guard || !expression_may_fail_on_rows(rewriter, *slot)) return STATUS_OK;
    if (expression_reads_plan(rewriter, *slot, join->right))
        return visit_arguments(rewriter, slot, guard_outer_operands, argument);
    return ALLOCATED(*slot = make_if(rewriter, join->guard, *slot, expression_null(rewriter->arena, (*slot)->type)));
}

Status guard_join_keys(Rewriter *rewriter, Plan *join, Expression *guard) {
    return plan_visit_expressions(join, guard_outer_operands, &(GuardedJoin){rewriter, join_right(join), guard});
}
