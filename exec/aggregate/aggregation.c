/* exec/aggregate/aggregation.c: the sink for GROUP BY.
 *
 * 1. Each thread finds its chunks' groups in a table of its own, and updates their states.
 * 2. A DISTINCT call's rows went into a second table for each thread, keyed by the group and the arguments. These are
 *    merged, and what survives goes through step 1 for that call alone.
 * 3. The tables are merged, and all threads turn the surviving records into the output.
 * 4. Calls that need their rows in order sort them and fill their own columns. */
#include "exec/aggregate/group_merge.h"
#include "exec/aggregate/ordered_call.h"

/* With this few groups, listing each one's rows lets every call reduce them in registers, rather than add to memory
 * that the previous row has only just written. */
enum { FEW_GROUPS = 16, MIN_LISTED_ROWS = 256 };

typedef struct {
    GroupShape shape;
    GroupTable **tables; /* for each worker; made when first needed */
    MergedGroups merged;
} Grouping;

typedef struct {
    const AggregateCall *call;
    const Accumulator *accumulator; /* or else: */
    OrderedCall *ordered;
    Grouping *distinct; /* its keys are the group's, the arguments and the sort keys */
    size_t offset_bytes;
    uint32_t first_column;
} CallPlan;

typedef struct {
    Sink sink;
    Grouping grouping;
    CallPlan *plans;
    uint32_t key_count, call_count;
    uint32_t plain_count; /* of the calls that are not DISTINCT */
    uint32_t **row_lists; /* for each worker: FEW_GROUPS lists of BATCH_ROWS rows; made when first needed */
    Rows output;
} Aggregation;

/* The groups of one chunk's rows. Each way of telling them is worked out when a call first needs it. */
typedef struct {
    const Chunk *chunk;
    GroupTable *table;
    char *only_record; /* if there are no keys */
    const uint32_t *row_lists;
    uint32_t list_lengths[FEW_GROUPS];
    bool has_records;
    char *records[BATCH_ROWS];
} Placement;

static Status open_table(Grouping *grouping, Worker *worker, GroupTable **out) {
    GroupTable **table = &grouping->tables[worker->index];
    if (*table == NULL) TRY(group_table_create(worker->arena, &grouping->shape, table));
    *out = *table;
    return STATUS_OK;
}

/* Adding rows */

/* `chunk` starts with the keys. */
static Status place_rows(Aggregation *aggregation, Worker *worker, const Chunk *chunk, Placement *placement) {
    TRY(open_table(&aggregation->grouping, worker, &placement->table));
    placement->chunk = chunk;
    placement->only_record = NULL;
    placement->row_lists = NULL;
    placement->has_records = false;
    if (aggregation->key_count > 0) return group_table_add(worker, placement->table, chunk->columns, chunk->row_count);
    if (placement->table->group_count == 0) TRY(group_table_add(worker, placement->table, NULL, 1));
    placement->only_record = group_table_record(placement->table, 0);
    return STATUS_OK;
}

static Status list_rows_by_group(Aggregation *aggregation, Worker *worker, Placement *placement) {
    uint32_t **lists = &aggregation->row_lists[worker->index], *ends[FEW_GROUPS];
    if (*lists == NULL) TRY(ARENA_BUFFER(worker->arena, *lists, FEW_GROUPS * BATCH_ROWS));
    for (size_t group = 0; group < FEW_GROUPS; group++) ends[group] = *lists + group * BATCH_ROWS;
    const uint32_t *groups = placement->table->groups, row_count = placement->chunk->row_count;
    for (uint32_t row = 0; row < row_count; row++) *ends[groups[row]]++ = row;
    for (size_t group = 0; group < FEW_GROUPS; group++)
        placement->list_lengths[group] = (uint32_t)(ends[group] - (*lists + group * BATCH_ROWS));
    placement->row_lists = *lists;
    return STATUS_OK;
}

static Status update_listed_groups(const CallPlan *plan, const Placement *placement, Update *update) {
    for (uint32_t group = 0; group < placement->table->group_count; group++) {
        update->rows = placement->row_lists + (size_t)group * BATCH_ROWS;
        update->row_count = placement->list_lengths[group];
        update->state = group_table_record(placement->table, group) + plan->offset_bytes;
        if (update->row_count > 0) TRY(plan->accumulator->update(update));
    }
    return STATUS_OK;
}

