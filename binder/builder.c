/* binder/builder.c: the small steps from which plans are put together. */
#include "binder/binding.h"

Status binding_start(Binder *binder, Binding *binding) {
    Worker *worker = binder->worker;
    *binding = (Binding){.binder = binder,
                         .worker = worker,
                         .arena = worker->arena,
                         .error = worker->error,
                         .borrowed_position = NO_POSITION};
    return ARENA_NEW(binding->arena, binding->query);
}

Status binding_finish(Binding *binding, const Relation *relation, Query **out) {
    Query *query = binding->query;
    query->root = relation->plan;
    TRY(relation_list_columns(binding, relation, &query->outputs));
    TRY(ARENA_BUFFER(binding->arena, query->output_names, relation->outputs.count));
    for (uint32_t i = 0; i < relation->outputs.count; i++) query->output_names[i] = relation->outputs.items[i].name;
    *out = query;
    return STATUS_OK;
}

int32_t binding_position(const Binding *binding, const AstExpression *ast) {
    return binding->borrowed_position != NO_POSITION ? binding->borrowed_position : ast->position_bytes;
}

Expression *binding_read(Binding *binding, ColumnId column) {
    return expression_column(binding->arena, column, query_column_type(binding->query, column));
}

Expression *binding_read_output(Binding *binding, Output output) {
    return output.literal != NULL ? output.literal : binding_read(binding, output.column);
}

Status binding_new_column(Binding *binding, Type type, const char *name, ColumnId *out) {
    *out = binding->query->columns.count;
    return LIST_APPEND(binding->arena, binding->query->columns, ((ColumnInfo){.type = type, .name = name}));
}

Status binding_compute(Binding *binding, Plan **project, Expression *expression, const char *name, ColumnId *out) {
    if (expression == NULL) return STATUS_ERROR;
    if (*project == NULL) TRY(ALLOCATED(*project = plan_make(binding->arena, PLAN_PROJECT, NULL, 0)));
    TRY(LIST_APPEND(binding->arena, (*project)->projections, expression));
    return plan_add_column(binding->arena, binding->query, *project,
                           (ColumnInfo){.type = expression->type, .name = name}, out);
}

Status binding_project(Binding *binding, Plan **project, Expression *expression, const char *name, ColumnId *out) {
    if (expression == NULL || expression->kind != EXPRESSION_COLUMN ||
        !type_equals(expression->type, query_column_type(binding->query, expression->column)))
        return binding_compute(binding, project, expression, name, out);
    *out = expression->column;
    return STATUS_OK;
}

Status binding_stack(Binding *binding, Plan **top, Plan *node) {
    if (node == NULL) return STATUS_OK;
    TRY(LIST_APPEND(binding->arena, node->inputs, *top));
    *top = node;
    return STATUS_OK;
}

Status binding_stack_all(Binding *binding, Plan **top, PlanList nodes) {
    for (uint32_t i = 0; i < nodes.count; i++) TRY(binding_stack(binding, top, nodes.items[i]));
    return STATUS_OK;
}

Status binding_filter(Binding *binding, Plan **top, Expression *condition) {
    if (condition == NULL) return STATUS_OK;
    TRY(ALLOCATED(*top = plan_make(binding->arena, PLAN_FILTER, top, 1)));
    return expression_split(binding->arena, condition, EXPRESSION_AND, &(*top)->conditions);
}

Status binding_make_key(Binding *binding, Expression **key) {
    return (*key)->type.id == TYPE_INTERVAL ? cast_for_comparison(binding->worker, key, 1) : STATUS_OK;
}

Status binding_make_sort_keys(Binding *binding, SortKeyList order) {
    for (uint32_t i = 0; i < order.count; i++) TRY(binding_make_key(binding, &order.items[i].expression));
    return STATUS_OK;
}

/* Turns the key's column into the least of the intervals that have the key's span. */
static Status group_by_span(Binding *binding, Plan *aggregate, uint32_t index) {
    Expression **key = &aggregate->aggregate.keys.items[index], *argument;
    Plan *project = NULL;
    ColumnId interval;
    TRY(binding_compute(binding, &project, *key, NULL, &interval));
    TRY(binding_stack(binding, &aggregate->inputs.items[0], project));
    TRY(ALLOCATED(*key = binding_read(binding, interval)));
    TRY(binding_make_key(binding, key));
    AggregateCall least = {0};
    TRY(ALLOCATED(argument = binding_read(binding, interval)));
    TRY(LIST_APPEND(binding->arena, least.arguments, argument));
    TRY(aggregate_bind(binding->worker, "min", false, NO_POSITION, &least));
    TRY(LIST_APPEND(binding->arena, aggregate->aggregate.calls, least));
    ColumnId shown = aggregate->columns.items[index];
    TRY(LIST_APPEND(binding->arena, aggregate->columns, shown));
    return binding_new_column(binding, least.type, "span", &aggregate->columns.items[index]);
}

