#include "binder/bound_query.h"

Expression *builder_read_output(PlanBuilder *builder, Output output) {
    return output.literal != NULL ? output.literal : builder_read(builder, output.column);
}

Status bound_query_remove_duplicates(PlanBuilder *builder, BoundQuery *bound) {
    Plan *aggregate;
    TRY(ALLOCATED(bound->plan = aggregate = plan_make(builder->arena, PLAN_AGGREGATE, &bound->plan, 1)));
    for (uint32_t i = 0; i < bound->outputs.count; i++) {
        ColumnId *column = &bound->outputs.items[i].column;
        Expression *key;
        TRY(ALLOCATED(key = builder_read(builder, *column)));
        TRY(LIST_APPEND(builder->arena, aggregate->aggregate.keys, key));
        TRY(plan_add_column(builder->arena, builder->query, aggregate, builder->query->columns.items[*column], column));
    }
    return builder_merge_equal_groups(builder, aggregate);
}

Status bound_query_cast(PlanBuilder *builder, BoundQuery *bound, const Type *types, CastKind kind) {
    Plan *project = NULL;
    for (uint32_t i = 0; i < bound->outputs.count; i++) {
        Output *output = &bound->outputs.items[i];
        if (!type_equals(query_column_type(builder->query, output->column), types[i])) {
            Expression *value;
            TRY(ALLOCATED(value = builder_read_output(builder, *output)));
            TRY(cast_bind(builder->worker, value, types[i], kind, &value));
            TRY(builder_compute(builder, &project, value, output->name, &output->column));
        }
        output->literal = NULL;
    }
    return builder_stack(builder, &bound->plan, project);
}

static bool repeats_earlier_output(const BoundQuery *bound, uint32_t position) {
    uint32_t first = 0;
    while (bound->outputs.items[first].column != bound->outputs.items[position].column) first++;
    return first < position;
}

Status bound_query_separate_outputs(PlanBuilder *builder, BoundQuery *bound) {
    Plan *project = NULL;
    ColumnId end = 0; /* past the ids so far, which mostly ascend */
    for (uint32_t i = 0; i < bound->outputs.count; i++) {
        Output *output = &bound->outputs.items[i];
        bool is_repeated = output->column < end && repeats_earlier_output(bound, i);
        end = MAX(end, output->column + 1);
        if (!is_repeated) continue;
        Expression *value;
        TRY(ALLOCATED(value = builder_read(builder, output->column)));
        TRY(builder_compute(builder, &project, value, output->name, &output->column));
    }
    return builder_stack(builder, &bound->plan, project);
}

Status bound_query_rename(PlanBuilder *builder, BoundQuery *bound, AstNameList names, const char *owner) {
    if (names.count > bound->outputs.count)
        return FAIL_AT(
            builder->worker->error, SQLSTATE_INVALID_REFERENCE, names.items[bound->outputs.count].position_bytes,
            "\"%s\" has %u columns available but %u columns specified", owner, bound->outputs.count, names.count);
    for (uint32_t i = 0; i < names.count; i++) bound->outputs.items[i].name = names.items[i].text;
    return STATUS_OK;
}

Status bound_query_list_columns(PlanBuilder *builder, const BoundQuery *bound, ColumnList *out) {
    *out = (ColumnList){.count = bound->outputs.count, .capacity = bound->outputs.count};
    TRY(ARENA_BUFFER(builder->arena, out->items, out->count));
    for (uint32_t i = 0; i < out->count; i++) out->items[i] = bound->outputs.items[i].column;
    return STATUS_OK;
}

Status bound_query_read_shared(PlanBuilder *builder, PlanKind kind, SharedPlan *shared, const Output *names,
                               BoundQuery *out) {
    builder->query->has_recursion |= kind == PLAN_FRONTIER;
    *out = (BoundQuery){0};
    TRY(ALLOCATED(out->plan = plan_make(builder->arena, kind, NULL, 0)));
    out->plan->shared = shared;
    for (uint32_t i = 0; i < shared->columns.count; i++) {
        Output output = {.name = names[i].name};
        ColumnInfo info = {query_column_type(builder->query, shared->columns.items[i]), shared->name, output.name};
        TRY(plan_add_column(builder->arena, builder->query, out->plan, info, &output.column));
        TRY(LIST_APPEND(builder->arena, out->outputs, output));
    }
    return STATUS_OK;
}

Status bound_query_read_call(PlanBuilder *builder, TableCall *call, BoundQuery *out) {
    *out = (BoundQuery){0};
    TRY(ALLOCATED(out->plan = plan_make(builder->arena, PLAN_FUNCTION, NULL, 0)));
    out->plan->call = call;
    for (uint32_t i = 0; i < call->column_count; i++) {
        Output output = {.name = call->column_names[i]};
        ColumnInfo info = {.type = call->column_types[i], .name = output.name};
        TRY(plan_add_column(builder->arena, builder->query, out->plan, info, &output.column));
        TRY(LIST_APPEND(builder->arena, out->outputs, output));
    }
    return STATUS_OK;
}

Status bound_query_append(PlanBuilder *builder, const BoundQuery *operands, uint32_t count, BoundQuery *out) {
    Arena *arena = builder->arena;
    Plan *plan;
    TRY(ALLOCATED(plan = plan_make(arena, PLAN_UNION, NULL, 0)));
    for (uint32_t i = 0; i < count; i++) {
        ColumnList columns;
        TRY(bound_query_list_columns(builder, &operands[i], &columns));
        TRY(LIST_APPEND(arena, plan->inputs, operands[i].plan));
        TRY(LIST_APPEND(arena, plan->branches, columns));
    }
    *out = (BoundQuery){.plan = plan, .outputs = operands[0].outputs};
    for (uint32_t i = 0; i < out->outputs.count; i++) {
        Output *output = &out->outputs.items[i];
        ColumnInfo info = {.type = query_column_type(builder->query, output->column), .name = output->name};
        TRY(plan_add_column(arena, builder->query, plan, info, &output->column));
    }
    return STATUS_OK;
}
