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

Status materialize_window(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Demand input = {.row_limit = NO_LIMIT};
    SortOrder *orders;
    uint32_t *places;
    TRY(pass_partition_hints(run, plan, demand, &input));
    TRY(demand_add_inputs(run, &input, plan));
    TRY(demand_add_sort_keys(run, plan->window.order, &(Demand){0}, &orders));
    TRY(ARENA_BUFFER(run->arena, places, demand->outputs.count));
    uint32_t own_count = input.outputs.count;
    for (uint32_t i = 0; i < demand->outputs.count; i++)
        if (columns_find(plan->columns, demand->outputs.items[i]->column) == COLUMN_NONE)
            TRY(demand_place_output(run, &input, own_count, demand->outputs.items[i], &places[i]));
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
