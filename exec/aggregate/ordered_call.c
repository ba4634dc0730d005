#include "exec/aggregate/ordered_call.h"

#include "base/values/datetime.h"
#include "exec/aggregate/holistic.h"
#include "exec/sort/permutation.h"

enum { BLOCK_ROWS = 64 << 10, TASKS_PER_WORKER = 8, MIN_PARALLEL_ROWS = 8 << 10 };

/* The collected columns are the address of each row's state, the sort keys, the arguments and the weight. A function
 * that sorts its own values has no sort keys, so its first argument follows the address. */
struct OrderedCall {
    const AggregateCall *call;
    Sink *collector;
    SortOrder *orders; /* for the group, and then what follows it */
    uint32_t sorted_count, first_argument, weight_column;
    atomic_bool has_weights;

    /* While finishing */
    Rows input;
    uint32_t *rows, *group_starts;
    size_t group_count, groups_per_task;
    Vector out;
};

Status ordered_call_create(Worker *worker, const AggregateCall *call, OrderedCall **out) {
    bool sorts_values = holistic_sorts_values(call->function->holistic) || aggregate_takes_distinct_intervals(call);
    uint32_t key_count = sorts_values ? 0 : call->order.count;
    OrderedCall *ordered;
    Type *types;
    TRY(ARENA_NEW(worker->arena, ordered));
    ordered->call = call;
    ordered->sorted_count = 1 + key_count + sorts_values;
    ordered->first_argument = 1 + key_count;
    ordered->weight_column = ordered->first_argument + call->arguments.count;
    TRY(ARENA_ARRAY(worker->arena, ordered->orders, ordered->sorted_count));
    TRY(ARENA_BUFFER(worker->arena, types, ordered->weight_column + 1));
    types[0] = types[ordered->weight_column] = type_of(TYPE_BIGINT);
    for (uint32_t i = 0; i < call->order.count; i++) ordered->orders[1 + i] = call->order.items[i].order;
    for (uint32_t i = 0; i < key_count; i++) types[1 + i] = call->order.items[i].expression->type;
    for (uint32_t i = 0; i < call->arguments.count; i++)
        types[ordered->first_argument + i] = call->arguments.items[i]->type;
    *out = ordered;
    return collector_create(worker, types, ordered->weight_column + 1, NO_LIMIT, &ordered->collector);
}

static Status collect_rows(OrderedCall *ordered, const Update *update, const Vector *sort_keys) {
    Worker *worker = update->worker;
    Vector *columns;
    TRY(ARENA_BUFFER(worker->scratch, columns, ordered->weight_column + 1));
    for (uint32_t i = 1; i < ordered->weight_column; i++) {
        const Vector *source =
            i < ordered->first_argument ? &sort_keys[i - 1] : &update->arguments[i - ordered->first_argument];
        columns[i] = *source;
        if (update->rows == NULL) continue;
        TRY(vector_allocate(worker->scratch, source->form, update->row_count, source->nulls != NULL, &columns[i]));
        vector_gather(source, update->rows, update->row_count, &columns[i]);
    }
    Vector *addresses = &columns[0], *weights = &columns[ordered->weight_column];
    TRY(vector_allocate(worker->scratch, FORM_INTEGER, update->row_count, false, addresses));
    TRY(vector_allocate(worker->scratch, FORM_INTEGER, update->row_count, false, weights));
    for (uint32_t i = 0; i < update->row_count; i++) {
        uint32_t row = update->rows == NULL ? i : update->rows[i];
        const void *state = update->records == NULL ? update->state : update->records[row] + update->offset_bytes;
        addresses->integers[i] = (intptr_t)state;
        weights->integers[i] = update->weights == NULL ? 1 : update->weights[row];
    }
    Chunk chunk = {.columns = columns, .row_count = update->row_count, .sequence = update->sequence};
    return ordered->collector->push(ordered->collector, worker, &chunk);
}

Status ordered_call_add(OrderedCall *ordered, const Update *update, const Vector *sort_keys) {
    assert(update->first_row == 0);
    if (update->weights != NULL && !ordered->has_weights) ordered->has_weights = true;
    ArenaMark mark = arena_mark(update->worker->scratch);
    Status status = collect_rows(ordered, update, sort_keys);
    arena_rewind(update->worker->scratch, mark);
    return status;
}

static Status replace_addresses(void *argument, Worker *worker, size_t block) {
    const OrderedCall *ordered = argument;
    int64_t *groups = ordered->input.columns[0].integers;
    for (size_t row = block * BLOCK_ROWS; row < MIN((block + 1) * BLOCK_ROWS, ordered->input.row_count); row++) {
        const GroupAddress *address;
        memcpy(&address, &groups[row], sizeof *groups);
        groups[row] = (int64_t)(address->absorber != NULL ? address->absorber : address)->output_row;
    }
    return STATUS_OK;
}

