#include "optimizer/adaptive/scan_request.h"

static bool match_filter(const Relation *relation, const Expression *condition, TableFilter *out) {
    if (condition->kind != EXPRESSION_COMPARE) return false;
    bool is_mirrored = condition->arguments[0]->kind == EXPRESSION_CONSTANT;
    const Expression *field = condition->arguments[is_mirrored], *constant = condition->arguments[!is_mirrored];
    if (field->kind != EXPRESSION_FIELD || constant->kind != EXPRESSION_CONSTANT || constant->constant.is_null)
        return false;
    *out = (TableFilter){.column = columns_find(relation->plan->columns, field->field->origin),
                         .comparison = is_mirrored ? comparison_mirror(condition->comparison) : condition->comparison,
                         .value = constant->constant};
    return true;
}

static Status make_request(const Graph *graph, const Relation *relation, TableRequest *out) {
    ExpressionList outputs = relation->derived->demand.outputs;
    uint32_t *columns, filter_count = 0;
    TableFilter *filters;
    TRY(ARENA_BUFFER(graph->arena, columns, outputs.count));
    TRY(ARENA_BUFFER(graph->arena, filters, relation->conditions.count));
    for (uint32_t i = 0; i < outputs.count; i++)
        columns[i] = columns_find(relation->plan->columns, outputs.items[i]->column);
    FOR_EACH (const LocalCondition, condition, relation->conditions)
        filter_count += match_filter(relation, condition->expression, &filters[filter_count]);
    *out = (TableRequest){columns, outputs.count, filters, filter_count, NULL};
    return STATUS_OK;
}

static Status adopt_model(Arena *arena, const Column *model, Column *column) {
    column->layout = model->layout;
    column->width_bytes = model->width_bytes;
    column->bounds = model->bounds;
    if (!model->bounds.has_null) column->nulls = NULL;
    column->heap = model->heap;
    column->dictionary = model->dictionary;
    return model->layout == LAYOUT_DICTIONARY
               ? ALLOCATED(column->code_view = (Column *)column_view_codes(arena, column))
               : STATUS_OK;
}

/* A query that may want only a few rows is not worth the look at every part of the file. */
Status relation_request_scan(const Graph *graph, Relation *relation) {
    DerivedRelation *derived = relation->derived;
    const TableCall *call = relation->plan->call;
    Run *run = graph->run;
    const Column **models;
    TRY(make_request(graph, relation, &derived->request));
    if (call->function->model_columns == NULL || !run_uses(run, PASS_SCAN_MODELS) || graph->demand.is_fetched ||
        graph->demand.row_limit != NO_LIMIT)
        return STATUS_OK;
    TRY(ARENA_ARRAY(graph->arena, models, derived->request.column_count));
    TRY(call->function->model_columns(run->worker, run->lasting_arena, call, &derived->request, models));
    derived->request.models = models;
    for (uint32_t i = 0; i < derived->request.column_count; i++) {
        if (models[i] == NULL) continue;
        TRY(adopt_model(graph->arena, models[i], derived->stand_ins.items[i]));
        memcpy(relation->table->columns[i], derived->stand_ins.items[i], sizeof(Column));
    }
    return STATUS_OK;
}
