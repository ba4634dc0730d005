/* exec/pipeline/collector.c: the sink that gathers its input. */
#include "exec/pipeline/pile.h"
#include "exec/sink.h"

typedef struct {
    Sink base;
    Pile *pile;
    Vector *columns;
    uint32_t column_count;
    uint64_t limit;
    _Atomic uint64_t row_count;
} Collector;

static Status collector_push(Sink *sink, Worker *worker, const Chunk *chunk) {
    Collector *self = (Collector *)sink;
    const void **arrays;
    void **copies;
    TRY(ARENA_BUFFER(worker->scratch, arrays, 2 * (size_t)self->column_count));
    pile_split_vectors(chunk->columns, self->column_count, arrays);
    TRY(pile_add(self->pile, worker, arrays, chunk->row_count, chunk->sequence, &copies));
    if (self->limit != NO_LIMIT &&
        atomic_fetch_add(&self->row_count, chunk->row_count) + chunk->row_count >= self->limit)
        sink->is_full = true;
    return pile_own_texts(worker, chunk->columns, self->column_count, copies, chunk->row_count);
}

static Status collector_finish(Sink *sink, Worker *worker, Rows *out) {
    Collector *self = (Collector *)sink;
    void **arrays;
    size_t row_count;
    TRY(pile_finish(self->pile, worker, &arrays, &row_count));
    for (size_t i = 0; i < self->column_count; i++) {
        self->columns[i].data = arrays[2 * i];
        self->columns[i].nulls = arrays[2 * i + 1];
    }
    *out =
        (Rows){.columns = self->columns, .column_count = self->column_count, .row_count = MIN(row_count, self->limit)};
    return STATUS_OK;
}

Status collector_create(Worker *worker, const Type *types, uint32_t column_count, uint64_t limit, Sink **out) {
    Collector *self;
    uint8_t *widths;
    TRY(ARENA_NEW(worker->arena, self));
    TRY(ARENA_ARRAY(worker->arena, self->columns, column_count));
    TRY(ARENA_BUFFER(worker->arena, widths, 2 * (size_t)column_count));
    for (size_t i = 0; i < column_count; i++) {
        self->columns[i].form = type_form(types[i]);
        pile_describe_vector(self->columns[i].form, &widths[2 * i]);
    }
    self->base.push = collector_push;
    self->base.finish = collector_finish;
    self->base.is_full = limit == 0;
    self->column_count = column_count;
    self->limit = limit;
    *out = &self->base;
    return pile_create(worker, widths, 2 * column_count, &self->pile);
}
