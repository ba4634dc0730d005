#include "exec/recursion/keyed_rows.h"

#include "base/values/stretch.h"
#include "base/values/twins.h"
#include "exec/aggregate.h"
#include "exec/batch.h"
#include "storage/key_index.h"

struct KeyedRows {
    MemoryBudget *budget;
    Table *table;
    const uint32_t *key;
    uint32_t key_count;
    /* Numbers the keys in order of arrival, so a key's number is its RID. The table's index would not do: it leaves out
     * keys with a NULL, and takes none that repeats within a batch. */
    RowSet *numbers;
    uint64_t *is_written; /* a bit for each row of the table; all clear between batches */
    Rows last_round;
    Arena *round_arena, *spare_arena;
};

static void free_table(void *argument) {
    KeyedRows *rows = argument;
    table_free(rows->budget, rows->table);
    memory_free(rows->budget, rows->is_written);
}

Status keyed_rows_create(Worker *worker, const Type *types, uint32_t column_count, const uint32_t *key,
                         uint32_t key_count, KeyedRows **out) {
    KeyedRows *rows;
    Type *key_types;
    Column **key_columns;
    Arena *set_arena;
    TRY(ARENA_NEW(worker->arena, rows));
    *rows = (KeyedRows){.budget = worker->budget, .key = key, .key_count = key_count};
    *out = rows;
    TRY(arena_defer(worker->arena, free_table, rows));
    TRY(table_create(worker, "", &rows->table));
    for (uint32_t i = 0; i < column_count; i++) TRY(table_add_column(worker, rows->table, "", types[i]));
    TRY(ARENA_BUFFER(worker->arena, key_types, key_count));
    TRY(ARENA_BUFFER(worker->arena, key_columns, key_count));
    for (uint32_t i = 0; i < key_count; i++) {
        key_types[i] = types[key[i]];
        key_columns[i] = rows->table->columns[key[i]];
    }
    if (key_count <= MAX_KEY_COLUMNS)
        TRY(key_index_create(worker, rows->table, key_columns, key_count, &rows->table->keys));
    TRY(arena_make_child(worker->arena, &rows->round_arena));
    TRY(arena_make_child(worker->arena, &rows->spare_arena));
    TRY(arena_make_child(worker->arena, &set_arena));
    return row_set_create(worker, set_arena, key_types, key_count, &rows->numbers);
}

static Status keep_round(Worker *worker, KeyedRows *rows, const Rows *round) {
    Arena *arena = rows->spare_arena;
    Rows copy = *round;
    TRY(ARENA_BUFFER(arena, copy.columns, copy.column_count));
    for (uint32_t i = 0; i < copy.column_count; i++) {
        TRY(worker_check_interrupt(worker));
        TRY(vector_allocate(arena, type_form(rows->table->columns[i]->type), copy.row_count, true, &copy.columns[i]));
        if (copy.row_count > 0) vector_copy(&round->columns[i], copy.row_count, &copy.columns[i]);
        TRY(vector_own_texts(arena, &copy.columns[i], copy.row_count));
    }
    rows->last_round = copy;
    rows->spare_arena = rows->round_arena;
    rows->round_arena = arena;
    arena_reset(rows->spare_arena);
    return STATUS_OK;
}

/* Some rows of the last round, by their positions from `first` on. */
typedef struct {
    size_t first;
    uint32_t positions[BATCH_ROOM], count;
} Picked;

static Status gather(Worker *worker, const KeyedRows *rows, const Picked *picked, uint32_t column, Vector *out) {
    Vector batch = vector_slice(&rows->last_round.columns[column], picked->first);
    return stretch_gather(worker, &batch, picked->positions, picked->count, out);
}

static Status append_rows(Worker *worker, KeyedRows *rows, const Picked *added) {
    Table *table = rows->table;
    Rows part = {.column_count = table->column_count, .row_count = added->count};
    TRY(ARENA_BUFFER(worker->arena, part.columns, part.column_count));
    for (uint32_t i = 0; i < part.column_count; i++) TRY(gather(worker, rows, added, i, &part.columns[i]));
    TRY(table_append(worker, table, &part, 1));
    size_t bits_bytes = bitmap_words(table->slot_count) * sizeof *rows->is_written;
    if (bits_bytes > memory_block_bytes(rows->is_written))
        TRY(memory_resize_zeroed(rows->budget, &rows->is_written, 2 * bits_bytes, worker->error));
    if (table->keys == NULL) return STATUS_OK;
    RidSpan slots = table_slots_from(table, table->slot_count - added->count);
    TRY(key_index_reserve(worker, table->keys, slots));
    key_index_insert(worker, table->keys, slots, &(Rid){0});
    return STATUS_OK;
}