static uint32_t list_kept_rows(const uint8_t *is_skipped, uint32_t row_count, uint32_t *restrict rows) {
    uint32_t count = 0;
    for (uint32_t row = 0; row < row_count; row++) {
        rows[count] = row;
        count += !is_skipped[row];
    }
    return count;
}

static Status update_call(const CallPlan *plan, Worker *worker, Placement *placement, const Vector *arguments,
                          const uint8_t *is_skipped, const Vector *sort_keys) {
    const Chunk *chunk = placement->chunk;
    Update update = update_make(worker, plan->call, arguments);
    update.weights = chunk->weights;
    update.sequence = chunk->sequence;
    if (placement->row_lists != NULL && is_skipped == NULL && plan->accumulator != NULL)
        return update_listed_groups(plan, placement, &update);
    uint32_t rows[BATCH_ROWS];
    update.rows = is_skipped == NULL ? NULL : rows;
    update.row_count = is_skipped == NULL ? chunk->row_count : list_kept_rows(is_skipped, chunk->row_count, rows);
    if (update.row_count == 0) return STATUS_OK;
    if (placement->only_record != NULL) {
        update.state = placement->only_record + plan->offset_bytes;
    } else {
        if (!placement->has_records)
            group_table_find_records(placement->table, placement->table->groups, chunk->row_count, placement->records);
        placement->has_records = true;
        update.records = placement->records;
        update.offset_bytes = plan->offset_bytes;
    }
    if (plan->accumulator != NULL) return plan->accumulator->update(&update);
    return ordered_call_add(plan->ordered, &update, sort_keys);
}

/* A skipped row stays, with its arguments as NULL, since its group must exist even if it has no other rows. */
static Status add_distinct_rows(const Aggregation *aggregation, const CallPlan *plan, Worker *worker,
                                const Chunk *chunk, const uint8_t *is_skipped) {
    const AggregateCall *call = plan->call;
    GroupTable *table;
    Vector *keys;
    TRY(open_table(plan->distinct, worker, &table));
    ArenaMark mark = arena_mark(worker->scratch);
    TRY(ARENA_BUFFER(worker->scratch, keys, plan->distinct->shape.layout.key_count));
    const Vector *arguments = chunk->columns + plan->first_column;
    Vector *key = mempcpy(keys, chunk->columns, aggregation->key_count * sizeof *keys);
    key = mempcpy(key, arguments, call->arguments.count * sizeof *keys);
    memcpy(key, arguments + call->arguments.count + (call->filter != NULL), call->order.count * sizeof *keys);
    keys[aggregation->key_count].nulls = (uint8_t *)is_skipped;
    Status status = group_table_add(worker, table, keys, chunk->row_count);
    arena_rewind(worker->scratch, mark);
    return status;
}

static Status push_chunk(Sink *sink, Worker *worker, const Chunk *chunk) {
    Aggregation *aggregation = (Aggregation *)sink;
    Placement placement;
    bool is_placed = aggregation->plain_count > 0 || aggregation->call_count == 0; /* or else the replay makes groups */
    if (is_placed) TRY(place_rows(aggregation, worker, chunk, &placement));
    if (is_placed && aggregation->key_count > 0 && aggregation->plain_count > 1 &&
        chunk->row_count >= MIN_LISTED_ROWS && placement.table->group_count <= FEW_GROUPS)
        TRY(list_rows_by_group(aggregation, worker, &placement));
    for (const CallPlan *plan = aggregation->plans; plan < aggregation->plans + aggregation->call_count; plan++) {
        const Vector *arguments = chunk->columns + plan->first_column,
                     *filter = arguments + plan->call->arguments.count;
        uint8_t buffer[BATCH_ROWS];
        const uint8_t *is_skipped =
            aggregate_find_skipped_rows(plan->call, arguments, filter, chunk->row_count, buffer);
        assert(is_placed || plan->distinct != NULL);
        if (plan->distinct != NULL)
            TRY(add_distinct_rows(aggregation, plan, worker, chunk, is_skipped));
        else
            TRY(update_call(plan, worker, &placement, arguments, is_skipped, filter + (plan->call->filter != NULL)));
    }
    return STATUS_OK;
}

/* Finishing */

typedef struct {
    Aggregation *aggregation;
    const CallPlan *plan;
} Replay;

