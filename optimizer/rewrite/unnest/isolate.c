/* optimizer/rewrite/unnest/isolate.c: the first walk over a bound query, from the inside out.
 *
 * The binder may refer to one subquery from several places (BETWEEN, an alias in ORDER BY), and a CTE may be both
 * correlated and read twice. Unnesting edits plans in place, so each such use gets a copy. */
#include "optimizer/rewrite/passes/passes.h"
#include "optimizer/rewrite/unnest/unnest.h"

static Status isolate_plan(Rewriter *rewriter, Plan **slot);

/* The passes come first so that the rows for which subqueries are computed are as few as possible. */
static Status unnest_tree(Rewriter *rewriter, Plan **root) {
    if (pass_is_on(rewriter->settings, PASS_FILTER_PUSHDOWN)) TRY(push_filters_down(rewriter, root));
    if (pass_is_on(rewriter->settings, PASS_LIMIT_PUSHDOWN)) TRY(push_limits_down(rewriter, root));
    return unnest_plan(rewriter, root);
}

/* In `SELECT outer_column`, the result may be named by the outer id itself. From here on only expressions read outer
 * columns, so that substitution reaches them all. */
static Status project_outer_results(Rewriter *rewriter, Plan **slot, ColumnId *results, uint32_t count) {
    ColumnSet outputs = {0};
    TRY(plan_add_outputs(rewriter, *slot, &outputs));
    for (uint32_t i = 0; i < count; i++)
        if (!columns_contain(&outputs, results[i]))
            TRY(wrap_in_projection(rewriter, slot, make_read(rewriter, results[i]), &results[i]));
    return STATUS_OK;
}

static Status isolate_results(Rewriter *rewriter, Plan **slot, ColumnList *results) {
    TRY(isolate_plan(rewriter, slot));
    return project_outer_results(rewriter, slot, results->items, results->count);
}

Status close_if_uncorrelated(Rewriter *rewriter, Subquery *subquery) {
    bool is_closed;
    TRY(plan_is_closed(rewriter, subquery->plan, &is_closed));
    if (!is_closed) return STATUS_OK;
    subquery->notes.is_closed = true;
    return unnest_tree(rewriter, &subquery->plan);
}

/* An ANY that reads no outer column, not even in its test, is a constant too. */
static Status close_constant_any(Rewriter *rewriter, Expression **slot) {
    Usage usage = {0};
    bool is_closed;
    TRY(expression_find_usage(rewriter, *slot, &usage));
    TRY(usage_is_closed(rewriter, &usage, &is_closed));
    if (!is_closed || expression_is_volatile(*slot)) return STATUS_OK;
    ColumnId value;
    Plan *plan = plan_one_row(rewriter->arena);
    TRY(wrap_in_projection(rewriter, &plan, *slot, &value));
    TRY(ALLOCATED(*slot = make_subquery(rewriter, SUBQUERY_SCALAR, plan, value)));
    return close_if_uncorrelated(rewriter, (*slot)->subquery);
}

static Status isolate_expression(void *argument, Expression **slot) {
    Rewriter *rewriter = argument;
    TRY(visit_arguments(rewriter, slot, isolate_expression, rewriter));
    if (!subquery_is_open(*slot)) return STATUS_OK;
    Subquery *subquery = (*slot)->subquery;
    if (!subquery->notes.is_seen) {
        TRY(isolate_plan(rewriter, &subquery->plan));
        if (subquery->kind == SUBQUERY_SCALAR)
            TRY(project_outer_results(rewriter, &subquery->plan, &subquery->column, 1));
        if (subquery->kind != SUBQUERY_ANY) TRY(close_if_uncorrelated(rewriter, subquery));
    }
    subquery->notes.is_seen = true;
    if (subquery->notes.is_closed) return STATUS_OK;
    /* Even the first use gets a copy: it may be unnested before the next is found. */
    TRY(copy_expression(rewriter, slot));
    return subquery->kind == SUBQUERY_ANY ? close_constant_any(rewriter, slot) : STATUS_OK;
}

static Status close_shared_if_uncorrelated(Rewriter *rewriter, SharedPlan *shared) {
    Usage usage = {0};
    TRY(isolate_results(rewriter, &shared->plan, &shared->columns));
    TRY(plan_find_usage(rewriter, shared->plan, &usage));
    if (shared->step != NULL) {
        TRY(isolate_results(rewriter, &shared->step, &shared->step_columns));
        TRY(plan_find_usage(rewriter, shared->step, &usage));
    }
    TRY(usage_is_closed(rewriter, &usage, &shared->notes.is_closed));
    if (!shared->notes.is_closed) return STATUS_OK;
    TRY(unnest_tree(rewriter, &shared->plan));
    return shared->step == NULL ? STATUS_OK : unnest_tree(rewriter, &shared->step);
}

/* A correlated CTE is written out at each use. Only a recursive one remains a SharedPlan, of that use alone. */
static Status isolate_shared_read(Rewriter *rewriter, Plan **slot) {
    const Plan *read = *slot;
    SharedPlan *shared = read->shared;
    if (!shared->notes.is_seen) TRY(close_shared_if_uncorrelated(rewriter, shared));
    shared->notes.is_seen = true;
    if (shared->notes.is_closed) return STATUS_OK;
    ColumnList results = shared->step == NULL ? shared->columns : read->columns;
    if (shared->step == NULL) *slot = shared->plan;
    TRY(copy_plan(rewriter, slot, &results));
    TRY(wrap_in(rewriter, slot, PLAN_PROJECT));
    (*slot)->columns = read->columns;
    return append_reads(rewriter, &(*slot)->projections, &results);
}

static Status isolate_plan(Rewriter *rewriter, Plan **slot) {
    TRY(rewriter_descend(rewriter));
    Plan *node = *slot;
    TRY(node_own_lists(rewriter, node));
    if (node->kind == PLAN_SHARED) return isolate_shared_read(rewriter, slot);
    for (uint32_t i = 0; i < node->inputs.count; i++) {
        Plan **input = &node->inputs.items[i];
        TRY(node->kind == PLAN_UNION ? isolate_results(rewriter, input, &node->branches.items[i])
                                     : isolate_plan(rewriter, input));
    }
    return plan_visit_expressions(node, isolate_expression, rewriter);
}

Status unnest_query(Rewriter *rewriter) {
    TRY(isolate_plan(rewriter, &rewriter->query->root));
    return unnest_tree(rewriter, &rewriter->query->root);
}
