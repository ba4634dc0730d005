/* optimizer/adaptive/sorting.c: runs a SORT node. */
#include "optimizer/adaptive/materialize.h"
#include "optimizer/adaptive/run/describe.h"

Status materialize_sort(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Demand input = {.hints = demand->hints, .row_limit = NO_LIMIT};
    uint32_t key_count = plan->order.count, *places;
    SortOrder *orders;
    TRY(demand_add_sort_keys(run, plan->order, &input, &orders));
    TRY(ARENA_BUFFER(run->arena, places, demand->outputs.count));
    for (uint32_t i = 0; i < demand->outputs.count; i++)
        TRY(demand_place_output(run, &input, key_count, demand->outputs.items[i], &places[i]));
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