static bool is_in_key(const KeyedRows *rows, uint32_t column) {
    for (uint32_t i = 0; i < rows->key_count; i++)
        if (rows->key[i] == column) return true;
    return false;
}

/* Writes the last row of each key, unless that is the one that was just appended. */
static Status replace_rows(Worker *worker, KeyedRows *rows, const Rid *rids, uint32_t row_count, const Picked *added) {
    Picked latest = {.first = added->first};
    Rid targets[BATCH_ROOM];
    for (uint32_t row = row_count, added_count = added->count; row-- > 0;) {
        if (added_count > 0 && added->positions[added_count - 1] == row) {
            added_count--;
        } else if (!bitmap_test(rows->is_written, rids[row])) {
            bitmap_set(rows->is_written, rids[row]);
            targets[latest.count] = rids[row];
            latest.positions[latest.count++] = row;
        }
    }
    for (uint32_t i = 0; i < latest.count; i++) bitmap_clear(rows->is_written, targets[i]);
    for (uint32_t i = 0; i < rows->table->column_count; i++) {
        Vector values;
        if (is_in_key(rows, i)) continue;
        TRY(gather(worker, rows, &latest, i, &values));
        TRY(column_set_rows(worker, rows->table->columns[i], (RidSpan){.rids = targets, .count = latest.count},
                            &values));
    }
    return STATUS_OK;
}

static Status put_batch(Worker *worker, KeyedRows *rows, size_t first, uint32_t row_count) {
    Vector *keys;
    Picked added = {.first = first};
    TRY(ARENA_BUFFER(worker->arena, keys, rows->key_count));
    for (uint32_t i = 0; i < rows->key_count; i++) {
        keys[i] = vector_slice(&rows->last_round.columns[rows->key[i]], first);
        TRY(vector_make_keys(worker->arena, rows->table->columns[rows->key[i]]->type, row_count, &keys[i]));
        keys[i].is_transient = true; /* for the set to copy */
    }
    TRY(row_set_add(worker, rows->numbers, keys, row_count, added.positions, &added.count));
    if (added.count > 0) TRY(append_rows(worker, rows, &added));
    if (added.count == row_count) return STATUS_OK;
    return replace_rows(worker, rows, row_set_last_numbers(rows->numbers), row_count, &added);
}

Status keyed_rows_put(Worker *worker, KeyedRows *rows, const Rows *round) {
    TRY(keep_round(worker, rows, round));
    for (size_t first = 0; first < round->row_count; first += BATCH_ROWS) {
        ArenaMark mark = arena_mark(worker->arena), scratch_mark = arena_mark(worker->scratch);
        TRY(worker_check_interrupt(worker));
        TRY(put_batch(worker, rows, first, (uint32_t)MIN(round->row_count - first, (size_t)BATCH_ROWS)));
        arena_rewind(worker->scratch, scratch_mark);
        arena_rewind(worker->arena, mark);
    }
    return STATUS_OK;
}

const Table *keyed_rows_table(const KeyedRows *rows) { return rows->table; }

Rows keyed_rows_last_round(const KeyedRows *rows) { return rows->last_round; }

size_t keyed_rows_bytes(const KeyedRows *rows) {
    size_t size_bytes = 0;
    for (uint32_t i = 0; i < rows->table->column_count; i++) size_bytes += column_bytes(rows->table->columns[i]);
    return size_bytes;
}

static Status read_column(Worker *worker, const Column *column, Vector *out) {
    TRY(vector_allocate(worker->arena, type_form(column->type), column->row_count, column->nulls != NULL, out));
    for (Rid first = 0; first < column->row_count; first += MIN(column->row_count - first, (Rid)STRETCH_ROWS)) {
        RidSpan slots = {.first = first, .count = MIN(column->row_count - first, (Rid)STRETCH_ROWS)};
        Vector slice = vector_slice(out, first);
        TRY(worker_check_interrupt(worker));
        column_read(worker, column, slots, &slice);
        if (slice.nulls == NULL && out->nulls != NULL) memset(out->nulls + first, 0, slots.count);
    }
    return STATUS_OK;
}

Status keyed_rows_read(Worker *worker, const KeyedRows *rows, Rows *out) {
    const Table *table = rows->table;
    *out = (Rows){.column_count = table->column_count, .row_count = table->row_count};
    TRY(ARENA_BUFFER(worker->arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++) TRY(read_column(worker, table->columns[i], &out->columns[i]));
    return STATUS_OK;
}
