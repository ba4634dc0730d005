#include "storage/linked.h"

void linked_begin(MemoryBudget *budget, Column *column, Rid *const *rids, const Column *keys) {
    assert(column->layout == LAYOUT_INTEGER && column->pin_count == 0);
    memory_free(budget, column->data);
    column->data = NULL;
    column->width_bytes = 0;
    column->layout = LAYOUT_LINKED;
    column->linkage = (Linkage){.rids = rids, .keys = keys};
}

RidSpan linked_pending_rows(const Column *column) {
    const Linkage *linkage = &column->linkage;
    Rid count = linkage->pending != NULL ? linkage->pending->row_count : 0;
    return (RidSpan){.rids = linkage->pending_rows, .first = linkage->first_pending_row, .count = count};
}

static Status add_pending_rows(Worker *worker, Column *column, RidSpan rows) {
    Linkage *linkage = &column->linkage;
    RidSpan old = linked_pending_rows(column);
    if (old.rids == NULL && rows.rids == NULL && (old.count == 0 || rows.first == old.first + old.count)) {
        if (old.count == 0) linkage->first_pending_row = rows.first;
        return STATUS_OK;
    }
    size_t needed_bytes = ((size_t)old.count + rows.count) * sizeof(Rid);
    if (old.rids == NULL || memory_block_bytes(old.rids) < needed_bytes)
        TRY(memory_resize_stored(worker->budget, &linkage->pending_rows, needed_bytes + needed_bytes / 2,
                                 worker->error));
    assert(linkage->pending_rows != NULL);
    for (uint32_t i = 0; old.rids == NULL && i < old.count; i++) linkage->pending_rows[i] = old.first + i;
    for (uint32_t i = 0; i < rows.count; i++) linkage->pending_rows[old.count + i] = span_rid(rows, i);
    return STATUS_OK;
}

Status linked_add_pending(Worker *worker, Column *column, RidSpan rows, const Vector *values) {
    if (rows.count == 0) return STATUS_OK;
    if (column->linkage.pending == NULL) TRY(column_create(worker, "", column->type, &column->linkage.pending));
    TRY(add_pending_rows(worker, column, rows));
    return column_append(worker, column->linkage.pending, values, rows.count);
}

Status linked_hold_values(Worker *worker, Column *column, RidSpan rows) {
    for (size_t done = 0; done < rows.count; done += BATCH_ROWS) {
        int64_t integers[BATCH_ROWS];
        uint8_t nulls[BATCH_ROWS];
        Vector values = {.integers = integers, .nulls = nulls};
        RidSpan batch = span_slice(rows, done, MIN(rows.count - done, (size_t)BATCH_ROWS));
        TRY(worker_check_interrupt(worker));
        column_read(worker, column, batch, &values);
        TRY(linked_add_pending(worker, column, batch, &values));
    }
    return STATUS_OK;
}

void linked_clear_pending(Column *column) {
    if (column->linkage.pending != NULL) column_truncate(column->linkage.pending, 0);
}

void linked_release_pending(MemoryBudget *budget, Column *column) {
    Linkage *linkage = &column->linkage;
    linked_clear_pending(column);
    memory_free(budget, linkage->pending_rows);
    linkage->pending_rows = NULL;
    if (linkage->pending == NULL || linkage->pending->capacity <= BATCH_ROWS) return;
    column_free(budget, linkage->pending);
    linkage->pending = NULL;
}
