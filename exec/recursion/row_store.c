#include "exec/recursion/row_store.h"

#include "base/arena_set.h"
#include "base/values/twins.h"
#include "exec/aggregate.h"
#include "exec/batch.h"
#include "exec/recursion/packed_set.h"

enum {
    FEWEST_ROWS = 64,
    QUICK_GROWTH_ROWS = 256 << 10, /* a smaller store grows fourfold, to be copied less often */
    TASK_ROWS = 16 << 10,
};

struct RowStore {
    MemoryBudget *budget;
    const Type *types;
    Rows rows; /* the arrays are blocks of the budget */
    size_t capacity_rows, row_bytes;
    ArenaSet *texts, *spare_texts;

    Repeats repeats;
    Arena *set_arena;
    PackedSet *packed;
    RowSet *hashed;
};

static void free_arrays(void *argument) {
    const RowStore *store = argument;
    for (uint32_t i = 0; i < store->rows.column_count; i++) {
        memory_free(store->budget, store->rows.columns[i].data);
        memory_free(store->budget, store->rows.columns[i].nulls);
    }
}

static Status reserve_arrays(Worker *worker, RowStore *store, size_t added_count) {
    size_t needed_count = store->rows.row_count + added_count;
    if (needed_count <= store->capacity_rows) return STATUS_OK;
    size_t capacity_rows = MAX(needed_count, store->capacity_rows * (store->capacity_rows < QUICK_GROWTH_ROWS ? 4 : 2));
    for (uint32_t i = 0; i < store->rows.column_count; i++) {
        Vector *column = &store->rows.columns[i];
        TRY(memory_resize(store->budget, &column->data, capacity_rows * form_bytes(column->form), worker->error));
        TRY(memory_resize(store->budget, &column->nulls, capacity_rows, worker->error));
    }
    store->capacity_rows = capacity_rows;
    return STATUS_OK;
}

static Status create_set(Worker *worker, RowStore *store, Repeats repeats) {
    store->repeats = repeats;
    arena_free(store->set_arena);
    if (repeats == REPEATS_PACKED) return packed_set_create(store->set_arena, store->rows.column_count, &store->packed);
    if (repeats == REPEATS_KEPT) return STATUS_OK;
    return row_set_create(worker, store->set_arena, store->types, store->rows.column_count, &store->hashed);
}

Status row_store_create(Worker *worker, const Type *types, uint32_t column_count, Repeats repeats, RowStore **out) {
    RowStore *store;
    TRY(ARENA_NEW(worker->arena, store));
    *out = store;
    *store = (RowStore){.budget = worker->budget, .types = types, .rows.column_count = column_count};
    TRY(ARENA_ARRAY(worker->arena, store->rows.columns, column_count));
    for (uint32_t i = 0; i < column_count; i++) {
        Form form = store->rows.columns[i].form = type_form(types[i]);
        store->row_bytes += form_bytes(form);
        if (repeats == REPEATS_PACKED && form != FORM_INTEGER) repeats = REPEATS_HASHED;
    }
    TRY(arena_set_create(worker, worker->arena, &store->texts));
    TRY(arena_set_create(worker, worker->arena, &store->spare_texts));
    TRY(arena_make_child(worker->arena, &store->set_arena));
    TRY(arena_defer(worker->arena, free_arrays, store));
    TRY(reserve_arrays(worker, store, FEWEST_ROWS));
    return create_set(worker, store, repeats);
}

Rows row_store_rows(const RowStore *store) { return store->rows; }

size_t row_store_bytes(const RowStore *store) {
    return store->rows.row_count * store->row_bytes + arena_set_bytes(store->texts);
}

Repeats row_store_repeats(const RowStore *store) { return store->repeats; }

void row_store_seal(RowStore *store) { arena_free(store->set_arena); }

Status row_store_keep_last(Worker *worker, RowStore *store, size_t row_count) {
    assert(store->repeats == REPEATS_KEPT);
    ArenaSet *old_texts = store->texts;
    store->texts = store->spare_texts;
    store->spare_texts = old_texts;
    for (uint32_t i = 0; i < store->rows.column_count; i++) {
        Vector *column = &store->rows.columns[i], last = vector_slice(column, store->rows.row_count - row_count);
        memmove(column->data, last.data, row_count * form_bytes(column->form));
        memmove(column->nulls, last.nulls, row_count);
        TRY(vector_own_texts(arena_set_at(store->texts, worker->index), column, row_count));
    }
    store->rows.row_count = row_count;
    arena_set_free(old_texts);
    return STATUS_OK;
}

