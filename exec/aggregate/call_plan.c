#include "exec/aggregate/call_plan.h"

static Status plan_distinct(Worker *worker, const AggregateOptions *options, CallPlan *plan) {
    const Aggregation *aggregation = plan->aggregation;
    const AggregateCall *call = plan->call;
    GroupKey *keys;
    uint32_t count = 0;
    TRY(ARENA_ARRAY(worker->arena, keys, aggregation->key_count + call->arguments.count + call->order.count));
    for (uint32_t i = 0; i < aggregation->key_count; i++) keys[count++] = aggregation->keys[i];
    for (uint32_t i = 0; i < call->arguments.count; i++) keys[count++].type = call->arguments.items[i]->type;
    if (call->distinct_key != NULL) keys[aggregation->key_count] = *call->distinct_key;
    for (uint32_t i = 0; i < call->order.count; i++) keys[count++].type = call->order.items[i].expression->type;
    TRY(ARENA_BUFFER(worker->arena, plan->distinct, 1));
    TRY(grouper_start(plan->distinct, worker, keys, count, options->estimated_rows));
    if (!options->partitions || !grouper_may_outgrow_cache(plan->distinct)) return STATUS_OK;
    Type *types;
    TRY(ARENA_BUFFER(worker->arena, types, count));
    for (uint32_t i = 0; i < count; i++) types[i] = keys[i].type;
    return grouper_allow_partitioning(plan->distinct, worker, types, count);
}

static Status plan_call(Worker *worker, const AggregateOptions *options, CallPlan *plan) {
    Aggregation *aggregation = plan->aggregation;
    const AggregateCall *call = plan->call;
    size_t *record_bytes = &aggregation->grouper.shape.record_bytes;
    plan->offset_bytes = *record_bytes;
    aggregation->plain_count += !call->is_distinct;
    if (call->is_distinct) TRY(plan_distinct(worker, options, plan));
    if (call->order.count == 0 && !aggregate_takes_distinct_twins(call))
        plan->accumulator = aggregate_accumulator(call);
    if (plan->accumulator != NULL) {
        *record_bytes += plan->accumulator->state_bytes;
        return STATUS_OK;
    }
    uint32_t column = aggregation->key_count + (uint32_t)(plan - aggregation->plans);
    for (const CallPlan *other = aggregation->plans; other < plan; other++)
        if (other->ordered != NULL && ordered_call_can_share(other->ordered, call))
            return ordered_call_share(worker, other->ordered, call, column);
    *record_bytes += sizeof(GroupAddress);
    return ordered_call_create(worker, call, column, aggregation->key_count > 0, options, &plan->ordered);
}

static Status allow_partitioning(Aggregation *aggregation, Worker *worker, uint32_t column_count) {
    Type *types, *type;
    TRY(ARENA_BUFFER(worker->arena, types, column_count));
    for (type = types; type < types + aggregation->key_count; type++) *type = aggregation->keys[type - types].type;
    for (const CallPlan *plan = aggregation->plans; plan < aggregation->plans + aggregation->call_count; plan++)
        for (uint32_t i = 0; i < aggregate_input_count(plan->call); i++) *type++ = aggregate_input(plan->call, i)->type;
    return grouper_allow_partitioning(&aggregation->grouper, worker, types, column_count);
}

Status aggregation_plan_calls(Aggregation *aggregation, Worker *worker, const AggregateCall *calls,
                              const AggregateOptions *options) {
    TRY(ALLOCATED(calls = arena_copy(worker->arena, calls, aggregation->call_count * sizeof *calls)));
    uint32_t column_count = aggregation->key_count;
    bool can_move_records = true; /* an OrderedCall knows them by their addresses */
    for (uint32_t i = 0; i < aggregation->call_count; i++) {
        aggregation->plans[i] = (CallPlan){aggregation, &calls[i], .first_column = column_count};
        TRY(plan_call(worker, options, &aggregation->plans[i]));
        column_count += aggregate_input_count(&calls[i]);
        can_move_records &= aggregation->plans[i].accumulator != NULL;
    }
    if (!can_move_records) return STATUS_OK;
    aggregation->best = options->best;
    if (!options->partitions || !grouper_may_outgrow_cache(&aggregation->grouper)) return STATUS_OK;
    return allow_partitioning(aggregation, worker, column_count);
}
