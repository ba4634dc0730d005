#include "exec/aggregate/ordered_call.h"

#include "base/values/stretch.h"
#include "exec/aggregate/holistic.h"
#include "exec/sort/partitioner.h"
#include "exec/sort/permutation.h"

enum { BLOCK_ROWS = 64 << 10, MIN_PARTITIONED_ROWS = 32 << 10, TASK_ROWS = 16 << 10 };

typedef struct {
    const AggregateCall *call;
    uint32_t column;
} Reader;

/* The collected columns are the address of each row's state if there are groups, the sort keys, and the arguments. Rows
 * are sorted by the first sorted_count of them, which for a call that sorts_values end with its first argument. */
struct OrderedCall {
    const AggregateCall *call;
    LIST(Reader) readers; /* the call, and those that share its rows */
    Partitioner *rows;
    SortOrder *orders; /* for each column */
    uint32_t first_key, first_argument, sorted_count, column_count;
    bool splits, selects;
    const Vector *results; /* while finishing */
};

static bool sorts_values(const AggregateCall *call) {
    return holistic_sorts_values(call->function->holistic) || aggregate_takes_distinct_twins(call);
}

static bool reads_only_values(const AggregateCall *call) {
    return holistic_sorts_values(call->function->holistic) &&
           (call->arguments.count == 1 || expression_is_known(call->arguments.items[1]));
}

static bool can_select(const AggregateCall *call) {
    HolisticKind kind = call->function->holistic;
    return (kind == HOLISTIC_CONTINUOUS || kind == HOLISTIC_DISCRETE) &&
           form_bytes(type_form(call->arguments.items[0]->type)) == sizeof(int64_t);
}

Status ordered_call_create(Worker *worker, const AggregateCall *call, uint32_t column, bool has_groups,
                           const AggregateOptions *options, OrderedCall **out) {
    uint32_t key_count = holistic_sorts_values(call->function->holistic) ? 0 : call->order.count;
    OrderedCall *ordered;
    Type *types;
    TRY(ARENA_BUFFER(worker->arena, ordered, 1));
    *ordered = (OrderedCall){.call = call, .first_key = has_groups, .first_argument = has_groups + key_count};
    ordered->sorted_count = ordered->first_argument + sorts_values(call);
    ordered->column_count = ordered->first_argument + (reads_only_values(call) ? 1 : call->arguments.count);
    ordered->splits = has_groups && options->partitions && options->estimated_rows >= MIN_PARTITIONED_ROWS;
    ordered->selects = options->selects_quantiles;
    TRY(ARENA_ARRAY(worker->arena, ordered->orders, ordered->column_count));
    TRY(ARENA_BUFFER(worker->arena, types, ordered->column_count));
    if (has_groups) types[0] = type_of(TYPE_BIGINT);
    for (uint32_t i = 0; i < MIN(call->order.count, ordered->sorted_count - has_groups); i++)
        ordered->orders[has_groups + i] = call->order.items[i].order;
    for (uint32_t i = 0; i < key_count; i++) types[has_groups + i] = call->order.items[i].expression->type;
    for (uint32_t i = ordered->first_argument; i < ordered->column_count; i++)
        types[i] = call->arguments.items[i - ordered->first_argument]->type;
    *out = ordered;
    TRY(ordered_call_share(worker, ordered, call, column));
    return partitioner_create(worker, types, ordered->column_count, ordered->splits, &ordered->rows);
}

static bool has_plain_values(const AggregateCall *call) {
    return reads_only_values(call) && !call->is_distinct && call->filter == NULL && call->order.count == 0 &&
           !expression_is_volatile(call->arguments.items[0]);
}

bool ordered_call_can_share(const OrderedCall *ordered, const AggregateCall *call) {
    return ordered->selects && can_select(call) && has_plain_values(call) && has_plain_values(ordered->call) &&
           expression_equals(call->arguments.items[0], ordered->call->arguments.items[0]);
}

Status ordered_call_share(Worker *worker, OrderedCall *ordered, const AggregateCall *call, uint32_t column) {
    ordered->selects &= can_select(call);
    return LIST_APPEND(worker->arena, ordered->readers, ((Reader){call, column}));
}

/* Adding rows */

bool ordered_call_takes_hashes(const OrderedCall *ordered) { return ordered->splits; }

static Status gather_updated_rows(const Update *update, Vector source, Vector *out) {
    *out = source;
    if (update->rows == NULL || source.data == NULL) return STATUS_OK;
    TRY(vector_allocate(update->worker->scratch, source.form, update->row_count, source.nulls != NULL, out));
    vector_gather(&source, update->rows, update->row_count, out);
    return STATUS_OK;
}

