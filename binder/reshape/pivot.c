/* binder/reshape/pivot.c: PIVOT. Each row looks up its slot, the rows are aggregated by group and slot, and the results
 * are then *spread*: moved from a row for each slot into a column for each.
 *
 * Spreading n slots at once, by n aggregates with a FILTER each, would cost n tests for each of n cells. So it goes in
 * rounds, each of which merges the rows of FAN neighbouring slots into one that is FAN times as wide. */
#include "binder/expression.h"
#include "binder/grouping.h"
#include "binder/reshape/pivot_key.h"

enum { FAN = 16 };

typedef struct {
    Source *source;
    BindingState *binding;
    PlanBuilder *builder;
    const AstPivot *ast;
    PivotKey *keys;
    uint32_t slot_count;
    Grouping grouping;
    AstItemList items;      /* those of USING */
    ExpressionList results; /* for each item; they read the columns of the grouping's calls */
    BoundQuery *out;        /* its outputs are the groups, until the cells are added */
    ColumnId slot;
    ColumnList cells; /* for each slot that a row covers, one for each call */
} Pivot;

static Status bind_keys(Pivot *pivot) {
    TRY(ARENA_BUFFER(pivot->builder->arena, pivot->keys, pivot->ast->keys.count));
    pivot->slot_count = 1;
    for (uint32_t i = 0; i < pivot->ast->keys.count; i++) {
        TRY(pivot_key_bind(pivot->source, &pivot->ast->keys.items[i], &pivot->keys[i]));
        if ((uint64_t)pivot->slot_count * pivot->keys[i].names.count > MAX_PIVOT_COLUMNS)
            return pivot_fail_too_wide(pivot->source);
        pivot->slot_count *= pivot->keys[i].names.count;
    }
    return STATUS_OK;
}

static Status bind_results(Pivot *pivot) {
    BindingState *binding = pivot->binding;
    pivot->items = pivot->ast->aggregates;
    if (pivot->items.count == 0 && pivot->ast->keys.count > 0) {
        AstItem count = {.sql = "count"};
        TRY(ARENA_NEW(binding->arena, count.expression));
        *count.expression = (AstExpression){.kind = AST_CALL, .position_bytes = NO_POSITION, .call.name = "count"};
        TRY(LIST_APPEND(binding->arena, pivot->items, count));
    }
    Scope scope = pivot->source->scope;
    scope.clause = "the aggregates of PIVOT";
    scope.grouping = &pivot->grouping;
    scope.refuses_subqueries = true;
    for (uint32_t i = 0; i < pivot->items.count; i++) {
        const AstExpression *ast = pivot->items.items[i].expression;
        Expression *result = NULL;
        if (ast->kind != AST_STAR) TRY(bind_expression(binding, &scope, ast, &result));
        if (result == NULL || pivot->grouping.ungrouped_name != NULL || !expression_contains(result, EXPRESSION_COLUMN))
            return BIND_FAIL(binding, SQLSTATE_GROUPING, ast, "PIVOT needs an aggregate here, such as sum or first");
        TRY(LIST_APPEND(binding->arena, pivot->results, result));
    }
    return STATUS_OK;
}

static Status bind_groups(Pivot *pivot) {
    Source *source = pivot->source;
    if (pivot->ast->groups.count == 0) return source_list_unread(source, pivot->out);
    for (uint32_t i = 0; i < pivot->ast->groups.count; i++) {
        const AstExpression *ast = pivot->ast->groups.items[i];
        Expression *unused;
        if (ast->kind == AST_COLUMN) TRY(bind_expression(pivot->binding, &source->scope, ast, &unused));
        Resolution found = ast->kind == AST_COLUMN ? scope_resolve(&source->scope, ast) : (Resolution){0};
        if (found.scope != &source->scope)
            return BIND_FAIL(pivot->binding, SQLSTATE_SYNTAX, ast, "a PIVOT can group only by columns of its source");
        Output group = {.name = found.column->name, .column = found.column->column};
        TRY(LIST_APPEND(pivot->builder->arena, pivot->out->outputs, group));
    }
    return STATUS_OK;
}

/* The last key's value changes from each slot to the next, as the last digit of a number does. */
static Status find_slot(Pivot *pivot, Expression **out) {
    *out = NULL;
    uint32_t stride = pivot->slot_count;
    for (uint32_t i = 0; stride > 0 && i < pivot->ast->keys.count; i++) {
        Expression *terms[2] = {*out};
        stride /= pivot->keys[i].names.count;
        TRY(pivot_key_look_up(pivot->source, &pivot->keys[i], stride, i == 0 ? out : &terms[1]));
        if (i > 0) TRY(function_bind(pivot->builder->worker, "+", terms, 2, NO_POSITION, out));
    }
    return STATUS_OK;
}

