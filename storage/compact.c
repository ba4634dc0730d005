#include "storage/compact.h"

#include "base/values/stretch.h"

enum {
    MIN_GARBAGE_BYTES = 64 << 10, /* less is not worth a look */
    OVERSIZE_FACTOR = 4,          /* an array with this many times the room that it needs is cut down */
};

/* A dead row of a linked column has lost its value. It gets one that leaves its zone as narrow as it is. */
static void read_within_zones(const Worker *worker, const Column *column, RidSpan rows, Vector *out) {
    column_read(worker, column, rows, out);
    for (uint32_t i = 0; column->layout == LAYOUT_LINKED && i < rows.count; i++) {
        Rid rid = span_rid(rows, i);
        if ((*column->linkage.rids)[rid] == RID_NONE) out->integers[i] = column->zones[rid / ZONE_ROWS].minimum;
    }
}

static Status copy_rows(Worker *worker, const Column *from, RidSpan rows, const uint64_t *blank, Column *to) {
    Wide cells[BATCH_ROWS];
    uint8_t nulls[BATCH_ROWS];
    TRY(column_reserve(worker, to, rows.count));
    for (size_t done = 0; done < rows.count; done += BATCH_ROWS) {
        RidSpan batch = span_slice(rows, done, MIN(rows.count - done, (size_t)BATCH_ROWS));
        Vector values = {.data = cells, .nulls = nulls};
        TRY(worker_check_interrupt(worker));
        read_within_zones(worker, from, batch, &values);
        for (uint32_t i = 0; blank != NULL && values.form == FORM_TEXT && i < batch.count; i++)
            if (bitmap_test(blank, span_rid(batch, i))) values.texts[i] = EMPTY_TEXT;
        TRY(column_append(worker, to, &values, batch.count));
    }
    return column_trim(worker, to);
}

Status column_copy(Worker *worker, const Column *column, RidSpan rows, const uint64_t *blank, Column **out) {
    TRY(column_create(worker, "", column->type, out));
    if (copy_rows(worker, column, rows, blank, *out) == STATUS_OK) return STATUS_OK;
    column_free(worker->budget, *out);
    *out = NULL;
    return STATUS_ERROR;
}

static Status shrink(Worker *worker, void *block_address, const void *block, size_t size_bytes) {
    if (memory_block_bytes(block) <= size_bytes) return STATUS_OK;
    return memory_resize_stored(worker->budget, block_address, size_bytes, worker->error);
}

static Status trim_heap(Worker *worker, TextHeap *heap) {
    return shrink(worker, &heap->bytes, heap->bytes, heap->used_bytes + HEAP_PADDING_BYTES);
}

Status column_trim(Worker *worker, Column *column) {
    size_t row_count = column->capacity = column->row_count;
    TRY(shrink(worker, &column->data, column->data, row_count * column->width_bytes));
    TRY(shrink(worker, &column->nulls, column->nulls, bitmap_words(row_count) * 8));
    TRY(shrink(worker, &column->zones, column->zones, divide_rounding_up(row_count, ZONE_ROWS) * sizeof(Zone)));
    return trim_heap(worker, &column->heap);
}

static Status reload(Worker *worker, Column *column) {
    Column *fresh;
    TRY(column_copy(worker, column, (RidSpan){.count = column->row_count}, NULL, &fresh));
    column_swap(column, fresh);
    column_free(worker->budget, fresh);
    return STATUS_OK;
}

static Status sum_unused_entries(Worker *worker, Column *column, uint64_t *used) {
    for (Rid rid = 0; rid < column->row_count; rid++) {
        TRY(stretch_check(worker, rid));
        bitmap_set(used, (size_t)integers_load(column->data, column->width_bytes, rid));
    }
    column->heap.garbage_bytes = 0;
    for (uint32_t code = 1; code < column->dictionary.entry_count; code++)
        if (!bitmap_test(used, code))
            column->heap.garbage_bytes +=
                heap_entry_bytes(heap_text(column->heap.bytes, column->dictionary.offsets[code]));
    return STATUS_OK;
}

/* Turns a dictionary's upper bound into the exact figure. */
static Status measure_garbage(Worker *worker, Column *column) {
    size_t size_bytes = bitmap_words(column->dictionary.entry_count) * 8;
    uint64_t *used = memory_allocate_zeroed(worker->budget, size_bytes, worker->error);
    Status status = used == NULL ? STATUS_ERROR : sum_unused_entries(worker, column, used);
    memory_free(worker->budget, used);
    return status;
}

static Status compact_texts(Worker *worker, Column *column) {
    TextHeap *heap = &column->heap;
    size_t row_count = column->row_count;
    if (column->dictionary.entry_count > row_count + row_count / 2 + BATCH_ROWS) return reload(worker, column);
    if (heap->garbage_bytes > MAX(heap->used_bytes / 2, row_count + MIN_GARBAGE_BYTES)) {
        if (column->layout == LAYOUT_DICTIONARY) TRY(measure_garbage(worker, column));
        /* Half of what prompted the look, so that a dictionary just below the mark is not measured at every commit. */
        if (heap->garbage_bytes > MAX(heap->used_bytes / 2, row_count + MIN_GARBAGE_BYTES) / 2)
            return reload(worker, column);
    }
    bool is_oversized = memory_block_bytes(heap->bytes) > heap->used_bytes * OVERSIZE_FACTOR + MIN_GARBAGE_BYTES;
    return is_oversized ? trim_heap(worker, heap) : STATUS_OK;
}

static Status tighten_zones(Worker *worker, Column *column) {
    int64_t cells[ZONE_ROWS];
    uint8_t nulls[ZONE_ROWS];
    Zone bounds = EMPTY_ZONE;
    for (Rid first = 0; first < column->row_count; first += ZONE_ROWS) {
        RidSpan rows = {.first = first, .count = MIN(column->row_count - first, (Rid)ZONE_ROWS)};
        Vector values = {.data = cells, .nulls = nulls};
        TRY(worker_check_interrupt(worker));
        read_within_zones(worker, column, rows, &values);
        column->zones[first / ZONE_ROWS] = zone_measure(&values, rows.count);
        zone_include(&bounds, column->zones[first / ZONE_ROWS]);
    }
    column->bounds = bounds;
    column->tightened_change_count = column->change_count;
    return STATUS_OK;
}

Status column_compact(Worker *worker, Column *column) {
    assert(column->pin_count == 0);
    Form form = type_form(column->type);
    if (column->capacity > (size_t)column->row_count * OVERSIZE_FACTOR + BATCH_ROWS) return reload(worker, column);
    if (form == FORM_TEXT) return compact_texts(worker, column);
    bool has_loose_zones = column->change_count - column->tightened_change_count > column->row_count / 2;
    return has_loose_zones && form != FORM_WIDE ? tighten_zones(worker, column) : STATUS_OK;
}
