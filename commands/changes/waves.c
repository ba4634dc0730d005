#include "commands/changes/waves.h"

#include "catalog/type_table.h"

enum { WAVE_PARTS = 128, WAVE_BYTES = 16 << 20, WAVE_LIMIT_DIVISOR = 16 };

static Status drain_through(Arena *arena, Cursor *cursor, WaveConsumer consume, void *argument) {
    size_t most_bytes = MIN(arena->budget->limit_bytes / WAVE_LIMIT_DIVISOR + 1, (size_t)WAVE_BYTES);
    for (bool is_done = false; !is_done; arena_reset(arena)) {
        Rows wave[WAVE_PARTS];
        size_t part_count = 0, wave_bytes = 0;
        while (part_count < WAVE_PARTS && wave_bytes < most_bytes) {
            Rows batch;
            TRY(cursor_fetch(cursor, &batch));
            is_done = batch.row_count == 0;
            if (is_done) break;
            TRY(rows_copy(arena, &batch, 0, batch.row_count, &wave[part_count++], &wave_bytes));
        }
        TRY(consume(argument, wave, part_count));
    }
    return STATUS_OK;
}

static Status pass_waves(Cursor *cursor, WaveConsumer consume, void *argument) {
    for (;;) {
        Rows wave;
        TRY(cursor_fetch_wave(cursor, &wave));
        if (wave.row_count == 0) return STATUS_OK;
        TRY(consume(argument, &wave, 1));
    }
}

Status waves_drain_cursor(Worker *worker, Cursor *cursor, WaveConsumer consume, void *argument) {
    if (cursor_has_waves(cursor)) return pass_waves(cursor, consume, argument);
    Arena arena = arena_make(worker->budget, worker->error);
    Status status = drain_through(&arena, cursor, consume, argument);
    arena_free(&arena);
    return status;
}

typedef struct {
    Worker *worker;
    MemoryBudget *budget;
    Table *table;
    Vector null_texts; /* a batch of them */
} Filling;

static void free_filling(void *resource) {
    const Filling *filling = resource;
    table_free(filling->budget, filling->table);
}

static Status make_null_texts(Arena *arena, Vector *out) {
    TRY(vector_allocate(arena, FORM_TEXT, BATCH_ROWS, true, out));
    for (size_t row = 0; row < BATCH_ROWS; row++) vector_set(out, row, &(Value){.text = EMPTY_TEXT, .is_null = true});
    return STATUS_OK;
}

static Status append_wave(void *argument, const Rows *parts, size_t part_count) {
    const Filling *filling = argument;
    for (const Rows *part = parts; part < parts + part_count; part++)
        for (uint32_t i = 0; i < part->column_count; i++)
            if (part->columns[i].form != type_form(filling->table->columns[i]->type))
                part->columns[i] = filling->null_texts;
    return table_append(filling->worker, filling->table, parts, part_count);
}

Status waves_fill_table(Worker *worker, const Query *query, Cursor *cursor, Table **out) {
    Filling *filling;
    TRY(ARENA_NEW(worker->arena, filling));
    *filling = (Filling){.worker = worker, .budget = worker->budget};
    TRY(arena_defer(worker->arena, free_filling, filling));
    TRY(table_create(worker, "", &filling->table));
    for (uint32_t i = 0; i < query->outputs.count; i++) {
        Type type = query_column_type(query, query->outputs.items[i]);
        if (type.id == TYPE_NULL && filling->null_texts.data == NULL)
            TRY(make_null_texts(worker->arena, &filling->null_texts));
        TRY(type_table_settle(worker->context->types, worker->arena, type, &type));
        TRY(table_add_column(worker, filling->table, "", type.id == TYPE_NULL ? type_of(TYPE_VARCHAR) : type));
    }
    *out = filling->table;
    return waves_drain_cursor(worker, cursor, append_wave, filling);
}
