/* optimizer/rewrite/passes/filter_pushdown.c: applies each movable condition as early as it can be.
 *
 *   PROJECT, UNION     always, by substitution; a branch whose constant column fails it is dropped
 *   SORT               always
 *   AGGREGATE, WINDOW  if it reads only group keys, or partition keys: it then keeps or drops whole groups
 *   EXPAND             if it reads none of the function's columns
 *   JOIN               from above, into an input whose rows are never padded with NULLs; from the join's own
 *                      conditions, into an input whose rows are dropped when they have no match
 *   LIMIT              never
 *
 * A condition that may raise an error passes no node that drops rows, so `1 / x > 0` stays above `x <> 0`. */
#include "optimizer/rewrite/passes/passes.h"
#include "optimizer/rewrite/tools/lineage.h"

static Status push_into(Rewriter *rewriter, Plan **slot, ExpressionList conditions);

static Status substitute_and_append(Rewriter *rewriter, const Substitution *substitution, Expression *condition,
                                    ExpressionList *out) {
    TRY(substitute_in_expression(rewriter, substitution, &condition));
    return expression_split(rewriter->arena, condition, EXPRESSION_AND, out);
}

/* Each of the next functions moves what it can of `conditions` below the node, and appends the others to `stuck`. */

static Status pass_filter(Rewriter *rewriter, Plan **slot, const ExpressionList *conditions, ExpressionList *stuck) {
    const Plan *filter = *slot;
    ExpressionList sinking = {0};
    for (uint32_t i = 0; i < filter->conditions.count; i++) {
        Expression *condition = filter->conditions.items[i];
        TRY(append_expression(rewriter, expression_is_movable(rewriter, condition) ? &sinking : stuck, condition));
    }
    for (uint32_t i = 0; i < conditions->count; i++) {
        Expression *condition = conditions->items[i];
        TRY(append_expression(rewriter, expression_may_fail_on_rows(rewriter, condition) ? stuck : &sinking,
                              condition));
    }
    *slot = plan_input(filter);
    return push_into(rewriter, slot, sinking);
}

/* The columns that a condition may read and still pass a node with one input; NULL for all. */
static Status find_passable_columns(Rewriter *rewriter, const Plan *node, ColumnSet *storage, const ColumnSet **out) {
    *out = node->kind == PLAN_AGGREGATE || node->kind == PLAN_WINDOW ? storage : NULL;
    for (uint32_t i = 0; node->kind == PLAN_AGGREGATE && i < node->aggregate.keys.count; i++)
        TRY(columns_add(rewriter->arena, storage, node->columns.items[i]));
    for (uint32_t i = 0; node->kind == PLAN_WINDOW && i < node->window.partition.count; i++) {
        const Expression *key = node->window.partition.items[i];
        if (key->kind == EXPRESSION_COLUMN) TRY(columns_add(rewriter->arena, storage, key->column));
    }
    return STATUS_OK;
}

static Status pass_single_input(Rewriter *rewriter, Plan *node, const ExpressionList *conditions,
                                ExpressionList *stuck) {
    ColumnSet storage = {0};
    const ColumnSet *passable = NULL;
    if (conditions->count > 0) TRY(find_passable_columns(rewriter, node, &storage, &passable));
    bool is_barrier = node->kind == PLAN_LIMIT || plan_is_total_aggregate(node);
    Substitution substitution = {0};
    if (node->kind == PLAN_PROJECT) substitution = substitution_of(node);
    if (node->kind == PLAN_AGGREGATE) substitution = (Substitution){node->columns, node->aggregate.keys};
    ExpressionList sinking = {0};
    for (uint32_t i = 0; i < conditions->count; i++) {
        Expression *condition = conditions->items[i];
        bool passes = !is_barrier && (passable == NULL || expression_reads_only(rewriter, condition, passable)) &&
                      substitution_is_safe(rewriter, &substitution, condition);
        TRY(passes ? substitute_and_append(rewriter, &substitution, condition, &sinking)
                   : append_expression(rewriter, stuck, condition));
    }
    return push_into(rewriter, &node->inputs.items[0], sinking);
}

static Status pass_expansion(Rewriter *rewriter, Plan *node, const ExpressionList *conditions, ExpressionList *stuck) {
    ColumnSet own = {0};
    ExpressionList sinking = {0};
    TRY(columns_add_list(rewriter->arena, &own, &node->columns));
    for (uint32_t i = 0; i < conditions->count; i++) {
        Expression *condition = conditions->items[i];
        bool stays =
            expression_reads_any(rewriter, condition, &own) || expression_may_fail_on_rows(rewriter, condition);
        TRY(append_expression(rewriter, stays ? stuck : &sinking, condition));
    }
    return push_into(rewriter, &node->inputs.items[0], sinking);
}

static Status is_branch_excluded(Rewriter *rewriter, const Plan *node, uint32_t branch,
                                 const ExpressionList *conditions, bool *out) {
    *out = false;
    for (uint32_t i = 0; i < conditions->count && !*out; i++) {
        ColumnId column = condition_tested_column(conditions->items[i]);
        uint32_t position = columns_find(node->columns, column);
        if (position == COLUMN_NONE) continue;
        Expression *constant =
            column_find_constant(node->inputs.items[branch], node->branches.items[branch].items[position]);
        if (constant != NULL) TRY(condition_excludes(rewriter, conditions->items[i], column, constant, out));
    }
    return STATUS_OK;
}