/* Going through rows a batch at a time */

typedef Status (*BatchVisitor)(void *argument, Worker *worker, const Vector *columns, uint32_t row_count);

typedef struct {
    Rows rows;
    size_t task_rows;
    BatchVisitor visit;
    void *argument;
} Sweep;

static Status visit_batches(void *argument, Worker *worker, size_t task) {
    const Sweep *sweep = argument;
    size_t end = MIN((task + 1) * sweep->task_rows, sweep->rows.row_count);
    for (size_t first = task * sweep->task_rows; first < end; first += BATCH_ROWS) {
        Vector *columns;
        ArenaMark mark = arena_mark(worker->scratch);
        TRY(worker_check_interrupt(worker));
        TRY(ARENA_BUFFER(worker->scratch, columns, sweep->rows.column_count));
        for (uint32_t i = 0; i < sweep->rows.column_count; i++)
            columns[i] = vector_slice(&sweep->rows.columns[i], first);
        TRY(sweep->visit(sweep->argument, worker, columns, (uint32_t)MIN(end - first, (size_t)BATCH_ROWS)));
        arena_rewind(worker->scratch, mark);
    }
    return STATUS_OK;
}

/* On all threads, unless the store has a RowSet. */
static Status for_each_batch(Worker *worker, const RowStore *store, Rows rows, BatchVisitor visit, void *argument) {
    Sweep sweep = {rows, store->repeats == REPEATS_HASHED ? MAX(rows.row_count, 1U) : TASK_ROWS, visit, argument};
    return worker_run_tasks(worker, divide_rounding_up(rows.row_count, sweep.task_rows), visit_batches, &sweep);
}

/* The set of rows */

/* Sets *is_taken to false if the set cannot take the rows as it is. */
static Status find_new_rows(RowStore *store, Worker *worker, const Vector *columns, uint32_t row_count,
                            uint32_t *new_rows, uint32_t *new_count, bool *is_taken) {
    *new_count = row_count;
    *is_taken =
        store->repeats != REPEATS_PACKED || packed_set_add(store->packed, columns, row_count, new_rows, new_count);
    if (store->repeats != REPEATS_HASHED) return STATUS_OK;
    Vector *keys;
    TRY(ARENA_BUFFER(worker->scratch, keys, store->rows.column_count));
    for (uint32_t i = 0; i < store->rows.column_count; i++) {
        keys[i] = columns[i];
        TRY(vector_make_keys(worker->scratch, store->types[i], row_count, &keys[i]));
    }
    return row_set_add(worker, store->hashed, keys, row_count, new_rows, new_count);
}

static Status refill_set(void *store, Worker *worker, const Vector *columns, uint32_t row_count) {
    uint32_t new_rows[BATCH_ROOM], new_count;
    bool is_taken;
    TRY(find_new_rows(store, worker, columns, row_count, new_rows, &new_count, &is_taken));
    assert(is_taken && new_count == row_count);
    return STATUS_OK;
}

static Status widen_ranges(Worker *worker, Rows rows, Zone *ranges) {
    for (uint32_t i = 0; i < rows.column_count; i++)
        TRY(zone_widen(worker, &ranges[i], &rows.columns[i], rows.row_count));
    return STATUS_OK;
}

/* Shapes the PackedSet for the store's rows and the coming ones, or else gives it up for a RowSet. */
static Status reshape_set(Worker *worker, RowStore *store, Rows coming, size_t added_count) {
    Zone *ranges;
    bool fits;
    TRY(ARENA_BUFFER(worker->arena, ranges, store->rows.column_count));
    for (uint32_t i = 0; i < store->rows.column_count; i++) ranges[i] = EMPTY_ZONE;
    TRY(widen_ranges(worker, store->rows, ranges));
    TRY(widen_ranges(worker, coming, ranges));
    TRY(packed_set_shape(worker, store->packed, ranges, store->rows.row_count + added_count, &fits));
    if (!fits) TRY(create_set(worker, store, REPEATS_HASHED));
    return for_each_batch(worker, store, store->rows, refill_set, store);
}