static Status find_group_starts(Worker *worker, OrderedCall *ordered) {
    TRY(ARENA_ARRAY(worker->arena, ordered->group_starts, ordered->group_count + 1));
    uint32_t *starts = ordered->group_starts;
    for (size_t row = 0; row < ordered->input.row_count; row++) {
        if (row % BLOCK_ROWS == 0) TRY(worker_check_interrupt(worker));
        starts[ordered->input.columns[0].integers[row] + 1]++;
    }
    for (size_t group = 0; group < ordered->group_count; group++) starts[group + 1] += starts[group];
    return STATUS_OK;
}

static Status accumulate_group(Worker *worker, const AggregateCall *call, const OrderedGroup *group, char *state,
                               Vector out) {
    const Accumulator *accumulator = aggregate_accumulator(call);
    Update update = update_make(worker, call, group->arguments);
    update.weights = group->weights;
    update.state = memset(state, 0, accumulator->state_bytes);
    for (size_t start = 0; start < group->row_count; start += BLOCK_ROWS) {
        if (start > 0) TRY(worker_check_interrupt(worker));
        update.rows = group->rows + start;
        update.row_count = (uint32_t)MIN((size_t)BLOCK_ROWS, group->row_count - start);
        TRY(accumulator->update(&update));
    }
    return accumulator->finalize(&(Finalization){worker, call, .records = &state, .count = 1, .out = out});
}

/* Keeps the first row of each run of equal intervals, and returns how many that leaves. */
static size_t drop_repeated_intervals(const Wide *intervals, uint32_t *rows, size_t row_count) {
    size_t kept_count = 0;
    for (size_t i = 0; i < row_count; i++)
        if (kept_count == 0 || interval_span(intervals[rows[i]]) != interval_span(intervals[rows[kept_count - 1]]))
            rows[kept_count++] = rows[i];
    return kept_count;
}

static Status compute_groups(void *argument, Worker *worker, size_t task) {
    OrderedCall *ordered = argument;
    const Accumulator *accumulator = aggregate_accumulator(ordered->call);
    char *state = NULL;
    if (accumulator != NULL) TRY(ARENA_BUFFER(worker->arena, state, accumulator->state_bytes));
    OrderedGroup group = {.arguments = ordered->input.columns + ordered->first_argument};
    if (ordered->has_weights) group.weights = ordered->input.columns[ordered->weight_column].integers;
    size_t end = MIN((task + 1) * ordered->groups_per_task, ordered->group_count);
    for (size_t i = task * ordered->groups_per_task; i < end; i++) {
        uint32_t *rows = ordered->rows + ordered->group_starts[i];
        group.rows = rows;
        group.row_count = ordered->group_starts[i + 1] - ordered->group_starts[i];
        if (aggregate_takes_distinct_intervals(ordered->call))
            group.row_count = drop_repeated_intervals(group.arguments[0].wides, rows, group.row_count);
        if (i % 64 == 0) TRY(worker_check_interrupt(worker));
        if (accumulator != NULL) {
            TRY(accumulate_group(worker, ordered->call, &group, state, vector_slice(&ordered->out, i)));
            continue;
        }
        Value value = {.is_null = true};
        if (group.row_count > 0) TRY(holistic_compute(worker, ordered->call, &group, &value));
        vector_set(&ordered->out, i, &value);
    }
    return STATUS_OK;
}

Status ordered_call_finish(Worker *worker, OrderedCall *ordered, size_t group_count, const Vector *out) {
    if (group_count == 0) return STATUS_OK;
    ordered->group_count = group_count;
    ordered->out = *out;
    TRY(ordered->collector->finish(ordered->collector, worker, &ordered->input));
    size_t row_count = ordered->input.row_count;
    TRY(worker_run_tasks(worker, divide_rounding_up(row_count, BLOCK_ROWS), replace_addresses, ordered));
    TRY(sort_rows(worker, ordered->input.columns, ordered->orders, ordered->sorted_count, row_count, &ordered->rows));
    TRY(find_group_starts(worker, ordered));
    size_t task_count = row_count < MIN_PARALLEL_ROWS ? 1 : (size_t)worker_count(worker) * TASKS_PER_WORKER;
    ordered->groups_per_task = divide_rounding_up(group_count, task_count);
    return worker_run_tasks(worker, divide_rounding_up(group_count, ordered->groups_per_task), compute_groups, ordered);
}
