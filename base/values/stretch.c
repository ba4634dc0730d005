#include "base/values/stretch.h"

enum { PAGE_BYTES = 4096, UNTOUCHED_BYTES = 16 << 20 };

Status stretch_fill(Worker *worker, void *target, int byte, size_t size_bytes) {
    for (size_t done = 0; done < size_bytes; done += STRETCH_BYTES) {
        if (done > 0) TRY(worker_check_interrupt(worker));
        memset((char *)target + done, byte, MIN(size_bytes - done, (size_t)STRETCH_BYTES));
    }
    return STATUS_OK;
}

Status stretch_copy(Worker *worker, void *target, const void *source, size_t size_bytes) {
    for (size_t done = 0; done < size_bytes; done += STRETCH_BYTES) {
        if (done > 0) TRY(worker_check_interrupt(worker));
        memcpy((char *)target + done, (const char *)source + done, MIN(size_bytes - done, (size_t)STRETCH_BYTES));
    }
    return STATUS_OK;
}

static Status touch_pages(void *block, Worker *worker, size_t stretch) {
    for (size_t at = 0; at < STRETCH_BYTES; at += PAGE_BYTES) ((char *)block)[stretch * STRETCH_BYTES + at] = 0;
    return STATUS_OK;
}

Status stretch_touch(Worker *worker, void *block, size_t size_bytes) {
    if (size_bytes <= UNTOUCHED_BYTES) return STATUS_OK;
    return worker_run_tasks(worker, size_bytes / STRETCH_BYTES, touch_pages, block);
}

Status stretch_gather(Worker *worker, const Vector *source, const uint32_t *rows, size_t row_count, Vector *out) {
    TRY(vector_allocate(worker->arena, source->form, row_count, true, out));
    out->is_transient = source->is_transient;
    for (size_t done = 0; done < row_count; done += STRETCH_ROWS) {
        if (done > 0) TRY(worker_check_interrupt(worker));
        Vector slice = vector_slice(out, done);
        vector_gather(source, rows + done, MIN(row_count - done, (size_t)STRETCH_ROWS), &slice);
    }
    return STATUS_OK;
}

Status stretch_own_texts(Worker *worker, Vector *vector, size_t row_count) {
    if (vector->form != FORM_TEXT) return STATUS_OK;
    for (size_t done = 0; done < row_count; done += BATCH_ROWS) {
        if (done > 0) TRY(worker_check_interrupt(worker));
        Vector slice = vector_slice(vector, done);
        TRY(vector_own_texts(worker->arena, &slice, MIN(row_count - done, (size_t)BATCH_ROWS)));
    }
    vector->is_transient = false;
    return STATUS_OK;
}

/* A short list, and one that cannot double, are left to LIST_APPEND. */
Status stretch_grow_list(Worker *worker, Arena *arena, void *items_address, uint32_t *capacity, size_t item_bytes) {
    size_t size_bytes = *capacity * item_bytes;
    if (size_bytes < STRETCH_BYTES || *capacity > UINT32_MAX / 2) return STATUS_OK;
    void *old_items, *items;
    memcpy(&old_items, items_address, sizeof old_items);
    TRY(ALLOCATED(items = arena_allocate(arena, 2 * size_bytes)));
    TRY(stretch_copy(worker, items, old_items, size_bytes));
    memcpy(items_address, &items, sizeof items);
    *capacity *= 2;
    return STATUS_OK;
}