static Status replay_span_in_scratch(const Replay *replay, Worker *worker, size_t span) {
    const Grouping *distinct = replay->plan->distinct;
    const KeyLayout *layout = &distinct->shape.layout;
    Placement placement;
    Vector *columns;
    uint32_t row_count = group_span_find_records(&distinct->merged.spans.items[span], placement.records);
    TRY(key_layout_allocate_vectors(layout, worker->scratch, 0, row_count, &columns));
    key_layout_decode(layout, placement.records, row_count, columns, 0);
    Chunk chunk = {.columns = columns, .row_count = row_count, .sequence = span};
    TRY(place_rows(replay->aggregation, worker, &chunk, &placement));
    const Vector *arguments = columns + replay->aggregation->key_count;
    const uint8_t *is_skipped = memchr(arguments[0].nulls, 1, row_count) == NULL ? NULL : arguments[0].nulls;
    return update_call(replay->plan, worker, &placement, arguments, is_skipped,
                       arguments + replay->plan->call->arguments.count);
}

static Status replay_span(void *argument, Worker *worker, size_t span) {
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = replay_span_in_scratch(argument, worker, span);
    arena_rewind(worker->scratch, mark);
    return status;
}

static Status replay_distinct_rows(Aggregation *aggregation, const CallPlan *plan, Worker *worker) {
    Grouping *distinct = plan->distinct;
    TRY(group_tables_merge(worker, distinct->tables, NULL, NULL, &distinct->merged));
    return worker_run_tasks(worker, distinct->merged.spans.count, replay_span, &(Replay){aggregation, plan});
}

static Status absorb_record(void *argument, Worker *worker, char *target, char *source) {
    const Aggregation *aggregation = argument;
    for (const CallPlan *plan = aggregation->plans; plan < aggregation->plans + aggregation->call_count; plan++) {
        void *target_state = target + plan->offset_bytes, *source_state = source + plan->offset_bytes;
        if (plan->accumulator != NULL)
            TRY(plan->accumulator->merge(worker, target_state, source_state));
        else
            ((GroupAddress *)source_state)->absorber = target_state;
    }
    return STATUS_OK;
}

static Status write_span(void *argument, Worker *worker, size_t task) {
    const Aggregation *aggregation = argument;
    const GroupSpan *span = &aggregation->grouping.merged.spans.items[task];
    char *records[BATCH_ROWS];
    uint32_t count = group_span_find_records(span, records);
    key_layout_decode(&aggregation->grouping.shape.layout, records, count, aggregation->output.columns,
                      span->first_row);
    for (uint32_t i = 0; i < aggregation->call_count; i++) {
        const CallPlan *plan = &aggregation->plans[i];
        if (plan->accumulator == NULL) {
            for (uint32_t row = 0; row < count; row++)
                ((GroupAddress *)(records[row] + plan->offset_bytes))->output_row = span->first_row + row;
            continue;
        }
        Vector out = vector_slice(&aggregation->output.columns[aggregation->key_count + i], span->first_row);
        TRY(plan->accumulator->finalize(&(Finalization){worker, plan->call, records, plan->offset_bytes, count, out}));
    }
    return STATUS_OK;
}

static Status write_output(Aggregation *aggregation, Worker *worker) {
    const Grouping *grouping = &aggregation->grouping;
    Rows *output = &aggregation->output;
    output->column_count = aggregation->key_count + aggregation->call_count;
    output->row_count = grouping->merged.group_count;
    TRY(key_layout_allocate_vectors(&grouping->shape.layout, worker->arena, aggregation->call_count, output->row_count,
                                    &output->columns));
    Vector *results = output->columns + aggregation->key_count;
    for (uint32_t i = 0; i < aggregation->call_count; i++)
        TRY(vector_allocate(worker->arena, type_form(aggregation->plans[i].call->type), output->row_count, true,
                            &results[i]));
    TRY(worker_run_tasks(worker, grouping->merged.spans.count, write_span, aggregation));
    for (uint32_t i = 0; i < aggregation->call_count; i++)
        if (aggregation->plans[i].ordered != NULL)
            TRY(ordered_call_finish(worker, aggregation->plans[i].ordered, output->row_count, &results[i]));
    for (Vector *column = output->columns; column < output->columns + output->column_count; column++)
        if (memchr(column->nulls, 1, output->row_count) == NULL) column->nulls = NULL;
    return STATUS_OK;
}

