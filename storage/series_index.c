#include "storage/series_index.h"

bool series_index_suits(const KeyIndex *index) {
    return index->column_count == 1 && column_counts_rows(index->columns[0]);
}

Status series_index_reserve(Worker *worker, KeyIndex *index) {
    size_t slot_count = index->table->slot_count;
    if (slot_count > index->slot_count) {
        size_t word_count = bitmap_words(slot_count + (index->entry_count == 0 ? 0 : slot_count / 2));
        TRY(memory_resize_stored_zeroed(worker->budget, &index->members, word_count * 8, worker->error));
        index->slot_count = word_count * 64;
    }
    /* A series starts anew only when it has no rows, and so no entries. */
    index->base = index->columns[0]->series_start;
    index->is_direct = index->is_series = true;
    return STATUS_OK;
}

void series_index_insert(KeyIndex *index, RidSpan rows) {
    for (uint32_t i = 0; i < rows.count; i++) {
        Rid rid = span_rid(rows, i);
        assert(rid < index->slot_count && !bitmap_test(index->members, rid));
        bitmap_set(index->members, rid);
        index->rid_limit = MAX(index->rid_limit, rid + 1);
    }
    index->entry_count += rows.count;
}

static void remove_range(KeyIndex *index, size_t first, size_t end) {
    index->entry_count -= bitmap_clear_range(index->members, first, MIN(end, index->rid_limit));
    if (end >= index->rid_limit) index->rid_limit = (Rid)MIN(first, index->rid_limit);
}

void series_index_remove(KeyIndex *index, RidSpan rows) {
    if (rows.rids == NULL) {
        remove_range(index, rows.first, (size_t)rows.first + rows.count);
        return;
    }
    for (uint32_t i = rows.count; i-- > 0;) remove_range(index, rows.rids[i], (size_t)rows.rids[i] + 1);
}

void series_index_find(const KeyIndex *index, const int64_t *keys, uint32_t row_count, Rid *restrict out) {
    uint64_t base = (uint64_t)index->base, limit = index->rid_limit;
    for (size_t i = 0; i < row_count; i++) {
        uint64_t slot = (uint64_t)keys[i] - base;
        out[i] = slot < limit ? (Rid)slot : RID_NONE;
    }
    if (index->entry_count == limit) return;
    for (size_t i = 0; i < row_count; i++)
        if (out[i] != RID_NONE && !bitmap_test(index->members, out[i])) out[i] = RID_NONE;
}