Status row_store_reserve(Worker *worker, RowStore *store, size_t added_count) {
    TRY(reserve_arrays(worker, store, added_count));
    if (store->repeats != REPEATS_PACKED || store->rows.row_count + added_count <= packed_set_capacity(store->packed))
        return STATUS_OK;
    return reshape_set(worker, store, (Rows){0}, added_count);
}

/* The sink */

typedef struct {
    Sink base;
    RowStore *store;
    Sink *overflow;
    atomic_bool has_overflow;
    atomic_bool has_outliers;      /* among the overflow, for the PackedSet */
    size_t room_rows;              /* that the store can hold */
    _Atomic size_t row_count;      /* of the store, with those that are being written */
    _Atomic size_t promised_count; /* the same, with those that may yet turn out to be repeats */
} Round;

/* Appends the batch's new rows. The store has room for all of them. */
static Status add_batch(Round *round, Worker *worker, const Vector *columns, uint32_t row_count, bool *is_taken) {
    RowStore *store = round->store;
    uint32_t new_rows[BATCH_ROOM], new_count;
    TRY(find_new_rows(store, worker, columns, row_count, new_rows, &new_count, is_taken));
    if (!*is_taken) new_count = 0;
    if (new_count < row_count) round->promised_count -= row_count - new_count;
    if (new_count == 0) return STATUS_OK;
    size_t first_row = atomic_fetch_add(&round->row_count, new_count);
    for (uint32_t i = 0; i < store->rows.column_count; i++) {
        Vector target = vector_slice(&store->rows.columns[i], first_row);
        if (new_count == row_count)
            vector_copy(&columns[i], row_count, &target);
        else
            vector_gather(&columns[i], new_rows, new_count, &target);
        TRY(vector_own_texts(arena_set_at(store->texts, worker->index), &target, new_count));
    }
    return STATUS_OK;
}

static Status push_chunk(Sink *sink, Worker *worker, const Chunk *chunk) {
    Round *round = (Round *)sink;
    bool is_taken = false;
    if (atomic_fetch_add(&round->promised_count, chunk->row_count) + chunk->row_count <= round->room_rows)
        TRY(add_batch(round, worker, chunk->columns, chunk->row_count, &is_taken));
    else
        round->promised_count -= chunk->row_count;
    if (is_taken) return STATUS_OK;
    if (round->store->repeats == REPEATS_PACKED &&
        !packed_set_covers(round->store->packed, chunk->columns, chunk->row_count))
        round->has_outliers = true;
    round->has_overflow = true;
    return round->overflow->push(round->overflow, worker, chunk);
}

static Status add_late_batch(void *round, Worker *worker, const Vector *columns, uint32_t row_count) {
    bool is_taken;
    TRY(add_batch(round, worker, columns, row_count, &is_taken));
    assert(is_taken);
    return STATUS_OK;
}

static Status finish_round(Sink *sink, Worker *worker, Rows *out) {
    Round *round = (Round *)sink;
    RowStore *store = round->store;
    Rows late;
    *out = (Rows){0};
    store->rows.row_count = round->row_count;
    if (!round->has_overflow) return STATUS_OK;
    TRY(round->overflow->finish(round->overflow, worker, &late));
    for (uint32_t i = 0; i < late.column_count; i++) late.columns[i].is_transient = true; /* for a RowSet to copy */
    TRY(reserve_arrays(worker, store, late.row_count));
    if (store->repeats == REPEATS_PACKED &&
        (round->has_outliers || store->rows.row_count + late.row_count > packed_set_capacity(store->packed)))
        TRY(reshape_set(worker, store, late, late.row_count));
    TRY(for_each_batch(worker, store, late, add_late_batch, round));
    store->rows.row_count = round->row_count;
    return STATUS_OK;
}

Status row_store_open_sink(Worker *worker, RowStore *store, Sink *overflow, Sink **out) {
    Round *round;
    TRY(ARENA_BUFFER(worker->arena, round, 1));
    *round = (Round){.base = {.push = push_chunk, .finish = finish_round},
                     .store = store,
                     .overflow = overflow,
                     .room_rows = store->repeats == REPEATS_HASHED ? 0 : store->capacity_rows,
                     .row_count = store->rows.row_count,
                     .promised_count = store->rows.row_count};
    if (store->repeats == REPEATS_PACKED) round->room_rows = MIN(round->room_rows, packed_set_capacity(store->packed));
    *out = &round->base;
    return STATUS_OK;
}
