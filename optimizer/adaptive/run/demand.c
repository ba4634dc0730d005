#include "optimizer/adaptive/run/demand.h"

Status types_of(Run *run, ExpressionList expressions, Type **out) {
    TRY(ARENA_BUFFER(run->arena, *out, expressions.count));
    for (uint32_t i = 0; i < expressions.count; i++) (*out)[i] = expressions.items[i]->type;
    return STATUS_OK;
}

Status demand_add_columns(Run *run, Demand *demand, ColumnList columns) {
    for (uint32_t i = 0; i < columns.count; i++) {
        Expression *column =
            expression_column(run->arena, columns.items[i], query_column_type(run->query, columns.items[i]));
        TRY(ALLOCATED(column));
        TRY(LIST_APPEND(run->arena, demand->outputs, column));
    }
    return STATUS_OK;
}

typedef struct {
    Run *run;
    Demand *demand;
} OutputAdder;

static Status add_output(void *argument, Expression **expression) {
    const OutputAdder *adder = argument;
    return LIST_APPEND(adder->run->arena, adder->demand->outputs, *expression);
}

Status demand_add_inputs(Run *run, Demand *demand, const Plan *plan) {
    return plan_visit_expressions((Plan *)plan, add_output, &(OutputAdder){run, demand});
}

Status pick_columns(Run *run, Rows all, ColumnList ids, const Demand *demand, Rows *out) {
    *out = (Rows){.column_count = demand->outputs.count, .row_count = all.row_count};
    TRY(ARENA_BUFFER(run->arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++)
        out->columns[i] = all.columns[columns_find(ids, demand->outputs.items[i]->column)];
    return STATUS_OK;
}

Status demand_place_output(Run *run, Demand *demand, uint32_t searched_count, Expression *expression, uint32_t *place) {
    for (*place = 0; *place < searched_count; ++*place)
        if (expression_equals(demand->outputs.items[*place], expression)) return STATUS_OK;
    *place = demand->outputs.count;
    return LIST_APPEND(run->arena, demand->outputs, expression);
}

Status arrange_columns(Run *run, Rows all, const uint32_t *places, uint32_t count, Rows *out) {
    *out = (Rows){.column_count = count, .row_count = all.row_count};
    TRY(ARENA_BUFFER(run->arena, out->columns, count));
    for (uint32_t i = 0; i < count; i++) out->columns[i] = all.columns[places[i]];
    return STATUS_OK;
}

Status demand_add_sort_keys(Run *run, SortKeyList keys, Demand *input, SortOrder **orders) {
    TRY(ARENA_BUFFER(run->arena, *orders, keys.count));
    for (uint32_t i = 0; i < keys.count; i++) {
        (*orders)[i] = keys.items[i].order;
        TRY(LIST_APPEND(run->arena, input->outputs, keys.items[i].expression));
    }
    return STATUS_OK;
}
