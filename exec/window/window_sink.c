/* exec/window/window_sink.c: computes window functions over a stream of rows.
 *
 * A large input is radix-partitioned by the window's partition keys. Each share of it holds whole window partitions and
 * is computed by one thread, within its cache. There the partition keys are hashed and replaced by small numbers, so
 * that they take a few bits of the sort key whatever their types. */
#include "exec/aggregate/group_table.h"
#include "exec/sort/partitioner.h"
#include "exec/sort/permutation.h"
#include "exec/window/rank_limit.h"
#include "exec/window/window.h"

enum {
    MIN_SPLIT_ROWS = 64 << 10,
    /* Rows that were not split are numbered by one thread, which pays only between these sizes. */
    MIN_NUMBERED_ROWS = 256,
    MAX_NUMBERED_ROWS = 256 << 10,
};

typedef struct {
    Sink sink;
    const WindowSpec *spec;
    bool splits;
    Partitioner *rows;
    Rows output;
    Sink *collector; /* makes the output instead if there is a rank limit, which leaves its size unknown */
} WindowSink;

/* One share of the rows, in worker->scratch unless it lies in the output. */
typedef struct {
    size_t row_count;
    Vector *columns; /* the sink's, and then each row's partition number if it has one */
    bool is_numbered;
    uint32_t partition_count; /* how many numbers there are */
} Share;

static Status push_chunk(Sink *sink, Worker *worker, const Chunk *chunk) {
    const WindowSink *self = (const WindowSink *)sink;
    Vector *keys;
    TRY(ARENA_BUFFER(worker->scratch, keys, self->spec->partition_count));
    for (uint32_t i = 0; i < self->spec->partition_count; i++) keys[i] = chunk->columns[self->spec->places[i]];
    return partitioner_add_by_keys(self->rows, worker, chunk, keys, self->spec->partition_count);
}

static Status number_partitions(const WindowSpec *spec, Worker *worker, Share *share) {
    Arena *arena = worker->scratch;
    GroupShape *shape;
    GroupTable *table;
    GroupKey *descriptions;
    Vector *keys, *numbers = &share->columns[spec->column_count];
    TRY(ARENA_NEW(arena, shape));
    TRY(ARENA_ARRAY(arena, descriptions, spec->partition_count));
    TRY(ARENA_BUFFER(arena, keys, spec->partition_count));
    for (uint32_t i = 0; i < spec->partition_count; i++) descriptions[i].type = spec->types[spec->places[i]];
    TRY(key_layout_make(worker, arena, descriptions, spec->partition_count, &shape->layout));
    shape->record_bytes = key_layout_bytes(&shape->layout);
    TRY(group_table_create(arena, shape, &table));
    TRY(vector_allocate(arena, FORM_INTEGER, share->row_count, false, numbers));
    for (size_t start = 0; start < share->row_count; start += BATCH_ROWS) {
        uint32_t count = (uint32_t)MIN(share->row_count - start, (size_t)BATCH_ROWS);
        for (uint32_t i = 0; i < spec->partition_count; i++)
            keys[i] = vector_slice(&share->columns[spec->places[i]], start);
        TRY(worker_check_interrupt(worker));
        TRY(group_table_add(worker, table, keys, count));
        for (size_t i = 0; i < count; i++) numbers->integers[start + i] = table->groups[i];
    }
    share->is_numbered = true;
    share->partition_count = table->group_count;
    return STATUS_OK;
}

static bool should_number(const WindowSink *self, size_t row_count) {
    if (self->spec->partition_count == 0) return false;
    if (self->splits || self->collector != NULL) return true;
    return self->spec->partitions && row_count >= MIN_NUMBERED_ROWS && row_count <= MAX_NUMBERED_ROWS;
}

static Status load_share(const WindowSink *self, Worker *worker, const Partition *partition, Share *out) {
    const WindowSpec *spec = self->spec;
    *out = (Share){.row_count = partition->row_count, .partition_count = 1};
    TRY(ARENA_BUFFER(worker->scratch, out->columns, spec->column_count + 1));
    for (uint32_t i = 0; i < spec->column_count; i++) {
        if (i < spec->passed_count && self->collector == NULL)
            out->columns[i] = vector_slice(&self->output.columns[i], partition->first_row);
        else
            TRY(partitioner_allocate_vector(self->rows, worker->scratch, i, out->row_count, &out->columns[i]));
    }
    TRY(partitioner_load(self->rows, worker, partition, out->columns, NULL));
    return should_number(self, out->row_count) ? number_partitions(spec, worker, out) : STATUS_OK;
}

/* The input of window_compute. */
static Status arrange_input(const WindowSpec *spec, Worker *worker, const Share *share, Rows *out) {
    *out = (Rows){.row_count = share->row_count};
    TRY(ARENA_BUFFER(worker->scratch, out->columns, spec->place_count));
    if (share->is_numbered) out->columns[out->column_count++] = share->columns[spec->column_count];
    for (uint32_t i = share->is_numbered ? spec->partition_count : 0; i < spec->place_count; i++)
        out->columns[out->column_count++] = share->columns[spec->places[i]];
    return STATUS_OK;
}

static Status compute_share(const WindowSpec *spec, Worker *worker, const Share *share, const Vector *results) {
    Rows input;
    TRY(arrange_input(spec, worker, share, &input));
    return window_compute(worker, &input, share->is_numbered ? 1 : spec->partition_count, spec->orders,
                          spec->order_count, spec->calls, spec->call_count, results);
}

