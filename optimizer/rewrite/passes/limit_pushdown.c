/* optimizer/rewrite/passes/limit_pushdown.c: applies a LIMIT before work that it would throw away.
 *
 * A branch of a UNION ALL never has to supply more than count + offset rows; legal when only projections lie between.
 * A correlated subquery of the select list is computed after the LIMIT; legal when the sort keys do not read it. */
#include "optimizer/rewrite/passes/passes.h"

static Status limit_branches(Rewriter *rewriter, const Plan *limit) {
    Plan *below = plan_input(limit);
    while (below->kind == PLAN_PROJECT) below = plan_input(below);
    int64_t count, offset;
    if (below->kind != PLAN_UNION || !limit_bound_is_known(limit->limit.count, INT64_MAX, &count) ||
        !limit_bound_is_known(limit->limit.offset, 0, &offset) || count >= INT64_MAX - offset)
        return STATUS_OK;
    for (uint32_t i = 0; i < below->inputs.count; i++) {
        Plan **branch = &below->inputs.items[i];
        if ((*branch)->kind == PLAN_LIMIT) continue;
        TRY(wrap_in(rewriter, branch, PLAN_LIMIT));
        TRY(ALLOCATED((*branch)->limit.count = expression_bigint(rewriter->arena, count + offset)));
    }
    return STATUS_OK;
}

static bool sort_reads_column(Rewriter *rewriter, Plan *sort, ColumnId column) {
    uint64_t storage;
    ColumnSet set = columns_of_one(column, &storage);
    return sort != NULL && node_reads_any(rewriter, sort, &set);
}

static Status postpone_subqueries(Rewriter *rewriter, Plan **slot) {
    const Plan *limit = *slot;
    Plan *sort = plan_input(limit)->kind == PLAN_SORT ? plan_input(limit) : NULL;
    Plan *project = plan_input(sort != NULL ? sort : limit);
    if (project->kind != PLAN_PROJECT || !node_has_open_subquery(rewriter, project)) return STATUS_OK;
    const Substitution all = substitution_of(project);
    project->columns = (ColumnList){0};
    project->projections = (ExpressionList){0};
    for (uint32_t i = 0; i < all.columns.count; i++) {
        bool can_wait = expression_has_open_subquery(rewriter, all.values.items[i]) &&
                        !sort_reads_column(rewriter, sort, all.columns.items[i]);
        if (can_wait && *slot == limit) TRY(wrap_in(rewriter, slot, PLAN_PROJECT));
        TRY(define_projection(rewriter, can_wait ? *slot : project, all.columns.items[i], all.values.items[i]));
    }
    return STATUS_OK;
}

Status push_limits_down(Rewriter *rewriter, Plan **root) {
    TRY(rewriter_descend(rewriter));
    Plan *node = *root;
    if (node->kind == PLAN_LIMIT) {
        TRY(limit_branches(rewriter, node));
        TRY(postpone_subqueries(rewriter, root));
    }
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(push_limits_down(rewriter, &node->inputs.items[i]));
    return STATUS_OK;
}