static Status add_key(Pivot *pivot, Plan *aggregate, Expression *key, const char *name, ColumnId *out) {
    PlanBuilder *builder = pivot->builder;
    TRY(ALLOCATED(key));
    TRY(LIST_APPEND(builder->arena, aggregate->aggregate.keys, key));
    return plan_add_column(builder->arena, builder->query, aggregate, (ColumnInfo){.type = key->type, .name = name},
                           out);
}

/* Stacks an aggregate, as yet without calls, whose keys are the groups and any slot. */
static Status stack_aggregate(Pivot *pivot, Expression *slot, Plan **out) {
    Plan **top = &pivot->source->plan;
    TRY(ALLOCATED(*out = *top = plan_make(pivot->builder->arena, PLAN_AGGREGATE, top, 1)));
    for (uint32_t i = 0; i < pivot->out->outputs.count; i++) {
        Output *group = &pivot->out->outputs.items[i];
        TRY(add_key(pivot, *out, builder_read(pivot->builder, group->column), group->name, &group->column));
    }
    return slot == NULL ? STATUS_OK : add_key(pivot, *out, slot, "slot", &pivot->slot);
}

static Status aggregate_cells(Pivot *pivot) {
    Arena *arena = pivot->builder->arena;
    const Grouping *grouping = &pivot->grouping;
    Expression *slot;
    Plan *aggregate;
    TRY(find_slot(pivot, &slot));
    TRY(builder_stack_all(pivot->builder, &pivot->source->plan, grouping->stages));
    TRY(stack_aggregate(pivot, slot, &aggregate));
    for (uint32_t i = 0; i < grouping->calls.count; i++) {
        TRY(LIST_APPEND(arena, aggregate->aggregate.calls, grouping->calls.items[i]));
        TRY(LIST_APPEND(arena, aggregate->columns, grouping->known.items[i].column));
        TRY(LIST_APPEND(arena, pivot->cells, grouping->known.items[i].column));
    }
    return builder_merge_equal_groups(pivot->builder, aggregate);
}

static Status divide_slot(Pivot *pivot, const char *symbol, Expression **out) {
    Expression *operands[2];
    TRY(ALLOCATED(operands[0] = builder_read(pivot->builder, pivot->slot)));
    TRY(ALLOCATED(operands[1] = expression_bigint(pivot->builder->arena, FAN)));
    return function_bind(pivot->builder->worker, symbol, operands, 2, NO_POSITION, out);
}

/* Adds a call that takes the cell from the one row that passes the filter. */
static Status take_cell(PlanBuilder *builder, Plan *aggregate, ColumnId cell, Expression *filter, ColumnList *taken) {
    AggregateCall call = {.filter = filter};
    Expression *value;
    TRY(ALLOCATED(filter));
    TRY(ALLOCATED(value = builder_read(builder, cell)));
    TRY(LIST_APPEND(builder->arena, call.arguments, value));
    TRY(aggregate_bind(builder->worker, "any_value", false, NO_POSITION, &call));
    TRY(LIST_APPEND(builder->arena, aggregate->aggregate.calls, call));
    TRY(plan_add_column(builder->arena, builder->query, aggregate, (ColumnInfo){.type = call.type, .name = "cell"},
                        &cell));
    return LIST_APPEND(builder->arena, *taken, cell);
}

/* `row_count` is how many rows a group may have before the round. */
static Status spread_once(Pivot *pivot, uint32_t row_count) {
    PlanBuilder *builder = pivot->builder;
    Expression *place, *merged_slot = NULL;
    Plan *aggregate;
    TRY(divide_slot(pivot, "%", &place));
    if (row_count > FAN) TRY(divide_slot(pivot, "//", &merged_slot));
    TRY(stack_aggregate(pivot, merged_slot, &aggregate));
    ColumnList cells = {0};
    for (uint32_t i = 0; i < MIN(row_count, (uint32_t)FAN); i++) {
        Expression *is_there;
        TRY(compare_values(pivot->binding, COMPARE_EQUAL, place, expression_bigint(builder->arena, i), NO_POSITION,
                           &is_there));
        for (uint32_t cell = 0; cell < pivot->cells.count; cell++)
            TRY(take_cell(builder, aggregate, pivot->cells.items[cell], is_there, &cells));
    }
    pivot->cells = cells;
    return builder_merge_equal_groups(builder, aggregate);
}