static Status finish_aggregation(Sink *sink, Worker *worker, Rows *out) {
    Aggregation *aggregation = (Aggregation *)sink;
    Grouping *grouping = &aggregation->grouping;
    for (const CallPlan *plan = aggregation->plans; plan < aggregation->plans + aggregation->call_count; plan++)
        if (plan->distinct != NULL) TRY(replay_distinct_rows(aggregation, plan, worker));
    if (aggregation->key_count == 0) { /* the one group exists even without rows */
        GroupTable *table;
        TRY(open_table(grouping, worker, &table));
        if (table->group_count == 0) TRY(group_table_add(worker, table, NULL, 1));
    }
    AbsorbFunction absorb = aggregation->call_count > 0 ? absorb_record : NULL;
    TRY(group_tables_merge(worker, grouping->tables, absorb, aggregation, &grouping->merged));
    TRY(write_output(aggregation, worker));
    *out = aggregation->output;
    return STATUS_OK;
}

/* Planning */

static Status plan_grouping(Worker *worker, const GroupKey *keys, uint32_t key_count, double estimated_rows,
                            Grouping *grouping) {
    TRY(key_layout_make(worker, worker->arena, keys, key_count, &grouping->shape.layout));
    grouping->shape.record_bytes = grouping->shape.layout.word_count * sizeof(uint64_t);
    grouping->shape.estimated_rows = estimated_rows / worker_count(worker);
    return ARENA_ARRAY(worker->arena, grouping->tables, worker_count(worker));
}

static Status plan_distinct(const Aggregation *aggregation, Worker *worker, const GroupKey *group_keys,
                            double estimated_rows, CallPlan *plan) {
    const AggregateCall *call = plan->call;
    GroupKey *keys;
    uint32_t count = 0;
    TRY(ARENA_ARRAY(worker->arena, keys, aggregation->key_count + call->arguments.count + call->order.count));
    for (uint32_t i = 0; i < aggregation->key_count; i++) keys[count++] = group_keys[i];
    for (uint32_t i = 0; i < call->arguments.count; i++) keys[count++].type = call->arguments.items[i]->type;
    if (call->distinct_key != NULL) keys[aggregation->key_count] = *call->distinct_key;
    for (uint32_t i = 0; i < call->order.count; i++) keys[count++].type = call->order.items[i].expression->type;
    TRY(ARENA_NEW(worker->arena, plan->distinct));
    return plan_grouping(worker, keys, count, estimated_rows, plan->distinct);
}

Status aggregate_create(Worker *worker, const GroupKey *keys, uint32_t key_count, const AggregateCall *calls,
                        uint32_t call_count, double estimated_rows, Sink **out) {
    Aggregation *aggregation;
    TRY(ARENA_BUFFER(worker->arena, aggregation, 1));
    *aggregation = (Aggregation){.sink = {.push = push_chunk, .finish = finish_aggregation, .takes_weights = true},
                                 .key_count = key_count,
                                 .call_count = call_count};
    TRY(plan_grouping(worker, keys, key_count, estimated_rows, &aggregation->grouping));
    TRY(ARENA_ARRAY(worker->arena, aggregation->row_lists, worker_count(worker)));
    TRY(ARENA_ARRAY(worker->arena, aggregation->plans, call_count));
    TRY(ALLOCATED(calls = arena_copy(worker->arena, calls, call_count * sizeof *calls)));
    size_t *record_bytes = &aggregation->grouping.shape.record_bytes;
    for (uint32_t i = 0, column = key_count; i < call_count; i++) {
        const AggregateCall *call = &calls[i];
        CallPlan *plan = &aggregation->plans[i];
        *plan = (CallPlan){.call = call, .offset_bytes = *record_bytes, .first_column = column};
        if (call->order.count == 0 && !aggregate_takes_distinct_intervals(call))
            plan->accumulator = aggregate_accumulator(call);
        if (plan->accumulator == NULL) TRY(ordered_call_create(worker, call, &plan->ordered));
        if (call->is_distinct) TRY(plan_distinct(aggregation, worker, keys, estimated_rows, plan));
        aggregation->plain_count += !call->is_distinct;
        *record_bytes += plan->accumulator != NULL ? plan->accumulator->state_bytes : sizeof(GroupAddress);
        column += aggregate_input_count(call);
    }
    *out = &aggregation->sink;
    return STATUS_OK;
}
