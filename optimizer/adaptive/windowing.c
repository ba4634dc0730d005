/* optimizer/adaptive/windowing.c: runs a WINDOW node. */
#include "optimizer/adaptive/materialize.h"
#include "optimizer/adaptive/run/describe.h"

/* A hint on a partition key removes whole partitions, and so changes no other row's result. */
static Status pass_partition_hints(Run *run, const Plan *plan, const Demand *demand, Demand *input) {
    for (uint32_t i = 0; i < demand->hints.count; i++)
        for (uint32_t key = 0; key < plan->window.partition.count; key++)
            if (expression_equals(demand->hints.items[i]->arguments[0], plan->window.partition.items[key]))
                TRY(LIST_APPEND(run->arena, input->hints, demand->hints.items[i]));
    return STATUS_OK;
}

/* Asks first for the demanded columns that only pass through. places[i] is where the sink will put output i. */
static Status demand_passed_columns(Run *run, const Plan *plan, const Demand *demand, Demand *input, uint32_t *places) {
    for (uint32_t i = 0; i < demand->outputs.count; i++)
        if (columns_find(plan->columns, demand->outputs.items[i]->column) == COLUMN_NONE)
            TRY(demand_place_output(run, input, 0, demand->outputs.items[i], &places[i]));
    for (uint32_t i = 0; i < demand->outputs.count; i++) {
        uint32_t call = columns_find(plan->columns, demand->outputs.items[i]->column);
        if (call != COLUMN_NONE) places[i] = input->outputs.count + call;
    }
    return STATUS_OK;
}

/* An expression that the window reads several times is asked for once. */
static Status demand_window_inputs(Run *run, const Plan *plan, Demand *input, WindowSpec *spec) {
    Demand own = {0};
    uint32_t *places;
    TRY(demand_add_inputs(run, &own, plan));
    TRY(ARENA_BUFFER(run->arena, places, own.outputs.count));
    for (uint32_t i = 0; i < own.outputs.count; i++) {
        Expression *expression = own.outputs.items[i];
        TRY(worker_check_interrupt(run->worker));
        TRY(demand_place_output(run, input, expression_is_volatile(expression) ? 0 : input->outputs.count, expression,
                                &places[i]));
    }
    spec->places = places;
    spec->place_count = own.outputs.count;
    spec->column_count = input->outputs.count;
    return types_of(run, input->outputs, &spec->types);
}

/* Partitioning would undo the order of a sorted subquery, which SQL allows but users do not expect. */
static bool comes_from_sort(const Plan *plan) {
    while (plan->kind == PLAN_PROJECT || plan->kind == PLAN_FILTER || plan->kind == PLAN_LIMIT ||
           plan->kind == PLAN_WINDOW)
        plan = plan_input(plan);
    return plan->kind == PLAN_SORT;
}

static Status record_window(Run *run, const Plan *plan, const Flow *flow, Materialized *out) {
    ExpressionList keys = plan->window.partition;
    out->estimated_rows = flow->estimated_rows;
    TRY(profile_make(run, "Window", out->estimated_rows, flow->profile, &out->profile));
    TRY(profile_note_expressions(run, out->profile, "partition by ", keys.items, keys.count, ", "));
    if (plan->window.limit.rank == 0) return STATUS_OK;
    return profile_note(run, out->profile, "top %llu of each", (unsigned long long)plan->window.limit.rank);
}

Status materialize_window(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Demand input = {.row_limit = NO_LIMIT};
    WindowSpec spec = {.partition_count = plan->window.partition.count,
                       .order_count = plan->window.order.count,
                       .calls = plan->window.calls.items,
                       .call_count = plan->window.calls.count,
                       .limit = plan->window.limit,
                       .partitions = run_uses(run, PASS_PARTITIONING) && !comes_from_sort(plan)};
    uint32_t *places;
    TRY(ARENA_BUFFER(run->arena, places, demand->outputs.count));
    TRY(pass_partition_hints(run, plan, demand, &input));
    TRY(demand_passed_columns(run, plan, demand, &input, places));
    spec.passed_count = input.outputs.count;
    TRY(demand_window_inputs(run, plan, &input, &spec));
    TRY(demand_add_sort_keys(run, plan->window.order, &(Demand){0}, &spec.orders));
    Flow flow;
    Sink *sink;
    Rows rows;
    TRY(flow_prepare(run, plan_input(plan), &input, false, &flow));
    TRY(record_window(run, plan, &flow, out));
    spec.estimated_rows = flow.estimated_rows;
    TRY(window_create(run->worker, &spec, &sink));
    TRY(flow_feed(run, &flow, sink, out->profile, &rows));
    return arrange_columns(run, rows, places, demand->outputs.count, &out->rows);
}
