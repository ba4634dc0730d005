/* optimizer/adaptive/grouping.c: runs an AGGREGATE node. */
#include "optimizer/adaptive/grouping.h"
#include "optimizer/adaptive/group_keys.h"
#include "optimizer/adaptive/materialize.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/run/fields.h"
#include "storage/statistics.h"

static Status make_input_demand(Run *run, const Plan *plan, const Demand *demand, Demand *out) {
    *out = (Demand){.row_limit = NO_LIMIT, .takes_weights = true, .ignores_repeats = true};
    TRY(demand_add_inputs(run, out, plan));
    out->key_count = plan->aggregate.keys.count;
    out->is_separable = plan->aggregate.keys.count == 0;
    for (uint32_t i = 0; i < plan->aggregate.calls.count; i++) {
        const AggregateCall *call = &plan->aggregate.calls.items[i];
        out->ignores_repeats &= aggregate_ignores_repeats(call);
        out->is_separable &=
            call->arguments.count == 1 && call->filter == NULL && call->order.count == 0 && aggregate_skips_nulls(call);
    }
    out->is_separable &= out->ignores_repeats;
    for (uint32_t i = 0; i < demand->hints.count; i++) { /* one on a key removes whole groups */
        uint32_t position = columns_find(plan->columns, demand->hints.items[i]->arguments[0]->column);
        if (position >= plan->aggregate.keys.count || plan->aggregate.keys.items[position]->kind != EXPRESSION_COLUMN)
            continue;
        Expression *hint =
            expression_in_set(run->arena, plan->aggregate.keys.items[position], demand->hints.items[i]->set);
        TRY(ALLOCATED(hint));
        TRY(LIST_APPEND(run->arena, out->hints, hint));
    }
    return STATUS_OK;
}

static Status record_aggregate(Run *run, const Plan *plan, const Flow *flow, Materialized *out) {
    ExpressionList keys = plan->aggregate.keys;
    double group_count = 1;
    for (uint32_t i = 0; i < keys.count && run->mode != RUN_PLAIN && flow->branches.count > 0; i++) {
        const Field *field = expression_stored_field(flow->branches.items[0].outputs[i]);
        group_count *= field != NULL ? column_estimate_distinct(run->worker, field->column) : flow->estimated_rows;
    }
    out->estimated_rows = keys.count == 0 ? 1 : MIN(group_count, flow->estimated_rows);
    TRY(profile_make(run, plan->aggregate.calls.count > 0 ? "Aggregate" : "Distinct", out->estimated_rows,
                     flow->profile, &out->profile));
    StringBuilder names = {0};
    for (uint32_t i = 0; out->profile != NULL && i < plan->aggregate.calls.count; i++)
        TRY(string_append_format(run->arena, &names, "%s%s", i > 0 ? ", " : "",
                                 aggregate_name(&plan->aggregate.calls.items[i])));
    if (names.bytes != NULL) TRY(profile_note(run, out->profile, "%s", names.bytes));
    TRY(profile_note_expressions(run, out->profile, "by ", keys.items, keys.count, ", "));
    if (plan->aggregate.sets == NULL) return STATUS_OK;
    return profile_note(run, out->profile, "%u grouping sets", plan->aggregate.sets->list.count);
}

/* The last key only stands for the number of a set. This takes it out of the flow, and gives a copy of the node in
 * which it is the last column, as it is in the sink's output. */
static Status move_set_number(Run *run, const Plan **plan, Flow *flow) {
    Plan *copy;
    TRY(ALLOCATED(copy = arena_copy(run->arena, *plan, sizeof *copy)));
    uint32_t number = --copy->aggregate.keys.count;
    copy->columns = (ColumnList){0};
    for (uint32_t i = 0; i < (*plan)->columns.count; i++)
        if (i != number) TRY(LIST_APPEND(run->arena, copy->columns, (*plan)->columns.items[i]));
    TRY(LIST_APPEND(run->arena, copy->columns, (*plan)->columns.items[number]));
    *plan = copy;
    flow->output_count--;
    for (uint32_t i = 0; i < flow->branches.count; i++) {
        Expression **all = flow->branches.items[i].outputs, **kept;
        TRY(ARENA_BUFFER(run->arena, kept, flow->output_count));
        for (uint32_t j = 0; j < flow->output_count; j++) kept[j] = all[j + (j >= number)];
        flow->branches.items[i].outputs = kept;
    }
    return STATUS_OK;
}

static Status create_sink(Run *run, const Plan *plan, const GroupKeys *keys, double estimated_rows, Sink **out) {
    AggregateOptions options = {.estimated_rows = estimated_rows,
                                .partitions = run_uses(run, PASS_PARTITIONING),
                                .selects_quantiles = run_uses(run, PASS_QUANTILE_SELECTION)};
    uint32_t call_count = plan->aggregate.calls.count;
    if (plan->aggregate.sets != NULL)
        return grouping_sets_create(run->worker, keys->keys.items, keys->keys.count, keys->calls, call_count,
                                    plan->aggregate.sets, &options, out);
    TRY(group_keys_translate_order(keys, &options.best));
    return aggregate_create(run->worker, keys->keys.items, keys->keys.count, keys->calls, call_count, &options, out);
}

Status group_rows(Run *run, const Plan *plan, const Flow *input, const Demand *demand, Materialized *out) {
    Flow flow;
    GroupKeys keys;
    Sink *sink;
    Rows groups;
    TRY(flow_copy(run, input, &flow));
    if (plan->aggregate.sets != NULL) TRY(move_set_number(run, &plan, &flow));
    TRY(record_aggregate(run, plan, &flow, out));
    TRY(group_keys_choose(run, plan, &flow, &keys));
    TRY(create_sink(run, plan, &keys, flow.estimated_rows, &sink));
    TRY(flow_feed(run, &flow, sink, out->profile, &groups));
    return group_keys_decode(&keys, groups, demand, &out->rows);
}

Status materialize_aggregate(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Demand input;
    Flow flow;
    TRY(make_input_demand(run, plan, demand, &input));
    TRY(flow_prepare(run, plan_input(plan), &input, false, &flow));
    TRY(narrow_to_extremes(run, plan, &flow));
    return group_joined_rows(run, plan, &input, &flow, demand, out);
}