static Status collect_rows(OrderedCall *ordered, const Update *update, const Vector *sort_keys,
                           const uint64_t *hashes) {
    Worker *worker = update->worker;
    Vector *columns, weights;
    TRY(ARENA_BUFFER(worker->scratch, columns, ordered->column_count));
    for (uint32_t i = ordered->first_key; i < ordered->column_count; i++) {
        bool is_key = i < ordered->first_argument;
        Vector source = is_key ? sort_keys[i - ordered->first_key] : update->arguments[i - ordered->first_argument];
        TRY(gather_updated_rows(update, source, &columns[i]));
    }
    TRY(gather_updated_rows(update, (Vector){.integers = (int64_t *)update->weights}, &weights));
    if (ordered->first_key > 0) {
        TRY(vector_allocate(worker->scratch, FORM_INTEGER, update->row_count, false, &columns[0]));
        for (size_t i = 0, count = update->row_count; i < count; i++)
            columns[0].integers[i] =
                (intptr_t)(update->records[update->rows == NULL ? i : update->rows[i]] + update->offset_bytes);
    }
    Chunk chunk = {columns, update->row_count, weights.integers, update->sequence};
    return partitioner_add(ordered->rows, worker, &chunk, hashes);
}

Status ordered_call_add(OrderedCall *ordered, const Update *update, const Vector *sort_keys, const uint64_t *hashes) {
    assert(update->first_row == 0);
    ArenaMark mark = arena_mark(update->worker->scratch);
    Status status = collect_rows(ordered, update, sort_keys, hashes);
    arena_rewind(update->worker->scratch, mark);
    return status;
}

/* Computing groups */

/* One partition's rows, in worker->scratch. */
typedef struct {
    const OrderedCall *ordered;
    Vector *columns; /* with each address replaced by the group's row of the output */
    int64_t *weights;
    size_t row_count;
    bool selects;
    uint32_t *rows;              /* in order; NULL if they need none */
    LIST(uint32_t) group_starts; /* in `rows`, and one more */
    LIST(uint32_t) task_starts;  /* in group_starts, and one more */
} Work;

static Status accumulate_group(Worker *worker, const AggregateCall *call, const OrderedGroup *group, Vector out) {
    const Accumulator *accumulator = aggregate_accumulator(call);
    Update update = update_make(worker, call, group->arguments);
    char *state;
    TRY(ARENA_ARRAY(worker->scratch, state, accumulator->state_bytes));
    update.weights = group->weights;
    update.state = state;
    for (size_t start = 0; start < group->row_count; start += BLOCK_ROWS) {
        if (start > 0) TRY(worker_check_interrupt(worker));
        update.rows = group->rows + start;
        update.row_count = (uint32_t)MIN((size_t)BLOCK_ROWS, group->row_count - start);
        TRY(accumulator->update(&update));
    }
    return accumulator->finalize(&(Finalization){worker, call, .records = &state, .count = 1, .out = out});
}

/* Keeps the first row of each run of twins. */
static Status drop_repeated_twins(const Work *work, Worker *worker, uint32_t *rows, size_t *row_count) {
    const OrderedCall *ordered = work->ordered;
    bool is_on_order = aggregate_is_distinct_on_order(ordered->call);
    const Vector *values = &work->columns[is_on_order ? ordered->first_key : ordered->first_argument];
    Type type = aggregate_value_type(ordered->call);
    size_t kept_count = 0;
    for (size_t i = 0; i < *row_count; i++) {
        bool repeats = false;
        if (kept_count > 0 && !vector_is_null(values, rows[i]) && !vector_is_null(values, rows[kept_count - 1]))
            TRY(twins_rows_equal(worker->scratch, type, values, rows[i], rows[kept_count - 1], &repeats));
        if (!repeats) rows[kept_count++] = rows[i];
    }
    *row_count = kept_count;
    return STATUS_OK;
}

static Status compute_group(const Work *work, Worker *worker, uint32_t start, uint32_t end) {
    const OrderedCall *ordered = work->ordered;
    uint32_t *rows = work->rows != NULL ? work->rows + start : NULL;
    OrderedGroup group = {work->columns + ordered->first_argument, work->weights, rows, end - start};
    size_t output_row = ordered->first_key > 0 && rows != NULL ? (size_t)work->columns[0].integers[rows[0]] : 0;
    Selection selection;
    if (work->selects) TRY(quantile_start_selection(worker, ordered->call, &group, &selection));
    if (rows != NULL && aggregate_takes_distinct_twins(ordered->call))
        TRY(drop_repeated_twins(work, worker, rows, &group.row_count));
    for (const Reader *reader = ordered->readers.items; reader < ordered->readers.items + ordered->readers.count;
         reader++) {
        Vector out = vector_slice(&ordered->results[reader->column], output_row);
        if (reader->call->function->holistic == HOLISTIC_NONE)
            return accumulate_group(worker, reader->call, &group, out);
        Value value;
        TRY(work->selects ? quantile_select(worker, reader->call, &group, &selection, &value)
                          : holistic_compute(worker, reader->call, &group, &value));
        vector_set(&out, 0, &value);
    }
    return STATUS_OK;
}

static Status compute_groups(void *argument, Worker *worker, size_t task) {
    const Work *work = argument;
    const uint32_t *starts = work->group_starts.items;
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = STATUS_OK;
    for (uint32_t i = work->task_starts.items[task]; i < work->task_starts.items[task + 1] && status == STATUS_OK; i++)
        status = compute_group(work, worker, starts[i], starts[i + 1]);
    arena_rewind(worker->scratch, mark);
    return status;
}

