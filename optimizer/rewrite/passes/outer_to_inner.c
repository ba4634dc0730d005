/* optimizer/rewrite/passes/outer_to_inner.c: stops a join from padding rows with NULLs when a condition above drops all
 * such rows again: LEFT becomes INNER, and FULL becomes LEFT or INNER. Legal when the nodes in between treat each row,
 * or each group of rows with the same keys, on its own; a LIMIT or a window would notice that rows are missing.
 *
 * A SINGLE join that cannot find a second match is a LEFT join, and so takes part. */
#include "optimizer/rewrite/passes/passes.h"

/* A node above the one at hand. */
typedef struct Ancestor {
    const struct Ancestor *parent;
    const Plan *node;
    uint32_t input; /* the one that leads down */
} Ancestor;

static bool drops_failing_rows(const Ancestor *ancestor) {
    const Plan *node = ancestor->node;
    if (node->kind != PLAN_JOIN) return node->kind == PLAN_FILTER;
    if (ancestor->input == 1) return node->join.kind != JOIN_FULL;
    return node->join.kind == JOIN_INNER || node->join.kind == JOIN_SEMI;
}

static bool passes_rows_on(const Ancestor *ancestor) {
    const Plan *node = ancestor->node;
    if (node->kind == PLAN_JOIN)
        return node->join.kind == JOIN_INNER || node->join.kind == JOIN_LEFT ||
               (ancestor->input == 0 && node->join.kind != JOIN_FULL);
    return node->kind != PLAN_LIMIT && node->kind != PLAN_WINDOW && !plan_is_total_aggregate(node);
}

/* Adds the ancestor's own columns that are NULL when `nulls` are. */
static Status derive_nulls(Rewriter *rewriter, const Ancestor *ancestor, ColumnSet *nulls) {
    const Plan *node = ancestor->node;
    for (uint32_t i = 0; i < node->columns.count; i++) {
        bool is_null = false;
        if (node->kind == PLAN_PROJECT) is_null = expression_propagates_nulls(node->projections.items[i], nulls);
        if (node->kind == PLAN_UNION) is_null = columns_contain(nulls, node->branches.items[ancestor->input].items[i]);
        if (node->kind == PLAN_AGGREGATE && i < node->aggregate.keys.count)
            is_null = expression_propagates_nulls(node->aggregate.keys.items[i], nulls);
        if (is_null) TRY(columns_add(rewriter->arena, nulls, node->columns.items[i]));
    }
    return STATUS_OK;
}

static Status is_padding_dropped(Rewriter *rewriter, const Plan *padded, const Ancestor *ancestor, bool *out) {
    ColumnSet nulls = {0};
    TRY(plan_add_outputs(rewriter, padded, &nulls));
    for (*out = false; ancestor != NULL; ancestor = ancestor->parent) {
        *out = drops_failing_rows(ancestor) && conditions_reject_nulls(&ancestor->node->conditions, &nulls);
        if (*out || !passes_rows_on(ancestor)) break;
        TRY(derive_nulls(rewriter, ancestor, &nulls));
    }
    return STATUS_OK;
}

static Status simplify_join(Rewriter *rewriter, Plan *join, const Ancestor *parent) {
    bool is_dropped;
    if (join->join.kind == JOIN_SINGLE && join_matches_at_most_once(rewriter, join)) join->join.kind = JOIN_LEFT;
    for (uint32_t side = 0; side < 2 && join->join.kind == JOIN_FULL; side++) {
        Plan *padded = join->inputs.items[side];
        TRY(is_padding_dropped(rewriter, padded, parent, &is_dropped));
        if (!is_dropped) continue;
        join->inputs.items[1] = join->inputs.items[1 - side];
        join->inputs.items[0] = padded;
        join->join.kind = JOIN_LEFT;
    }
    if (join->join.kind != JOIN_LEFT) return STATUS_OK;
    TRY(is_padding_dropped(rewriter, join_right(join), parent, &is_dropped));
    if (is_dropped) join->join.kind = JOIN_INNER;
    return STATUS_OK;
}

static Status simplify_below(Rewriter *rewriter, Plan *node, const Ancestor *parent) {
    TRY(rewriter_descend(rewriter));
    if (node->kind == PLAN_JOIN) TRY(simplify_join(rewriter, node, parent));
    for (uint32_t i = 0; i < node->inputs.count; i++)
        TRY(simplify_below(rewriter, node->inputs.items[i], &(Ancestor){parent, node, i}));
    return STATUS_OK;
}

Status simplify_outer_joins(Rewriter *rewriter, Plan **root) { return simplify_below(rewriter, *root, NULL); }
