/* exec/sort/sort_sink.c: ORDER BY over all rows: collect them, sort their numbers, and gather each column. */
#include "exec/sort/permutation.h"
#include "exec/sort/top_rows.h"

enum { MAX_TOP_ROWS = 256 << 10 };

typedef struct {
    Sink sink;
    Sink *collector;
    const SortOrder *orders;
    uint32_t key_count;
    uint64_t limit;
} FullSort;

static Status push_chunk(Sink *sink, Worker *worker, const Chunk *chunk) {
    Sink *collector = ((FullSort *)sink)->collector;
    return collector->push(collector, worker, chunk);
}

static Status finish_sort(Sink *sink, Worker *worker, Rows *out) {
    const FullSort *sort = (const FullSort *)sink;
    Rows input;
    uint32_t *rows;
    TRY(sort->collector->finish(sort->collector, worker, &input));
    TRY(sort_rows(worker, input.columns, sort->orders, sort->key_count, input.row_count, &rows));
    *out = (Rows){.column_count = input.column_count, .row_count = MIN(input.row_count, sort->limit)};
    TRY(ARENA_BUFFER(worker->arena, out->columns, input.column_count));
    return sort_gather_columns(worker, worker->arena, input.columns, input.column_count, rows, out->row_count,
                               out->columns);
}

Status sort_create(Worker *worker, const Type *types, uint32_t column_count, const SortOrder *orders,
                   uint32_t key_count, uint64_t limit, Sink **out) {
    if (key_count == 0 || limit == 0) return collector_create(worker, types, column_count, limit, out);
    if (limit <= MAX_TOP_ROWS)
        return top_rows_create(worker, types, column_count, orders, key_count, (uint32_t)limit, out);
    FullSort *sort;
    TRY(ARENA_BUFFER(worker->arena, sort, 1));
    *sort = (FullSort){.sink = {.push = push_chunk, .finish = finish_sort}, .key_count = key_count, .limit = limit};
    TRY(ALLOCATED(sort->orders = arena_copy(worker->arena, orders, key_count * sizeof *orders)));
    TRY(collector_create(worker, types, column_count, NO_LIMIT, &sort->collector));
    *out = &sort->sink;
    return STATUS_OK;
}