static Status compute_all_rows(void *argument, Worker *worker, const Partition *partition) {
    const WindowSink *self = argument;
    const WindowSpec *spec = self->spec;
    Share share;
    Vector *results;
    TRY(load_share(self, worker, partition, &share));
    TRY(ARENA_BUFFER(worker->scratch, results, spec->call_count));
    for (uint32_t i = 0; i < spec->call_count; i++)
        results[i] = vector_slice(&self->output.columns[spec->passed_count + i], partition->first_row);
    return compute_share(spec, worker, &share, results);
}

static bool is_partition_key(const WindowSpec *spec, uint32_t column) {
    for (uint32_t i = 0; i < spec->partition_count; i++)
        if (spec->places[i] == column) return true;
    return false;
}

/* The ORDER BY of a DISTINCT ON starts with the partition keys, which tell no two rows of a partition apart. */
static Status drop_low_ranks(const WindowSpec *spec, Worker *worker, Share *share) {
    Rows input;
    uint32_t *rows, first = 0;
    Vector *kept;
    TRY(arrange_input(spec, worker, share, &input));
    while (first < spec->order_count && is_partition_key(spec, spec->places[spec->partition_count + first])) first++;
    RankedRows ranked = {.partitions = share->is_numbered ? input.columns[0].integers : NULL,
                         .partition_count = share->partition_count,
                         .keys = input.columns + share->is_numbered + first,
                         .orders = spec->orders + first,
                         .key_count = spec->order_count - first,
                         .row_count = share->row_count};
    TRY(rank_limit_find_rows(worker, &ranked, spec->calls[spec->limit.call].function->kind, spec->limit.rank, &rows,
                             &share->row_count));
    if (share->row_count == input.row_count) return STATUS_OK;
    TRY(ARENA_BUFFER(worker->scratch, kept, spec->column_count + 1));
    TRY(sort_gather_columns(worker, worker->scratch, share->columns, spec->column_count + share->is_numbered, rows,
                            share->row_count, kept));
    share->columns = kept;
    return STATUS_OK;
}

static Status compute_top_rows(void *argument, Worker *worker, const Partition *partition) {
    const WindowSink *self = argument;
    const WindowSpec *spec = self->spec;
    Share share;
    Vector *columns;
    TRY(load_share(self, worker, partition, &share));
    TRY(drop_low_ranks(spec, worker, &share));
    TRY(ARENA_BUFFER(worker->scratch, columns, self->output.column_count));
    for (uint32_t i = 0; i < spec->passed_count; i++) columns[i] = share.columns[i];
    TRY(window_allocate_results(worker->scratch, spec->calls, spec->call_count, share.row_count,
                                columns + spec->passed_count));
    TRY(compute_share(spec, worker, &share, columns + spec->passed_count));
    for (size_t start = 0; start < share.row_count; start += BATCH_ROWS) {
        Chunk chunk = {columns, (uint32_t)MIN(share.row_count - start, (size_t)BATCH_ROWS),
                       .sequence = partition->first_row};
        TRY(worker_check_interrupt(worker));
        TRY(self->collector->push(self->collector, worker, &chunk));
        for (uint32_t i = 0; i < self->output.column_count; i++)
            columns[i] = vector_slice(&columns[i], chunk.row_count);
    }
    return STATUS_OK;
}

static Status finish_with_limit(WindowSink *self, Worker *worker, Rows *out) {
    const WindowSpec *spec = self->spec;
    Type *types;
    TRY(ARENA_BUFFER(worker->arena, types, self->output.column_count));
    for (uint32_t i = 0; i < spec->passed_count; i++) types[i] = spec->types[i];
    for (uint32_t i = 0; i < spec->call_count; i++) types[spec->passed_count + i] = spec->calls[i].call.type;
    TRY(collector_create(worker, types, self->output.column_count, NO_LIMIT, &self->collector));
    TRY(partitioner_run(self->rows, worker, compute_top_rows, self, true));
    return self->collector->finish(self->collector, worker, out);
}

static Status finish_window(Sink *sink, Worker *worker, Rows *out) {
    WindowSink *self = (WindowSink *)sink;
    const WindowSpec *spec = self->spec;
    TRY(partitioner_finish(self->rows, worker));
    size_t row_count = partitioner_row_count(self->rows);
    if (row_count >= UINT32_MAX) return FAIL(worker->error, SQLSTATE_LIMIT, "cannot sort over %u rows", UINT32_MAX - 1);
    self->output = (Rows){.column_count = spec->passed_count + spec->call_count, .row_count = row_count};
    if (spec->limit.rank > 0 && row_count > spec->limit.rank) return finish_with_limit(self, worker, out);
    TRY(ARENA_BUFFER(worker->arena, self->output.columns, self->output.column_count));
    for (uint32_t i = 0; i < spec->passed_count; i++)
        TRY(partitioner_allocate_vector(self->rows, worker->arena, i, row_count, &self->output.columns[i]));
    TRY(window_allocate_results(worker->arena, spec->calls, spec->call_count, row_count,
                                self->output.columns + spec->passed_count));
    if (row_count > 0) TRY(partitioner_run(self->rows, worker, compute_all_rows, self, true));
    *out = self->output;
    for (uint32_t i = 0; i < spec->passed_count; i++)
        out->columns[i].is_constant = false; /* perhaps not in the next round of a recursion */
    rows_drop_unused_nulls(out);
    return STATUS_OK;
}

Status window_create(Worker *worker, const WindowSpec *spec, Sink **out) {
    WindowSink *self;
    TRY(ARENA_BUFFER(worker->arena, self, 1));
    *self = (WindowSink){.sink = {.push = push_chunk, .finish = finish_window}, .spec = spec};
    self->splits = spec->partitions && spec->partition_count > 0 && spec->estimated_rows >= MIN_SPLIT_ROWS;
    *out = &self->sink;
    return partitioner_create(worker, spec->types, spec->column_count, self->splits, &self->rows);
}
