#include "commands/changes/rows.h"

#include "base/values/hash.h"
#include "base/values/stretch.h"

static Status allocate_rows(Worker *worker, uint32_t column_count, size_t row_count, Rows *out) {
    *out = (Rows){.column_count = column_count, .row_count = row_count};
    return ARENA_BUFFER(worker->arena, out->columns, column_count);
}

static Status read_column(Worker *worker, const Column *column, RidSpan rids, Vector *out) {
    TRY(vector_allocate(worker->arena, type_form(column->type), rids.count, column->nulls != NULL, out));
    for (size_t done = 0; done < rids.count; done += STRETCH_ROWS) {
        size_t count = MIN(rids.count - done, (size_t)STRETCH_ROWS);
        Vector slice = vector_slice(out, done);
        TRY(worker_check_interrupt(worker));
        column_read(worker, column, span_slice(rids, done, count), &slice);
        if (slice.nulls == NULL && out->nulls != NULL) memset(out->nulls + done, 0, count);
        TRY(vector_own_texts(worker->arena, &slice, count));
    }
    return STATUS_OK;
}

Status rows_read(Worker *worker, Column *const *columns, uint32_t column_count, RidSpan rids, Rows *out) {
    TRY(allocate_rows(worker, column_count, rids.count, out));
    for (uint32_t i = 0; i < column_count; i++) TRY(read_column(worker, columns[i], rids, &out->columns[i]));
    return STATUS_OK;
}

Status rows_gather(Worker *worker, const Rows *rows, const uint32_t *positions, size_t count, Rows *out) {
    const Rows source = *rows;
    TRY(allocate_rows(worker, source.column_count, count, out));
    for (uint32_t i = 0; i < source.column_count; i++)
        TRY(stretch_gather(worker, &source.columns[i], positions, count, &out->columns[i]));
    return STATUS_OK;
}

Status rows_project(Worker *worker, const Rows *rows, const Table *table, Column *const *columns, uint32_t column_count,
                    Rows *out) {
    TRY(allocate_rows(worker, column_count, rows->row_count, out));
    for (uint32_t i = 0; i < column_count; i++) {
        uint32_t position = 0;
        while (table->columns[position] != columns[i]) position++;
        out->columns[i] = rows->columns[position];
    }
    return STATUS_OK;
}

Status columns_at(Worker *worker, const Table *table, const uint32_t *positions, uint32_t count, Column ***out) {
    TRY(ARENA_BUFFER(worker->arena, *out, count));
    for (uint32_t i = 0; i < count; i++) (*out)[i] = table->columns[positions[i]];
    return STATUS_OK;
}

Status seen_keys_create(Worker *worker, Rows keys, SeenKeys *out) {
    *out = (SeenKeys){.keys = keys, .slot_mask = next_power_of_two(keys.row_count * 2 + 1) - 1};
    TRY(STRETCH_ARRAY(worker, out->slots, out->slot_mask + 1));
    TRY(ARENA_BUFFER(worker->arena, out->hashes, keys.row_count));
    uint64_t seed = hash_next_random(&worker->context->random_state);
    for (size_t done = 0; done < keys.row_count; done += STRETCH_ROWS) {
        size_t count = MIN(keys.row_count - done, (size_t)STRETCH_ROWS);
        TRY(worker_check_interrupt(worker));
        for (size_t row = done; row < done + count; row++) out->hashes[row] = seed;
        for (uint32_t i = 0; i < keys.column_count; i++) {
            Vector slice = vector_slice(&keys.columns[i], done);
            vector_hash(&slice, count, out->hashes + done);
        }
    }
    return STATUS_OK;
}

static bool has_null(const Rows *keys, uint32_t row) {
    for (uint32_t i = 0; i < keys->column_count; i++)
        if (vector_is_null(&keys->columns[i], row)) return true;
    return false;
}

static bool keys_equal(const Rows *keys, uint32_t left, uint32_t right) {
    for (uint32_t i = 0; i < keys->column_count; i++)
        if (!vector_rows_equal(&keys->columns[i], left, &keys->columns[i], right)) return false;
    return true;
}

static uint32_t *find_slot(const SeenKeys *seen, uint32_t row) {
    size_t slot = seen->hashes[row] & seen->slot_mask;
    while (seen->slots[slot] != 0 && !keys_equal(&seen->keys, seen->slots[slot] - 1, row))
        slot = (slot + 1) & seen->slot_mask;
    return &seen->slots[slot];
}

bool seen_keys_contain(const SeenKeys *seen, uint32_t row) { return *find_slot(seen, row) != 0; }

void seen_keys_add(SeenKeys *seen, uint32_t row) {
    if (!has_null(&seen->keys, row)) *find_slot(seen, row) = row + 1;
}