Status binding_merge_equal_groups(Binding *binding, Plan *aggregate) {
    for (uint32_t i = 0; i < aggregate->aggregate.keys.count; i++)
        if (aggregate->aggregate.keys.items[i]->type.id == TYPE_INTERVAL) TRY(group_by_span(binding, aggregate, i));
    return STATUS_OK;
}

Status binding_number_rows(Binding *binding, Plan **top, ExpressionList partition, SortKeyList order, ColumnId *out) {
    Plan *window;
    for (uint32_t i = 0; i < partition.count; i++) TRY(binding_make_key(binding, &partition.items[i]));
    TRY(plan_ranking(binding->worker, binding->query, "row_number", partition, order, &window));
    *out = window->columns.items[0];
    return binding_stack(binding, top, window);
}

Status relation_remove_duplicates(Binding *binding, Relation *relation) {
    Plan *aggregate;
    TRY(ALLOCATED(relation->plan = aggregate = plan_make(binding->arena, PLAN_AGGREGATE, &relation->plan, 1)));
    for (uint32_t i = 0; i < relation->outputs.count; i++) {
        ColumnId *column = &relation->outputs.items[i].column;
        Expression *key;
        TRY(ALLOCATED(key = binding_read(binding, *column)));
        TRY(LIST_APPEND(binding->arena, aggregate->aggregate.keys, key));
        TRY(plan_add_column(binding->arena, binding->query, aggregate, binding->query->columns.items[*column], column));
    }
    return binding_merge_equal_groups(binding, aggregate);
}

Status relation_cast(Binding *binding, Relation *relation, const Type *types, CastKind kind) {
    Plan *project = NULL;
    for (uint32_t i = 0; i < relation->outputs.count; i++) {
        Output *output = &relation->outputs.items[i];
        if (!type_equals(query_column_type(binding->query, output->column), types[i])) {
            Expression *value;
            TRY(ALLOCATED(value = binding_read_output(binding, *output)));
            TRY(cast_bind(binding->worker, value, types[i], kind, &value));
            TRY(binding_compute(binding, &project, value, output->name, &output->column));
        }
        output->literal = NULL;
    }
    return binding_stack(binding, &relation->plan, project);
}

Status relation_rename(Binding *binding, Relation *relation, AstNameList names, const char *owner) {
    if (names.count > relation->outputs.count)
        return BIND_FAIL(binding, SQLSTATE_INVALID_REFERENCE, &names.items[relation->outputs.count],
                         "\"%s\" has %u columns available but %u columns specified", owner, relation->outputs.count,
                         names.count);
    for (uint32_t i = 0; i < names.count; i++) relation->outputs.items[i].name = names.items[i].text;
    return STATUS_OK;
}

Status relation_list_columns(Binding *binding, const Relation *relation, ColumnList *out) {
    *out = (ColumnList){.count = relation->outputs.count, .capacity = relation->outputs.count};
    TRY(ARENA_BUFFER(binding->arena, out->items, out->count));
    for (uint32_t i = 0; i < out->count; i++) out->items[i] = relation->outputs.items[i].column;
    return STATUS_OK;
}

Status relation_read_shared(Binding *binding, PlanKind kind, SharedPlan *shared, const Output *names, Relation *out) {
    *out = (Relation){0};
    TRY(ALLOCATED(out->plan = plan_make(binding->arena, kind, NULL, 0)));
    out->plan->shared = shared;
    for (uint32_t i = 0; i < shared->columns.count; i++) {
        Output output = {.name = names[i].name};
        ColumnInfo info = {query_column_type(binding->query, shared->columns.items[i]), shared->name, output.name};
        TRY(plan_add_column(binding->arena, binding->query, out->plan, info, &output.column));
        TRY(LIST_APPEND(binding->arena, out->outputs, output));
    }
    return STATUS_OK;
}
