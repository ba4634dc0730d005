#include "optimizer/rewrite/tools/lineage.h"

#include "exec/evaluate.h"

/* What one of the node's own columns is made of, if it is an expression over the node's input. */
static Expression *find_definition(const Plan *node, uint32_t position) {
    if (node->kind == PLAN_PROJECT) return node->projections.items[position];
    bool is_key = node->kind == PLAN_AGGREGATE && position < node->aggregate.keys.count;
    return is_key ? node->aggregate.keys.items[position] : NULL;
}

Plan *column_step_down(const Plan *node, ColumnId *column) {
    uint32_t position = columns_find(node->columns, *column);
    if (position != COLUMN_NONE) {
        const Expression *definition = find_definition(node, position);
        if (definition == NULL || definition->kind != EXPRESSION_COLUMN) return NULL;
        *column = definition->column;
        return plan_input(node);
    }
    uint32_t visible_count = plan_visible_input_count(node);
    if (visible_count == 2 && plan_outputs_column(join_right(node), *column)) return join_right(node);
    return visible_count > 0 ? plan_input(node) : NULL;
}

static bool is_partition_key(const Plan *window, ColumnId column) {
    for (uint32_t i = 0; i < window->window.partition.count; i++) {
        const Expression *key = window->window.partition.items[i];
        if (key->kind == EXPRESSION_COLUMN && key->column == column) return true;
    }
    return false;
}

Plan *column_step_down_with_filter(const Plan *node, ColumnId *column) {
    if (node->kind == PLAN_LIMIT || plan_is_join(node, JOIN_FULL)) return NULL;
    if (node->kind == PLAN_WINDOW && !is_partition_key(node, *column)) return NULL;
    Plan *input = column_step_down(node, column);
    bool is_padded = node->kind == PLAN_JOIN && node->join.kind != JOIN_INNER && input == join_right(node);
    return is_padded ? NULL : input;
}

const Column *column_find_stored(const Plan *node, ColumnId column) {
    while (node != NULL && node->kind != PLAN_SCAN) node = column_step_down(node, &column);
    uint32_t position = node != NULL ? columns_find(node->columns, column) : COLUMN_NONE;
    return node != NULL && position < node->table->column_count ? node->table->columns[position] : NULL;
}

/* Whether it only joins, filters and appends rows that exist already. */
static bool is_plain(Rewriter *rewriter, const Plan *plan) {
    if (plan->kind == PLAN_SCAN || plan->kind == PLAN_SHARED) return true;
    if (plan->kind != PLAN_FILTER && plan->kind != PLAN_PROJECT && plan->kind != PLAN_JOIN && plan->kind != PLAN_UNION)
        return false;
    for (uint32_t i = 0; i < plan->inputs.count; i++)
        if (!rewriter_can_descend(rewriter) || !is_plain(rewriter, plan->inputs.items[i])) return false;
    return true;
}

bool column_divides_work(Rewriter *rewriter, const Plan *node, ColumnId column) {
    while (node->kind != PLAN_UNION) {
        if (node->kind == PLAN_SCAN || node->kind == PLAN_SHARED || column_find_constant(node, column) != NULL)
            return true;
        const Plan *input = column_step_down_with_filter(node, &column);
        if (input == NULL) return false;
        if (node->kind == PLAN_JOIN && !is_plain(rewriter, node->inputs.items[input == join_left(node)])) return false;
        node = input;
    }
    uint32_t position = columns_find(node->columns, column);
    for (uint32_t i = 0; i < node->inputs.count; i++)
        if (!rewriter_can_descend(rewriter) ||
            !column_divides_work(rewriter, node->inputs.items[i], node->branches.items[i].items[position]))
            return false;
    return true;
}

ColumnId condition_tested_column(const Expression *condition) {
    ExpressionKind kind = condition->kind;
    if (kind != EXPRESSION_COMPARE && kind != EXPRESSION_IN && kind != EXPRESSION_IS_NULL) return COLUMN_NONE;
    ColumnId column = COLUMN_NONE;
    for (uint32_t i = 0; i < condition->argument_count; i++) {
        const Expression *argument = condition->arguments[i];
        if (argument->kind == EXPRESSION_CONSTANT || argument->kind == EXPRESSION_PARAMETER) continue;
        if (argument->kind != EXPRESSION_COLUMN || column != COLUMN_NONE) return COLUMN_NONE;
        column = argument->column;
    }
    return column;
}

static Status replace_column(Rewriter *rewriter, ColumnId column, Expression *value, Expression **slot) {
    TRY(ALLOCATED(value));
    const Substitution substitution = {{.items = &column, .count = 1}, {.items = &value, .count = 1}};
    return substitute_in_expression(rewriter, &substitution, slot);
}

Status condition_excludes(Rewriter *rewriter, Expression *condition, ColumnId column, Expression *constant, bool *out) {
    *out = false;
    if (condition_tested_column(condition) != column || expression_contains(condition, EXPRESSION_PARAMETER))
        return STATUS_OK;
    Value result;
    TRY(replace_column(rewriter, column, constant, &condition));
    TRY(evaluate_constant(rewriter->worker, condition, NULL, &result));
    *out = result.is_null || result.integer == 0;
    return STATUS_OK;
}

Expression *column_find_constant(const Plan *plan, ColumnId column) {
    for (; plan->kind == PLAN_PROJECT || plan->kind == PLAN_FILTER; plan = plan_input(plan)) {
        uint32_t position = columns_find(plan->columns, column);
        if (position == COLUMN_NONE) continue;
        Expression *definition = plan->projections.items[position];
        if (definition->kind != EXPRESSION_COLUMN) return definition->kind == EXPRESSION_CONSTANT ? definition : NULL;
        column = definition->column;
    }
    return NULL;
}

Status rename_in_expression(Rewriter *rewriter, ColumnId old, ColumnId new, Expression **slot) {
    return replace_column(rewriter, old, make_read(rewriter, new), slot);
}