/* If all are excluded the last one stays, to give the columns. */
static Status drop_excluded_branches(Rewriter *rewriter, Plan *node, const ExpressionList *conditions) {
    uint32_t kept_count = 0;
    for (uint32_t branch = 0; branch < node->inputs.count; branch++) {
        bool is_excluded;
        TRY(is_branch_excluded(rewriter, node, branch, conditions, &is_excluded));
        if (is_excluded && (kept_count > 0 || branch + 1 < node->inputs.count)) continue;
        node->inputs.items[kept_count] = node->inputs.items[branch];
        node->branches.items[kept_count++] = node->branches.items[branch];
    }
    node->inputs.count = node->branches.count = kept_count;
    return STATUS_OK;
}

static Status union_to_projection(Rewriter *rewriter, Plan *node) {
    ExpressionList projections = {0};
    TRY(append_reads(rewriter, &projections, &node->branches.items[0]));
    node->kind = PLAN_PROJECT;
    node->projections = projections;
    return STATUS_OK;
}

static Status pass_union(Rewriter *rewriter, Plan *node, const ExpressionList *conditions) {
    TRY(drop_excluded_branches(rewriter, node, conditions));
    for (uint32_t branch = 0; branch < node->inputs.count; branch++) {
        Substitution substitution = {.columns = node->columns};
        ExpressionList sinking = {0};
        if (conditions->count > 0) TRY(append_reads(rewriter, &substitution.values, &node->branches.items[branch]));
        for (uint32_t i = 0; i < conditions->count; i++)
            TRY(substitute_and_append(rewriter, &substitution, conditions->items[i], &sinking));
        TRY(push_into(rewriter, &node->inputs.items[branch], sinking));
    }
    return node->inputs.count == 1 ? union_to_projection(rewriter, node) : STATUS_OK;
}

/* Where the conditions at a join go. */
typedef struct {
    Rewriter *rewriter;
    const Plan *join;
    ColumnSet right_columns;
    ExpressionList left, right, own;
} JoinSplit;

static bool is_about_right(const JoinSplit *split, const Expression *condition) {
    return !split->join->join.is_lateral && expression_reads_only(split->rewriter, condition, &split->right_columns);
}

static ExpressionList *place_own_condition(JoinSplit *split, const Expression *condition) {
    JoinKind kind = split->join->join.kind;
    if (kind == JOIN_FULL || !expression_is_movable(split->rewriter, condition)) return &split->own;
    if (!expression_reads_any(split->rewriter, condition, &split->right_columns))
        return kind == JOIN_INNER || kind == JOIN_SEMI ? &split->left : &split->own;
    return is_about_right(split, condition) ? &split->right : &split->own;
}

/* NULL if it stays above. */
static ExpressionList *place_upper_condition(JoinSplit *split, const Expression *condition) {
    Rewriter *rewriter = split->rewriter;
    const Plan *join = split->join;
    JoinKind kind = join->join.kind;
    bool drops_rows = kind == JOIN_SEMI || kind == JOIN_ANTI ||
                      (kind == JOIN_INNER && (join->conditions.count > 0 || join->join.is_lateral));
    if (kind == JOIN_FULL || (drops_rows && expression_may_fail_on_rows(rewriter, condition))) return NULL;
    if (!expression_reads_any(rewriter, condition, &split->right_columns)) return &split->left;
    if (kind != JOIN_INNER || join->join.is_lateral) return NULL;
    return is_about_right(split, condition) ? &split->right : &split->own;
}

static Status pass_join(Rewriter *rewriter, Plan *join, const ExpressionList *conditions, ExpressionList *stuck) {
    JoinSplit split = {.rewriter = rewriter, .join = join};
    TRY(plan_add_outputs(rewriter, join_right(join), &split.right_columns));
    TRY(columns_add_list(rewriter->arena, &split.right_columns, &join->columns));
    for (uint32_t i = 0; i < join->conditions.count; i++)
        TRY(append_expression(rewriter, place_own_condition(&split, join->conditions.items[i]),
                              join->conditions.items[i]));
    for (uint32_t i = 0; i < conditions->count; i++) {
        ExpressionList *place = place_upper_condition(&split, conditions->items[i]);
        TRY(append_expression(rewriter, place != NULL ? place : stuck, conditions->items[i]));
    }
    join->conditions = split.own;
    TRY(push_into(rewriter, &join->inputs.items[0], split.left));
    /* A lateral input is not closed, so a column that is not its own need not be its sibling's. It waits. */
    return join->join.is_lateral ? STATUS_OK : push_into(rewriter, &join->inputs.items[1], split.right);
}

static Status push_into(Rewriter *rewriter, Plan **slot, ExpressionList conditions) {
    Plan *node = *slot;
    if (node->inputs.count == 0) return wrap_in_filter(rewriter, slot, conditions);
    TRY(rewriter_descend(rewriter));
    ExpressionList stuck = {0};
    switch (node->kind) {
    case PLAN_FILTER: TRY(pass_filter(rewriter, slot, &conditions, &stuck)); break;
    case PLAN_JOIN: TRY(pass_join(rewriter, node, &conditions, &stuck)); break;
    case PLAN_EXPAND: TRY(pass_expansion(rewriter, node, &conditions, &stuck)); break;
    case PLAN_UNION: TRY(pass_union(rewriter, node, &conditions)); break;
    default: TRY(pass_single_input(rewriter, node, &conditions, &stuck));
    }
    return wrap_in_filter(rewriter, slot, stuck);
}

Status push_filters_down(Rewriter *rewriter, Plan **root) { return push_into(rewriter, root, (ExpressionList){0}); }
