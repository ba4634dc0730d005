/* optimizer/rewrite/unnest/unnest.h: turns subqueries into joins, after Neumann and Kemper, "Unnesting Arbitrary
 * Queries". No subquery is ever run once for each row.
 *
 *   isolate.c     closes what is uncorrelated, and makes sure that whatever stays open is reached from one place
 *   unnest.c      walks a tree, and moves subqueries out of the places that have no single input to join to
 *   subqueries.c  replaces a subquery expression with a lateral join; quantified.c adds the NULLs of ANY
 *   guard.c       spares that join the rows which CASE and the like keep from the subquery
 *   lateral.c     makes a lateral join an ordinary one, by pull_up.c where that applies and else by domain.c
 *   nearest.c     helps domain.c: makes an ASOF JOIN of a subquery that asks for the latest row before another
 *   expansions.c  takes the correlation out of a function that gives rows for each left row, such as unnest
 *
 * The work goes from the outside in: a subquery is cut loose from the query around it before the subqueries inside it
 * are looked at. So the left input of the join at hand is always closed, and can be computed on its own. */
#pragma once

#include "optimizer/rewrite/tools/copy.h"
#include "optimizer/rewrite/tools/properties.h"

MUST_CHECK Status unnest_query(Rewriter *rewriter);

/* Unnests a closed plan. */
MUST_CHECK Status unnest_plan(Rewriter *rewriter, Plan **slot);
/* Unnests the expressions of a node that has one input, which is unnested already. */
MUST_CHECK Status unnest_expressions(Rewriter *rewriter, Plan **slot);
/* For a join whose left input is unnested already, and whose conditions have no open subquery. If `guard` is not NULL
 * it is one of them, and nothing is computed for the left rows that fail it. */
MUST_CHECK Status unnest_lateral_join(Rewriter *rewriter, Plan **slot, Expression *guard);
/* Unnests and closes an open SCALAR or EXISTS subquery if it is uncorrelated. */
MUST_CHECK Status close_if_uncorrelated(Rewriter *rewriter, Subquery *subquery);
/* Replaces VALUES with projections, in which subqueries and outer columns need no rules of their own. */
MUST_CHECK Status values_to_projections(Rewriter *rewriter, Plan **slot);
/* Puts a WINDOW that computes row_number() above the node in the slot, and gives that column. */
MUST_CHECK Status wrap_in_row_number(Rewriter *rewriter, Plan **slot, ExpressionList partition, SortKeyList order,
                                     ColumnId *out);

/* For an ANY over the rows of `outer`: a condition that, where no row passes the test, is true exactly if the result
 * is NULL. *out is NULL if it never is. */
MUST_CHECK Status any_make_unknown_test(Rewriter *rewriter, const Plan *outer, Expression *any, Expression **out);
MUST_CHECK Expression *make_null_if_unknown(Rewriter *rewriter, Expression *is_unknown); /* and else FALSE */
/* That condition copies the subquery, and with it every ANY inside, which may be copied in its turn. Where that would
 * multiply too often, this replaces the ANY with an equal scalar subquery, which needs no copy but cannot hash. */
MUST_CHECK Status any_aggregate_if_deeply_nested(Rewriter *rewriter, Expression **slot);
/* Makes a test that no hash table can serve cheaper, keeping only whether the result is TRUE. */
MUST_CHECK Status any_reduce_to_extremes(Rewriter *rewriter, Subquery *subquery, Expression **test);

/* What ties a lateral join's right input to its left. */
typedef struct {
    Rewriter *rewriter;
    Plan *join;
    ColumnList outer_list; /* the left's columns that the right reads */
    ColumnSet outer;
    /* An aggregate without keys that need not yield its row for an empty input, as the join supplies it; or NULL. */
    const Plan *padded_aggregate;
} Correlation;

/* For an inner lateral join whose right input expands the left's values: moves that work above the join, and unnests
 * the result. */
MUST_CHECK Status lift_expansions(Rewriter *rewriter, Plan **slot, bool *is_lifted);
/* For any other: numbers the left rows, expands them all at once, and leaves only the number to tie the two sides. */
MUST_CHECK Status correlation_number_expansions(const Correlation *correlation, bool is_guarded, bool *has_changed);

bool correlation_can_be_pulled_up(const Correlation *correlation);
/* Each closes the right input, and adds conditions to the join. */
MUST_CHECK Status correlation_pull_up(const Correlation *correlation);
MUST_CHECK Status correlation_push_domain(const Correlation *correlation);

/* For a LIMIT whose input has been joined with the domain, and carries its columns as `tag`. Sets *is_done if it has
 * become an ASOF JOIN. */
MUST_CHECK Status limit_to_nearest(Rewriter *rewriter, Plan **slot, const ColumnList *tag, bool *is_done);
