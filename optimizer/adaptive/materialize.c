#include "optimizer/adaptive/materialize.h"

#include "exec/evaluate.h"
#include "optimizer/adaptive/graph/resolve.h"
#include "optimizer/adaptive/run/describe.h"

static Status evaluate_alone(Run *run, const Expression *expression, Value *out) {
    Expression *resolved;
    TRY(resolve_expression(run, expression, &resolved));
    *out = (Value){.is_null = true};
    if (run->mode == RUN_DRY && resolved->kind != EXPRESSION_CONSTANT) return STATUS_OK;
    return evaluate_constant(run->worker, resolved, NULL, out);
}

static Status materialize_values(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Rows *rows = &out->rows;
    *rows = (Rows){.column_count = demand->outputs.count, .row_count = plan->values.row_count};
    TRY(ARENA_BUFFER(run->arena, rows->columns, rows->column_count));
    for (uint32_t i = 0; i < rows->column_count; i++) {
        const Expression *output = demand->outputs.items[i];
        Expression *const *cell = plan->values.cells.items + columns_find(plan->columns, output->column);
        TRY(vector_allocate(run->arena, type_form(output->type), rows->row_count, true, &rows->columns[i]));
        for (size_t row = 0; row < rows->row_count; row++) {
            Value value;
            if (row % BATCH_ROWS == 0) TRY(worker_check_interrupt(run->worker));
            TRY(evaluate_alone(run, cell[row * plan->columns.count], &value));
            vector_set(&rows->columns[i], row, &value);
        }
    }
    out->estimated_rows = (double)rows->row_count;
    TRY(profile_make(run, "Values", out->estimated_rows, NULL, &out->profile));
    if (out->profile != NULL) out->profile->rows = rows->row_count;
    return STATUS_OK;
}

/* Where the expression stands among the demand's first `searched_count` outputs, or else at their end. */
static Status place_output(Run *run, Demand *demand, uint32_t searched_count, Expression *expression, uint32_t *place) {
    for (*place = 0; *place < searched_count; ++*place)
        if (expression_equals(demand->outputs.items[*place], expression)) return STATUS_OK;
    *place = demand->outputs.count;
    return LIST_APPEND(run->arena, demand->outputs, expression);
}

static Status arrange_columns(Run *run, Rows all, const uint32_t *places, uint32_t count, Rows *out) {
    *out = (Rows){.column_count = count, .row_count = all.row_count};
    TRY(ARENA_BUFFER(run->arena, out->columns, count));
    for (uint32_t i = 0; i < count; i++) out->columns[i] = all.columns[places[i]];
    return STATUS_OK;
}

static Status add_sort_keys(Run *run, SortKeyList keys, Demand *input, SortOrder **orders) {
    TRY(ARENA_BUFFER(run->arena, *orders, keys.count));
    for (uint32_t i = 0; i < keys.count; i++) {
        (*orders)[i] = keys.items[i].order;
        TRY(LIST_APPEND(run->arena, input->outputs, keys.items[i].expression));
    }
    return STATUS_OK;
}

static Status materialize_sort(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Demand input = {.hints = demand->hints, .row_limit = NO_LIMIT};
    uint32_t key_count = plan->order.count, *places;
    SortOrder *orders;
    TRY(add_sort_keys(run, plan->order, &input, &orders));
    TRY(ARENA_BUFFER(run->arena, places, demand->outputs.count));
    for (uint32_t i = 0; i < demand->outputs.count; i++)
        TRY(place_output(run, &input, key_count, demand->outputs.items[i], &places[i]));
    uint64_t limit = run_uses(run, PASS_TOP_N) ? demand->row_limit : NO_LIMIT;
    Flow flow;
    Type *types;
    Sink *sink;
    Rows sorted;
    TRY(flow_prepare(run, plan_input(plan), &input, false, &flow));
    TRY(types_of(run, input.outputs, &types));
    TRY(sort_create(run->worker, types, input.outputs.count, orders, key_count, limit, &sink));
    out->estimated_rows = MIN(flow.estimated_rows, (double)limit);
    TRY(profile_make(run, limit == NO_LIMIT ? "Sort" : "TopN", out->estimated_rows, flow.profile, &out->profile));
    TRY(profile_note_expressions(run, out->profile, "by ", input.outputs.items, key_count, ", "));
    TRY(flow_feed(run, &flow, sink, out->profile, &sorted));
    return arrange_columns(run, sorted, places, demand->outputs.count, &out->rows);
}

static Status evaluate_bound(Run *run, const Expression *expression, const char *clause, uint64_t *bound) {
    Value value = {.is_null = true};
    if (expression != NULL) TRY(evaluate_alone(run, expression, &value));
    if (value.is_null) return STATUS_OK;
    *bound = (uint64_t)value.integer;
    if (value.integer >= 0) return STATUS_OK;
    return FAIL_AT(run->worker->error, SQLSTATE_INVALID_PARAMETER, expression->position_bytes,
                   "%s must not be negative", clause);
}

