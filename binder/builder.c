#include "binder/builder.h"

#include "base/values/twins.h"
#include "exec/function.h"

Status builder_create(Worker *worker, PlanBuilder **out) {
    TRY(ARENA_NEW(worker->arena, *out));
    **out = (PlanBuilder){.worker = worker, .arena = worker->arena};
    return ARENA_NEW(worker->arena, (*out)->query);
}

Expression *builder_read(PlanBuilder *builder, ColumnId column) {
    return expression_column(builder->arena, column, query_column_type(builder->query, column));
}

Status builder_new_column(PlanBuilder *builder, Type type, const char *name, ColumnId *out) {
    *out = builder->query->columns.count;
    return LIST_APPEND(builder->arena, builder->query->columns, ((ColumnInfo){.type = type, .name = name}));
}

Status builder_compute(PlanBuilder *builder, Plan **project, Expression *expression, const char *name, ColumnId *out) {
    if (expression == NULL) return STATUS_ERROR;
    if (*project == NULL) TRY(ALLOCATED(*project = plan_make(builder->arena, PLAN_PROJECT, NULL, 0)));
    TRY(LIST_APPEND(builder->arena, (*project)->projections, expression));
    return plan_add_column(builder->arena, builder->query, *project,
                           (ColumnInfo){.type = expression->type, .name = name}, out);
}

Status builder_project(PlanBuilder *builder, Plan **project, Expression *expression, const char *name, ColumnId *out) {
    if (expression == NULL || expression->kind != EXPRESSION_COLUMN ||
        !type_equals(expression->type, query_column_type(builder->query, expression->column)))
        return builder_compute(builder, project, expression, name, out);
    *out = expression->column;
    return STATUS_OK;
}

Status builder_stack(PlanBuilder *builder, Plan **top, Plan *node) {
    if (node == NULL) return STATUS_OK;
    TRY(LIST_APPEND(builder->arena, node->inputs, *top));
    *top = node;
    return STATUS_OK;
}

Status builder_stack_all(PlanBuilder *builder, Plan **top, PlanList nodes) {
    for (uint32_t i = 0; i < nodes.count; i++) TRY(builder_stack(builder, top, nodes.items[i]));
    return STATUS_OK;
}

Status builder_filter(PlanBuilder *builder, Plan **top, Expression *condition) {
    if (condition == NULL) return STATUS_OK;
    TRY(ALLOCATED(*top = plan_make(builder->arena, PLAN_FILTER, top, 1)));
    return expression_split(builder->arena, condition, EXPRESSION_AND, &(*top)->conditions);
}

Status builder_make_key(PlanBuilder *builder, Expression **key) {
    return type_has_twins((*key)->type) ? cast_for_comparison(builder->worker, key, 1) : STATUS_OK;
}

Status builder_make_sort_keys(PlanBuilder *builder, SortKeyList order) {
    for (uint32_t i = 0; i < order.count; i++) TRY(builder_make_key(builder, &order.items[i].expression));
    return STATUS_OK;
}

/* Turns the key's column into the least of the twins that share the key. */
static Status group_twins(PlanBuilder *builder, Plan *aggregate, uint32_t index) {
    Expression **key = &aggregate->aggregate.keys.items[index], *argument;
    Plan *project = NULL;
    ColumnId value;
    TRY(builder_compute(builder, &project, *key, NULL, &value));
    TRY(builder_stack(builder, &aggregate->inputs.items[0], project));
    TRY(ALLOCATED(*key = builder_read(builder, value)));
    TRY(builder_make_key(builder, key));
    AggregateCall least = {0};
    TRY(ALLOCATED(argument = builder_read(builder, value)));
    TRY(LIST_APPEND(builder->arena, least.arguments, argument));
    TRY(aggregate_bind(builder->worker, "min", false, NO_POSITION, &least));
    TRY(LIST_APPEND(builder->arena, aggregate->aggregate.calls, least));
    ColumnId shown = aggregate->columns.items[index];
    TRY(LIST_APPEND(builder->arena, aggregate->columns, shown));
    return builder_new_column(builder, least.type, "span", &aggregate->columns.items[index]);
}

Status builder_merge_equal_groups(PlanBuilder *builder, Plan *aggregate) {
    for (uint32_t i = 0; i < aggregate->aggregate.keys.count; i++)
        if (type_has_twins(aggregate->aggregate.keys.items[i]->type)) TRY(group_twins(builder, aggregate, i));
    return STATUS_OK;
}

Status builder_number_rows(PlanBuilder *builder, Plan **top, ExpressionList partition, SortKeyList order,
                           ColumnId *out) {
    Plan *window;
    for (uint32_t i = 0; i < partition.count; i++) TRY(builder_make_key(builder, &partition.items[i]));
    TRY(plan_ranking(builder->worker, builder->query, "row_number", partition, order, &window));
    *out = window->columns.items[0];
    return builder_stack(builder, top, window);
}