static Status replace_addresses(void *argument, Worker *worker, size_t block) {
    const Work *work = argument;
    int64_t *groups = work->columns[0].integers;
    for (size_t row = block * BLOCK_ROWS, end = MIN(row + BLOCK_ROWS, work->row_count); row < end; row++) {
        const GroupAddress *address;
        memcpy(&address, &groups[row], sizeof *groups);
        groups[row] = (int64_t)(address->absorber != NULL ? address->absorber : address)->output_row;
    }
    return STATUS_OK;
}

static Status cut_into_groups(Worker *worker, Work *work) {
    const int64_t *groups = work->columns[0].integers;
    uint32_t row_count = (uint32_t)work->row_count, next_task_start = 0;
    for (uint32_t start = 0, end; start < row_count; start = end) {
        if (start >= next_task_start) {
            TRY(worker_check_interrupt(worker));
            TRY(LIST_APPEND(worker->scratch, work->task_starts, work->group_starts.count));
            next_task_start = start + MIN(row_count - start, (uint32_t)TASK_ROWS);
        }
        TRY(LIST_APPEND(worker->scratch, work->group_starts, start));
        end = work->ordered->first_key > 0 ? start + 1 : row_count;
        while (end < row_count && groups[work->rows[end]] == groups[work->rows[start]]) end++;
    }
    TRY(LIST_APPEND(worker->scratch, work->task_starts, work->group_starts.count));
    return LIST_APPEND(worker->scratch, work->group_starts, row_count);
}

/* Sorting by their keys puts twins side by side, which their own order does not do within lists and structures. The
 * values themselves break the ties, so the same twin comes first in every execution. */
static Status sort_twins(Worker *worker, const Work *work) {
    const OrderedCall *ordered = work->ordered;
    const AggregateCall *call = ordered->call;
    uint32_t value = ordered->first_argument, count = value + 2;
    Vector *keys;
    SortOrder *orders;
    TRY(ARENA_BUFFER(worker->scratch, keys, count));
    TRY(ARENA_BUFFER(worker->scratch, orders, count));
    for (uint32_t i = 0; i < count; i++) {
        keys[i] = work->columns[MIN(i, value)];
        orders[i] = ordered->orders[MIN(i, value)];
    }
    for (uint32_t i = ordered->first_key; i <= value; i++) {
        const Expression *sorted =
            i < value ? call->order.items[i - ordered->first_key].expression : call->arguments.items[0];
        TRY(vector_make_keys(worker->scratch, sorted->type, work->row_count, &keys[i]));
    }
    return sort_rows_into(worker, keys, orders, count, work->row_count, work->rows);
}

static Status sort_partition(Worker *worker, Work *work) {
    const OrderedCall *ordered = work->ordered;
    TRY(ARENA_BUFFER(worker->scratch, work->rows, work->row_count));
    if (sorts_values(ordered->call) && aggregate_takes_twins(ordered->call)) return sort_twins(worker, work);
    return sort_rows_into(worker, work->columns, ordered->orders, work->selects ? 1 : ordered->sorted_count,
                          work->row_count, work->rows);
}

static Status compute_partition(void *argument, Worker *worker, const Partition *partition) {
    const OrderedCall *ordered = argument;
    Work work = {ordered, .row_count = partition->row_count};
    if (work.row_count >= UINT32_MAX)
        return FAIL(worker->error, SQLSTATE_LIMIT, "%s cannot take over %u rows", aggregate_name(ordered->call),
                    UINT32_MAX - 1);
    TRY(ARENA_ARRAY(worker->scratch, work.columns, ordered->column_count));
    for (uint32_t i = 0; i < ordered->column_count; i++)
        TRY(partitioner_allocate_vector(ordered->rows, worker->scratch, i, work.row_count, &work.columns[i]));
    TRY(partitioner_load(ordered->rows, worker, partition, work.columns, &work.weights));
    work.selects = ordered->selects && work.weights == NULL;
    if (ordered->first_key > 0)
        TRY(worker_run_tasks(worker, divide_rounding_up(work.row_count, BLOCK_ROWS), replace_addresses, &work));
    if (ordered->first_key > 0 || !work.selects) TRY(sort_partition(worker, &work));
    TRY(cut_into_groups(worker, &work));
    return worker_run_tasks(worker, work.task_starts.count - 1, compute_groups, &work);
}

Status ordered_call_finish(Worker *worker, OrderedCall *ordered, size_t group_count, const Vector *columns) {
    ordered->results = columns;
    for (uint32_t i = 0; i < ordered->readers.count; i++) { /* for the groups that have no rows here */
        Value empty = aggregate_empty_result(ordered->readers.items[i].call);
        Vector out = columns[ordered->readers.items[i].column];
        for (size_t row = 0; row < group_count; row++) {
            TRY(stretch_check(worker, row));
            vector_set(&out, row, &empty);
        }
    }
    TRY(partitioner_finish(ordered->rows, worker));
    if (partitioner_row_count(ordered->rows) == 0) return STATUS_OK;
    return partitioner_run(ordered->rows, worker, compute_partition, ordered, !ordered->selects);
}