static Status materialize_limit(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    uint64_t count = NO_LIMIT, offset = 0;
    TRY(evaluate_bound(run, plan->limit.count, "LIMIT", &count));
    TRY(evaluate_bound(run, plan->limit.offset, "OFFSET", &offset));
    count = MIN(count, demand->row_limit);
    Demand input = {.outputs = demand->outputs, .row_limit = count >= NO_LIMIT - offset ? NO_LIMIT : count + offset};
    TRY(flow_collect(run, plan_input(plan), &input, false, out));
    size_t skipped_count = MIN(offset, out->rows.row_count);
    for (uint32_t i = 0; i < out->rows.column_count; i++)
        out->rows.columns[i] = vector_slice(&out->rows.columns[i], skipped_count);
    out->rows.row_count -= skipped_count;
    out->estimated_rows = MIN(out->estimated_rows, (double)count);
    TRY(profile_make(run, "Limit", out->estimated_rows, out->profile, &out->profile));
    if (out->profile != NULL) out->profile->rows = out->rows.row_count;
    return STATUS_OK;
}

/* A hint on a partition key removes whole partitions, and so changes no other row's result. */
static Status pass_partition_hints(Run *run, const Plan *plan, const Demand *demand, Demand *input) {
    for (uint32_t i = 0; i < demand->hints.count; i++)
        for (uint32_t key = 0; key < plan->window.partition.count; key++)
            if (expression_equals(demand->hints.items[i]->arguments[0], plan->window.partition.items[key]))
                TRY(LIST_APPEND(run->arena, input->hints, demand->hints.items[i]));
    return STATUS_OK;
}

static Status compute_windows(Run *run, const Plan *plan, const SortOrder *orders, Rows *rows, ProfileNode *profile) {
    uint32_t call_count = plan->window.calls.count;
    Vector *columns;
    TRY(ARENA_ARRAY(run->arena, columns, rows->column_count + call_count));
    if (rows->column_count > 0) memcpy(columns, rows->columns, rows->column_count * sizeof *columns);
    uint64_t start = profile_start(profile);
    if (rows->row_count > 0)
        TRY(window_compute(run->worker, rows, plan->window.partition.count, orders, plan->window.order.count,
                           plan->window.calls.items, call_count, columns + rows->column_count));
    profile_stop(profile, start, rows->row_count);
    rows->columns = columns;
    return STATUS_OK;
}

static Status materialize_window(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Demand input = {.row_limit = NO_LIMIT};
    SortOrder *orders;
    uint32_t *places;
    TRY(pass_partition_hints(run, plan, demand, &input));
    TRY(demand_add_inputs(run, &input, plan));
    TRY(add_sort_keys(run, plan->window.order, &(Demand){0}, &orders));
    TRY(ARENA_BUFFER(run->arena, places, demand->outputs.count));
    uint32_t own_count = input.outputs.count;
    for (uint32_t i = 0; i < demand->outputs.count; i++)
        if (columns_find(plan->columns, demand->outputs.items[i]->column) == COLUMN_NONE)
            TRY(place_output(run, &input, own_count, demand->outputs.items[i], &places[i]));
    for (uint32_t i = 0; i < demand->outputs.count; i++) {
        uint32_t call = columns_find(plan->columns, demand->outputs.items[i]->column);
        if (call != COLUMN_NONE) places[i] = input.outputs.count + call;
    }
    TRY(flow_collect(run, plan_input(plan), &input, false, out));
    TRY(profile_make(run, "Window", out->estimated_rows, out->profile, &out->profile));
    TRY(profile_note_expressions(run, out->profile, "partition by ", input.outputs.items, plan->window.partition.count,
                                 ", "));
    TRY(compute_windows(run, plan, orders, &out->rows, out->profile));
    return arrange_columns(run, out->rows, places, demand->outputs.count, &out->rows);
}

Status materialize(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    TRY(worker_check_stack(run->worker));
    *out = (Materialized){0};
    switch (plan->kind) {
    case PLAN_VALUES: return materialize_values(run, plan, demand, out);
    case PLAN_SHARED:
    case PLAN_FRONTIER: return materialize_shared(run, plan, demand, out);
    case PLAN_AGGREGATE: return materialize_aggregate(run, plan, demand, out);
    case PLAN_WINDOW: return materialize_window(run, plan, demand, out);
    case PLAN_SORT: return materialize_sort(run, plan, demand, out);
    case PLAN_LIMIT: return materialize_limit(run, plan, demand, out);
    default: break;
    }
    if (plan->kind == PLAN_JOIN && plan->join.kind == JOIN_FULL) return materialize_full_join(run, plan, demand, out);
    return flow_collect(run, plan, demand, true, out);
}
