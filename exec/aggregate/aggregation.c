/* exec/aggregate/aggregation.c: GROUP BY, and its sink.
 *
 * 1. A grouper finds the groups of each chunk's rows, and their states are updated.
 * 2. A DISTINCT call's rows went to a grouper of its own, keyed by the group and the arguments. What survives that goes
 *    through step 1 for that call alone.
 * 3. The grouper finishes, and all threads turn its records into the output.
 * 4. Calls that need their rows in order fill their own columns. */
#include "exec/aggregate/aggregation.h"

#include "exec/aggregate/call_plan.h"
#include "exec/batch.h"
#include "exec/sort/top_rows.h"

/* With this few groups, listing each one's rows lets every call reduce them in registers, rather than add to memory
 * that the previous row has only just written. */
enum { FEW_GROUPS = 16, MIN_LISTED_ROWS = 256 };
/* Picking out the best groups early pays only if it drops most of many. */
enum { MIN_SIFTED_GROUPS = 8 << 10, GROUPS_PER_BEST_GROUP = 16 };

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

/* Adding rows */

/* `chunk` starts with the keys. */
static Status place_rows(Worker *worker, GroupTable *table, const Chunk *chunk, Placement *placement) {
    placement->table = table;
    placement->chunk = chunk;
    placement->only_record = NULL;
    placement->row_lists = NULL;
    placement->has_records = false;
    if (table->shape->layout.key_count > 0) return group_table_add(worker, table, chunk->columns, chunk->row_count);
    if (table->group_count == 0) TRY(group_table_add(worker, table, NULL, 1));
    placement->only_record = group_table_record(table, 0);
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

static uint32_t list_kept_rows(const Worker *worker, const uint8_t *is_skipped, uint32_t row_count, uint32_t *rows) {
    uint8_t is_kept[BATCH_ROWS];
    for (size_t row = 0; row < row_count; row++) is_kept[row] = !is_skipped[row];
    return select_flagged(worker, is_kept, NULL, row_count, rows);
}

static Status update_call(const CallPlan *plan, Worker *worker, Placement *placement, const Vector *arguments,
                          const uint8_t *is_skipped, const Vector *sort_keys) {
    const Chunk *chunk = placement->chunk;
    Update update = update_make(worker, plan->call, arguments);
    update.weights = chunk->weights;
    update.sequence = chunk->sequence;
    if (placement->row_lists != NULL && is_skipped == NULL && plan->accumulator != NULL)
        return update_listed_groups(plan, placement, &update);
    uint32_t rows[BATCH_ROOM];
    update.rows = is_skipped == NULL ? NULL : rows;
    update.row_count =
        is_skipped == NULL ? chunk->row_count : list_kept_rows(worker, is_skipped, chunk->row_count, rows);
    if (update.row_count == 0) return STATUS_OK;
    if (placement->only_record != NULL) {
        update.state = placement->only_record + plan->offset_bytes;
    } else {
        const GroupTable *table = placement->table;
        if (!placement->has_records)
            group_table_find_records(table, table->groups, chunk->row_count, placement->records);
        if (!placement->has_records && group_table_exceeds_cache(table) && !table->is_moving_on)
            update.prefetched_bytes = table->shape->record_bytes - plan->offset_bytes; /* for the later calls too */
        placement->has_records = true;
        update.records = placement->records;
        update.offset_bytes = plan->offset_bytes;
    }
    if (plan->accumulator != NULL) return plan->accumulator->update(&update);
    uint64_t hashes[BATCH_ROWS];
    if (ordered_call_takes_hashes(plan->ordered))
        key_layout_hash(&placement->table->shape->layout, placement->table->batch, update.rows, update.row_count,
                        hashes);
    return ordered_call_add(plan->ordered, &update, sort_keys, hashes);
}

/* Updates the calls that are not DISTINCT. */
static Status add_plain_rows(void *owner, Worker *worker, GroupTable *table, const Chunk *chunk) {
    Aggregation *aggregation = owner;
    Placement placement;
    TRY(place_rows(worker, table, chunk, &placement));
    if (aggregation->key_count > 0 && aggregation->plain_count > 1 && chunk->row_count >= MIN_LISTED_ROWS &&
        table->group_count <= FEW_GROUPS)
        TRY(list_rows_by_group(aggregation, worker, &placement));
    for (const CallPlan *plan = aggregation->plans; plan < aggregation->plans + aggregation->call_count; plan++) {
        if (plan->distinct != NULL || (plan->accumulator == NULL && plan->ordered == NULL)) continue;
        const Vector *arguments = chunk->columns + plan->first_column,
                     *filter = arguments + plan->call->arguments.count;
        uint8_t buffer[BATCH_ROWS];
        const uint8_t *is_skipped =
            aggregate_find_skipped_rows(plan->call, arguments, filter, chunk->row_count, buffer);
        TRY(update_call(plan, worker, &placement, arguments, is_skipped, filter + (plan->call->filter != NULL)));
    }
    return STATUS_OK;
}

/* A skipped row stays, with its arguments as NULL, since its group must exist even if it has no other rows. */
static Status add_distinct_rows(const CallPlan *plan, Worker *worker, const Chunk *chunk) {
    const AggregateCall *call = plan->call;
    const Vector *arguments = chunk->columns + plan->first_column, *filter = arguments + call->arguments.count;
    uint32_t key_count = plan->aggregation->key_count;
    uint8_t buffer[BATCH_ROWS];
    Vector *keys;
    ArenaMark mark = arena_mark(worker->scratch);
    TRY(ARENA_BUFFER(worker->scratch, keys, plan->distinct->shape.layout.key_count));
    Vector *key = mempcpy(keys, chunk->columns, key_count * sizeof *keys);
    key = mempcpy(key, arguments, call->arguments.count * sizeof *keys);
    memcpy(key, filter + (call->filter != NULL), call->order.count * sizeof *keys);
    keys[key_count].nulls = (uint8_t *)aggregate_find_skipped_rows(call, arguments, filter, chunk->row_count, buffer);
    Status status = grouper_add(plan->distinct, worker, &(Chunk){.columns = keys, .row_count = chunk->row_count});
    arena_rewind(worker->scratch, mark);
    return status;
}

Status aggregation_add(Aggregation *aggregation, Worker *worker, const Chunk *chunk) {
    if (aggregation->plain_count > 0 || aggregation->call_count == 0) /* or else the distinct rows make the groups */
        TRY(grouper_add(&aggregation->grouper, worker, chunk));
    for (const CallPlan *plan = aggregation->plans; plan < aggregation->plans + aggregation->call_count; plan++)
        if (plan->distinct != NULL) TRY(add_distinct_rows(plan, worker, chunk));
    return STATUS_OK;
}

/* Merging states */

static Status absorb_states(void *owner, Worker *worker, char *target, char *source) {
    const Aggregation *aggregation = owner;
    size_t key_bytes = key_layout_bytes(&aggregation->grouper.shape.layout);
    for (const CallPlan *plan = aggregation->plans; plan < aggregation->plans + aggregation->call_count; plan++) {
        void *target_state = target + (plan->offset_bytes - key_bytes),
             *source_state = source + (plan->offset_bytes - key_bytes);
        if (plan->accumulator != NULL) TRY(plan->accumulator->merge(worker, target_state, source_state));
        if (plan->ordered != NULL) ((GroupAddress *)source_state)->absorber = target_state;
    }
    return STATUS_OK;
}

typedef struct {
    Grouper *grouper;
    const Grouper *finer;
    const uint32_t *places;
} Coarsening;

static Status add_finer_records(void *argument, Worker *worker, char **records, uint32_t count) {
    const Coarsening *coarsening = argument;
    const KeyLayout *finer = &coarsening->finer->shape.layout;
    uint32_t key_count = coarsening->grouper->shape.layout.key_count;
    GroupTable *table;
    Vector *finer_keys;
    TRY(grouper_open_table(coarsening->grouper, worker, &table));
    TRY(grouper_read_keys(coarsening->finer, worker, records, count, key_count, &finer_keys));
    Vector *keys = finer_keys + finer->key_count;
    for (uint32_t i = 0; i < key_count; i++) keys[i] = finer_keys[coarsening->places[i]];
    for (uint32_t i = 0; i < count; i++) records[i] += key_layout_bytes(finer);
    return grouper_absorb_records(coarsening->grouper, worker, table, keys, records, count);
}

Status aggregation_add_finer(Aggregation *aggregation, Worker *worker, const Aggregation *finer,
                             const uint32_t *places) {
    aggregation->grouper.shape.estimated_rows = (double)finer->grouper.groups.group_count / worker_count(worker);
    return groups_visit(worker, &finer->grouper.groups, add_finer_records,
                        &(Coarsening){&aggregation->grouper, &finer->grouper, places});
}

/* Finishing */

/* Uses up the groups of a DISTINCT call's grouper, each of which is one row for that call. */
static Status replay_distinct_rows(void *owner, Worker *worker, char **records, uint32_t *count) {
    const CallPlan *plan = owner;
    uint32_t row_count = *count;
    GroupTable *table;
    Placement placement;
    Vector *columns;
    *count = 0;
    TRY(grouper_read_keys(plan->distinct, worker, records, row_count, 0, &columns));
    TRY(grouper_open_table(&plan->aggregation->grouper, worker, &table));
    Chunk chunk = {.columns = columns, .row_count = row_count};
    TRY(place_rows(worker, table, &chunk, &placement));
    const Vector *arguments = columns + plan->aggregation->key_count;
    const uint8_t *is_skipped = memchr(arguments[0].nulls, 1, row_count) == NULL ? NULL : arguments[0].nulls;
    return update_call(plan, worker, &placement, arguments, is_skipped, arguments + plan->call->arguments.count);
}

static Status finalize_call(const CallPlan *plan, Worker *worker, char *const *records, uint32_t count, Vector out) {
    return plan->accumulator->finalize(&(Finalization){worker, plan->call, records, plan->offset_bytes, count, out});
}

static Status keep_best_groups(void *owner, Worker *worker, char **records, uint32_t *count) {
    const Aggregation *aggregation = owner;
    const BestRows *best = &aggregation->best;
    Vector *keys = NULL, *columns;
    TRY(ARENA_BUFFER(worker->scratch, columns, best->columns.count));
    for (uint32_t i = 0; i < best->columns.count; i++) {
        uint32_t column = best->columns.items[i].column;
        if (column < aggregation->key_count) {
            if (keys == NULL) TRY(grouper_read_keys(&aggregation->grouper, worker, records, *count, 0, &keys));
            columns[i] = keys[column];
            continue;
        }
        const CallPlan *plan = &aggregation->plans[column - aggregation->key_count];
        TRY(vector_allocate(worker->scratch, type_form(plan->call->type), *count, true, &columns[i]));
        TRY(finalize_call(plan, worker, records, *count, columns[i]));
    }
    uint32_t kept[BATCH_ROWS];
    TRY(top_rows_admit(aggregation->best_groups, worker, &(Chunk){.columns = columns, .row_count = *count}, kept,
                       count));
    for (uint32_t i = 0; i < *count; i++) records[i] = records[kept[i]];
    return STATUS_OK;
}

static Type output_type(const Aggregation *aggregation, uint32_t column) {
    if (column < aggregation->key_count) return aggregation->keys[column].type;
    return aggregation->plans[column - aggregation->key_count].call->type;
}

static Status look_for_best_groups(Aggregation *aggregation, Worker *worker) {
    const BestRows *best = &aggregation->best;
    size_t record_count = grouper_count_records(&aggregation->grouper, worker);
    if (record_count < MIN_SIFTED_GROUPS || best->row_count > record_count / GROUPS_PER_BEST_GROUP) return STATUS_OK;
    uint32_t count = best->columns.count;
    Type *types;
    SortOrder *orders;
    TRY(ARENA_BUFFER(worker->arena, types, count));
    TRY(ARENA_BUFFER(worker->arena, orders, count));
    for (uint32_t i = 0; i < count; i++) {
        types[i] = output_type(aggregation, best->columns.items[i].column);
        orders[i] = best->columns.items[i].order;
    }
    aggregation->grouper.sift = keep_best_groups;
    return top_rows_create(worker, types, count, orders, count, (uint32_t)MAX(best->row_count, 1U),
                           &aggregation->best_groups);
}

Status aggregation_finish(Aggregation *aggregation, Worker *worker, size_t *group_count) {
    for (CallPlan *plan = aggregation->plans; plan < aggregation->plans + aggregation->call_count; plan++) {
        if (plan->distinct == NULL) continue;
        plan->distinct->owner = plan;
        plan->distinct->sift = replay_distinct_rows;
        TRY(grouper_finish(plan->distinct, worker));
    }
    if (aggregation->key_count == 0) { /* the one group exists even without rows */
        GroupTable *table;
        TRY(grouper_open_table(&aggregation->grouper, worker, &table));
        if (table->group_count == 0) TRY(group_table_add(worker, table, NULL, 1));
    }
    if (aggregation->best.columns.count > 0) TRY(look_for_best_groups(aggregation, worker));
    TRY(grouper_finish(&aggregation->grouper, worker));
    *group_count = aggregation->grouper.groups.group_count;
    return STATUS_OK;
}

static Status write_span(void *argument, Worker *worker, size_t task) {
    const Aggregation *aggregation = argument;
    const GroupSpan *span = &aggregation->grouper.groups.spans.items[task];
    char *records[BATCH_ROWS];
    uint32_t count = group_span_find_records(span, records);
    key_layout_decode(&aggregation->grouper.shape.layout, records, count, aggregation->output, span->first_row);
    for (uint32_t i = 0; i < aggregation->call_count; i++) {
        const CallPlan *plan = &aggregation->plans[i];
        Vector out = vector_slice(&aggregation->output[aggregation->key_count + i], span->first_row);
        if (plan->accumulator != NULL) TRY(finalize_call(plan, worker, records, count, out));
        for (uint32_t row = 0; plan->ordered != NULL && row < count; row++)
            ((GroupAddress *)(records[row] + plan->offset_bytes))->output_row = span->first_row + row;
    }
    return STATUS_OK;
}

Status aggregation_write(Aggregation *aggregation, Worker *worker, const Vector *columns) {
    const MergedGroups *groups = &aggregation->grouper.groups;
    aggregation->output = columns;
    TRY(worker_run_tasks(worker, groups->spans.count, write_span, aggregation));
    for (const CallPlan *plan = aggregation->plans; plan < aggregation->plans + aggregation->call_count; plan++)
        if (plan->ordered != NULL) TRY(ordered_call_finish(worker, plan->ordered, groups->group_count, columns));
    return STATUS_OK;
}

/* Creating, and the sink */

Status aggregation_create(Worker *worker, const GroupKey *keys, uint32_t key_count, const AggregateCall *calls,
                          uint32_t call_count, const AggregateOptions *options, Aggregation **out) {
    Aggregation *aggregation;
    TRY(ARENA_BUFFER(worker->arena, aggregation, 1));
    *out = aggregation;
    *aggregation = (Aggregation){.key_count = key_count, .call_count = call_count};
    TRY(grouper_start(&aggregation->grouper, worker, keys, key_count, options->estimated_rows));
    aggregation->grouper.owner = aggregation;
    aggregation->grouper.add_rows = add_plain_rows;
    aggregation->grouper.absorb = call_count > 0 ? absorb_states : NULL;
    TRY(ARENA_ARRAY(worker->arena, aggregation->row_lists, worker_count(worker)));
    TRY(ARENA_BUFFER(worker->arena, aggregation->plans, call_count));
    TRY(ALLOCATED(aggregation->keys = arena_copy(worker->arena, keys, key_count * sizeof *keys)));
    return aggregation_plan_calls(aggregation, worker, calls, options);
}

static Status push_chunk(Sink *sink, Worker *worker, const Chunk *chunk) {
    return aggregation_add((Aggregation *)sink, worker, chunk);
}

static Status finish_sink(Sink *sink, Worker *worker, Rows *out) {
    Aggregation *aggregation = (Aggregation *)sink;
    *out = (Rows){.column_count = aggregation->key_count + aggregation->call_count};
    TRY(aggregation_finish(aggregation, worker, &out->row_count));
    TRY(ARENA_BUFFER(worker->arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++)
        TRY(vector_allocate(worker->arena, type_form(output_type(aggregation, i)), out->row_count, true,
                            &out->columns[i]));
    TRY(aggregation_write(aggregation, worker, out->columns));
    rows_drop_unused_nulls(out);
    return STATUS_OK;
}

Status aggregate_create(Worker *worker, const GroupKey *keys, uint32_t key_count, const AggregateCall *calls,
                        uint32_t call_count, const AggregateOptions *options, Sink **out) {
    Aggregation *aggregation;
    TRY(aggregation_create(worker, keys, key_count, calls, call_count, options, &aggregation));
    aggregation->sink = (Sink){.push = push_chunk, .finish = finish_sink, .takes_weights = true};
    *out = &aggregation->sink;
    return STATUS_OK;
}
