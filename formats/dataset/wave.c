#include "formats/dataset/wave.h"

enum {
    BLOCKS_PER_WORKER = 16,
    MAX_WAVE_BLOCKS = 256,
    LIMIT_BYTES_PER_BLOCK = 4 << 20, /* a low memory_limit makes the waves shorter */
};

uint32_t wave_count_blocks(Worker *worker) {
    size_t block_count = MIN(worker_count(worker) * BLOCKS_PER_WORKER, (uint32_t)MAX_WAVE_BLOCKS);
    size_t affordable_count = MAX(worker->budget->limit_bytes / LIMIT_BYTES_PER_BLOCK, 1U);
    return (uint32_t)MIN(block_count, affordable_count);
}

Status wave_buffer_open(Arena *arena, FileColumns columns, const uint32_t *positions, uint32_t count, WaveBuffer *out) {
    *out = (WaveBuffer){.rows.column_count = count};
    TRY(ARENA_ARRAY(arena, out->rows.columns, count));
    for (uint32_t i = 0; i < count; i++) out->rows.columns[i].form = type_form(columns.items[positions[i]].type);
    return arena_make_child(arena, &out->arena);
}

Status wave_buffer_resize(WaveBuffer *buffer, size_t row_count) {
    Rows *rows = &buffer->rows;
    rows->row_count = row_count;
    if (row_count <= buffer->capacity_rows) return STATUS_OK;
    arena_reset(buffer->arena);
    buffer->capacity_rows = row_count + row_count / 8;
    for (uint32_t i = 0; i < rows->column_count; i++) {
        Vector *vector = &rows->columns[i];
        const Column *model = buffer->models != NULL ? buffer->models[i] : NULL;
        size_t width_bytes = model != NULL ? model->width_bytes : form_bytes(vector->form);
        TRY(ALLOCATED(vector->data = arena_allocate(buffer->arena, buffer->capacity_rows * width_bytes)));
        TRY(ARENA_BUFFER(buffer->arena, vector->nulls, buffer->capacity_rows));
    }
    return STATUS_OK;
}

typedef struct {
    const Rows *wave, *parts;
    const uint32_t *positions;
} Gathering;

static Status copy_part(void *argument, Worker *worker, size_t index) {
    const Gathering *gathering = argument;
    const Rows *part = &gathering->parts[index];
    size_t first_row = 0;
    for (size_t i = 0; i < index; i++) first_row += gathering->parts[i].row_count;
    for (uint32_t i = 0; i < gathering->wave->column_count; i++) {
        Vector target = vector_slice(&gathering->wave->columns[i], first_row);
        vector_copy(&part->columns[gathering->positions != NULL ? gathering->positions[i] : i], part->row_count,
                    &target);
    }
    return STATUS_OK;
}

Status wave_buffer_gather(Worker *worker, WaveBuffer *buffer, const Rows *parts, size_t part_count,
                          const uint32_t *positions) {
    size_t row_count = 0;
    for (size_t i = 0; i < part_count; i++) row_count += parts[i].row_count;
    TRY(wave_buffer_resize(buffer, row_count));
    return worker_run_tasks(worker, part_count, copy_part, &(Gathering){&buffer->rows, parts, positions});
}

void wave_fill(Vector *vector, size_t row_count, const Value *value) {
    if (row_count == 0) return;
    size_t width_bytes = form_bytes(vector->form);
    vector_set(vector, 0, value);
    memset(vector->nulls, value->is_null, row_count);
    for (size_t done = 1; done < row_count; done *= 2)
        memcpy((char *)vector->data + done * width_bytes, vector->data, MIN(done, row_count - done) * width_bytes);
}