static Status spread_cells(Pivot *pivot) {
    if (pivot->ast->keys.count == 0 || pivot->slot_count == 0) return STATUS_OK;
    uint32_t row_count = pivot->slot_count;
    for (; row_count > FAN; row_count = (uint32_t)divide_rounding_up(row_count, FAN))
        TRY(spread_once(pivot, row_count));
    return spread_once(pivot, row_count);
}

/* A cell that no row fell into has its call's result over no rows. */
static Expression *read_cell(const Pivot *pivot, uint32_t slot, uint32_t index) {
    Arena *arena = pivot->builder->arena;
    const AggregateCall *call = &pivot->grouping.calls.items[index];
    Value empty = aggregate_empty_result(call);
    Expression *cell = builder_read(pivot->builder, pivot->cells.items[slot * pivot->grouping.calls.count + index]);
    if (empty.is_null) return cell;
    Expression *choices[] = {cell, expression_constant(arena, call->type, empty)};
    return expression_make(arena, EXPRESSION_COALESCE, call->type, choices, COUNT_OF(choices));
}

/* Replaces a result with a copy that reads one slot's cells. */
static Status redirect_to_slot(const Pivot *pivot, uint32_t slot, Expression **result) {
    TRY(worker_check_stack(pivot->builder->worker));
    for (uint32_t i = 0; (*result)->kind == EXPRESSION_COLUMN && i < pivot->grouping.calls.count; i++)
        if (pivot->grouping.known.items[i].column == (*result)->column)
            return ALLOCATED(*result = read_cell(pivot, slot, i));
    TRY(ALLOCATED(*result = expression_copy_node(pivot->builder->arena, *result)));
    for (uint32_t i = 0; i < (*result)->argument_count; i++)
        TRY(redirect_to_slot(pivot, slot, &(*result)->arguments[i]));
    return STATUS_OK;
}

static Status name_column(const Pivot *pivot, uint32_t slot, const AstItem *item, const char **out) {
    *out = NULL;
    uint32_t stride = pivot->slot_count;
    for (uint32_t i = 0; i < pivot->ast->keys.count; i++) {
        const PivotKey *key = &pivot->keys[i];
        stride /= key->names.count;
        TRY(source_join_names(pivot->source, *out, key->names.items[slot / stride % key->names.count], out));
    }
    if (item->alias.text != NULL) return source_join_names(pivot->source, *out, item->alias.text, out);
    if (*out != NULL && pivot->items.count == 1) return STATUS_OK;
    return source_join_names(pivot->source, *out, item->sql != NULL ? item->sql : "value", out);
}

static Status add_outputs(Pivot *pivot) {
    Plan *project = NULL;
    for (uint32_t slot = 0; slot < pivot->slot_count; slot++) {
        TRY(worker_check_interrupt(pivot->builder->worker));
        for (uint32_t i = 0; i < pivot->items.count; i++) {
            Output output = {0};
            Expression *result = pivot->results.items[i];
            TRY(name_column(pivot, slot, &pivot->items.items[i], &output.name));
            TRY(redirect_to_slot(pivot, slot, &result));
            TRY(builder_project(pivot->builder, &project, result, output.name, &output.column));
            TRY(LIST_APPEND(pivot->builder->arena, pivot->out->outputs, output));
        }
    }
    return builder_stack(pivot->builder, &pivot->source->plan, project);
}

Status bind_pivot(Source *source, BoundQuery *out) {
    BindingState *binding = source->binding;
    Pivot pivot = {source, binding, binding->builder, source->ast->reshape.pivot, .out = out};
    TRY(bind_keys(&pivot));
    TRY(bind_results(&pivot));
    TRY(bind_groups(&pivot));
    uint64_t width = out->outputs.count + (uint64_t)pivot.slot_count * pivot.items.count;
    if (width > MAX_PIVOT_COLUMNS) return pivot_fail_too_wide(source);
    if (width == 0)
        return BIND_FAIL(binding, SQLSTATE_INVALID_REFERENCE, source->ast,
                         "the PIVOT has no columns, since it has no groups and its keys have no values");
    TRY(aggregate_cells(&pivot));
    TRY(spread_cells(&pivot));
    return add_outputs(&pivot);
}
