/* optimizer/rewrite/unnest/guard.h: keeps a subquery from raising errors for the rows that do not reach it.
 *
 * In `CASE WHEN kind = 'id' THEN (SELECT ... WHERE id = ref::INTEGER) END`, the join that replaces the subquery would
 * cast `ref` in every row. A *guard* is a condition on the outer row that says whether it reaches the subquery, here
 * `kind = 'id'`. It becomes a condition of the join, and the subquery is computed only for the rows that pass it. */
#pragma once

#include "optimizer/rewrite/tools/edit.h"

/* Whether it evaluates its later arguments for only some rows. */
static inline bool expression_is_lazy(const Expression *expression) {
    ExpressionKind kind = expression->kind;
    return kind == EXPRESSION_CASE || kind == EXPRESSION_COALESCE || kind == EXPRESSION_AND || kind == EXPRESSION_OR;
}

/* A branch is one step on the way to a subexpression that a lazy expression evaluates for only some rows. */
typedef struct Branch {
    const struct Branch *outer;
    const Expression *choice;
    uint32_t position; /* among the choice's arguments */
} Branch;

/* Adds a guard to the join of a subquery that stands in this branch, if it needs one. `branch` may be NULL, and so may
 * `test`, which is that of an ANY. *out is the guard if an expression of the subquery can fail, and otherwise NULL. */
MUST_CHECK Status guard_join(Rewriter *rewriter, const Branch *branch, Plan *join, const Expression *test,
                             Expression **out);
/* An uncorrelated ANY is computed whole, whatever its join's conditions. If that can fail, this gives it a LIMIT, which
 * is 0 unless one of the rows of `outer` reaches the branch. */
MUST_CHECK Status guard_uncorrelated_any(Rewriter *rewriter, const Branch *branch, Plan **outer, Subquery *subquery);
/* A join computes its keys before it tests anything. This makes those that can fail NULL where the guard is false. */
MUST_CHECK Status guard_join_keys(Rewriter *rewriter, Plan *join, Expression *guard);
