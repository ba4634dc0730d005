/* persist/check_column.c: checks a column's cells, texts and zones. Bounds are not merely hints: grouping and joining
 * size arrays by them. The value of a dead slot is never used, and need only be safe to fetch. */
#include "base/values/stretch.h"
#include "persist/checks.h"
#include "persist/values.h"

enum { TASK_ROWS = 64 * ZONE_ROWS };

typedef struct {
    Worker *worker;
    const Column *column;
    bool verifies_pages; /* before reading from each, since not all are known to have passed */
} Inspection;

static Status require(const Inspection *inspection, bool holds, const char *what) {
    return require_in_unit(inspection->worker, UNIT_OF(COLUMN, column, inspection->column), holds, what);
}

static Status reach(const Inspection *inspection, uint32_t array, const void *block, Extent part) {
    if (!inspection->verifies_pages) return STATUS_OK;
    return array_verify_part(inspection->worker, UNIT_OF(COLUMN, column, inspection->column), array, block, part);
}

static Status check_value(const Inspection *inspection, const Value *value) {
    bool is_well_formed;
    TRY(value_is_well_formed(inspection->worker->scratch, inspection->column->type, value, &is_well_formed));
    return require(inspection, is_well_formed, "value");
}

/* Texts. */

static Status check_text(const Inspection *inspection, int64_t offset, bool is_used) {
    const TextHeap *heap = &inspection->column->heap;
    TRY(require(inspection, (uint64_t)offset < heap->used_bytes, "offset"));
    TRY(reach(inspection, ARRAY_HEAP, heap->bytes, (Extent){(uint64_t)offset, 1 + sizeof(uint32_t)}));
    Value value = {.text = heap_text(heap->bytes, offset)};
    Extent extent = {(uint64_t)(value.text.bytes - heap->bytes), value.text.length};
    TRY(require(inspection, extent_end(extent) <= heap->used_bytes && (offset > 0 || value.text.length == 0), "text"));
    TRY(reach(inspection, ARRAY_HEAP, heap->bytes, extent));
    return is_used ? check_value(inspection, &value) : STATUS_OK;
}

/* Code 0 is also that of NULLs and of texts that were given up, so only a row can tell whether it is a value. */
static Status check_entry(const Inspection *inspection, uint64_t code, bool is_used) {
    const Dictionary *dictionary = &inspection->column->dictionary;
    TRY(require(inspection, code < dictionary->entry_count, "code"));
    TRY(reach(inspection, ARRAY_ENTRY_OFFSETS, dictionary->offsets, (Extent){code * sizeof(int64_t), sizeof(int64_t)}));
    TRY(require(inspection, code > 0 || dictionary->offsets[0] == 0, "offset"));
    return check_text(inspection, dictionary->offsets[code], is_used);
}

static Status check_entries_task(void *argument, Worker *worker, size_t task) {
    Inspection inspection = {.worker = worker, .column = argument};
    size_t end = MIN((task + 1) * TASK_ROWS, inspection.column->dictionary.entry_count);
    for (size_t code = task * TASK_ROWS; code < end; code++) TRY(check_entry(&inspection, code, code > 0));
    return STATUS_OK;
}

static Status check_dictionary(const Inspection *inspection) {
    const Dictionary *dictionary = &inspection->column->dictionary;
    size_t taken_count = 0;
    uint32_t highest_code = 0;
    for (size_t i = 0; i <= dictionary->slot_mask; i++) {
        taken_count += dictionary->slots[i] != 0;
        highest_code = MAX(highest_code, (uint32_t)dictionary->slots[i]);
    }
    TRY(require(inspection, taken_count < dictionary->entry_count && highest_code < dictionary->entry_count, "code"));
    return worker_run_tasks(inspection->worker, divide_rounding_up(dictionary->entry_count, TASK_ROWS),
                            check_entries_task, (void *)inspection->column);
}

/* One row at a time. */

static int64_t load_cell(const Column *column, Rid row) {
    return integers_load(column->data, column->width_bytes, row);
}

static Status check_row(const Inspection *inspection, Rid row) {
    const Column *column = inspection->column;
    TRY(reach(inspection, ARRAY_CELLS, column->data, (Extent){(size_t)row * column->width_bytes, column->width_bytes}));
    TRY(reach(inspection, ARRAY_NULLS, column->nulls, (Extent){row / 64 * sizeof(uint64_t), 2 * sizeof(uint64_t)}));
    bool is_live = table_is_live(column->table, row), is_null = column_is_null(column, row);
    TRY(require(inspection, !is_live || !is_null || !column->is_not_null, "NULL"));
    if (type_form(column->type) == FORM_TEXT) {
        int64_t cell = load_cell(column, row);
        TRY(require(inspection, !is_null || cell == 0, "NULL"));
        bool is_used = cell != 0 || (is_live && !is_null);
        return column->layout == LAYOUT_HEAP ? check_text(inspection, cell, is_used)
                                             : check_entry(inspection, (uint64_t)cell, is_used);
    }
    Value value = column_get(column, row);
    return is_live && !is_null ? check_value(inspection, &value) : STATUS_OK;
}

Status check_column_rows(Worker *worker, const Column *column, RidSpan rows) {
    Inspection inspection = {.worker = worker, .column = column, .verifies_pages = true};
    for (uint32_t i = 0; i < rows.count; i++) TRY(check_row(&inspection, span_rid(rows, i)));
    return STATUS_OK;
}

/* A zone at a time. */

static Zone intersect(Zone left, Zone right) {
    return (Zone){.minimum = MAX(left.minimum, right.minimum),
                  .maximum = MIN(left.maximum, right.maximum),
                  .has_null = left.has_null && right.has_null};
}

/* What the zone and the column's bounds promise of its keys, as far as the type allows. */
static Zone find_promise(const Column *column, Rid first) {
    Zone promise = intersect(column->zones[first / ZONE_ROWS], column->bounds),
         possible = {INT64_MIN, INT64_MAX, .has_null = true};
    if (type_form(column->type) == FORM_INTEGER) possible = type_integer_range(column->type);
    possible.has_null = !column->is_not_null;
    bool has_keys = column->layout != LAYOUT_HEAP && column->layout != LAYOUT_WIDE;
    if (!has_keys) promise = (Zone){INT64_MIN, INT64_MAX, .has_null = promise.has_null};
    return intersect(promise, possible);
}

/* What zones are about: integers, the order keys of doubles, and a text's cell. */
static void read_keys(const Worker *worker, const Column *column, RidSpan rows, Vector *keys) {
    Column cells = {.type = type_of(TYPE_BIGINT),
                    .width_bytes = column->width_bytes,
                    .data = column->data,
                    .nulls = column->nulls,
                    .row_count = column->row_count};
    column_read(worker, type_form(column->type) == FORM_TEXT ? &cells : column, rows, keys);
    for (uint32_t i = 0; column->layout == LAYOUT_DOUBLE && i < rows.count; i++) {
        double real;
        memcpy(&real, &keys->integers[i], sizeof real);
        keys->integers[i] = double_order_key(real);
    }
}

static ALWAYS_INLINE bool keep_promise(Zone promise, const int64_t *keys, const uint8_t *nulls, size_t count) {
    int64_t is_broken = 0;
    if (nulls == NULL)
        for (size_t i = 0; i < count; i++) is_broken |= (keys[i] < promise.minimum) | (keys[i] > promise.maximum);
    else
        for (size_t i = 0; i < count; i++)
            is_broken |= nulls[i] ? !promise.has_null : (keys[i] < promise.minimum) | (keys[i] > promise.maximum);
    return !is_broken;
}

TARGET_AVX2 static bool keep_promise_avx2(Zone promise, const int64_t *keys, const uint8_t *nulls, size_t count) {
    return keep_promise(promise, keys, nulls, count);
}

static Status check_keys(const Inspection *inspection, RidSpan rows, const Vector *keys) {
    Zone promise = find_promise(inspection->column, rows.first);
    if (inspection->worker->context->use_avx2 ? keep_promise_avx2(promise, keys->integers, keys->nulls, rows.count)
                                              : keep_promise(promise, keys->integers, keys->nulls, rows.count))
        return STATUS_OK;
    for (uint32_t i = 0; i < rows.count; i++) {
        bool is_kept = keep_promise(promise, keys->integers + i, keys->nulls != NULL ? keys->nulls + i : NULL, 1);
        TRY(require(inspection, is_kept || !table_is_live(inspection->column->table, rows.first + i), "value or zone"));
    }
    return STATUS_OK;
}

/* The entries were checked, so a row's code need only be one of them; and 0 is, if the type has an empty value. */
static bool has_plain_codes(const Column *column, const Vector *codes, size_t count) {
    bool allows_empty = column->type.id == TYPE_VARCHAR || column->type.id == TYPE_BLOB;
    uint64_t all_bits = 0, null_bits = 0, entry_count = column->dictionary.entry_count;
    for (size_t i = 0; i < count; i++)
        all_bits |= (uint64_t)codes->integers[i] | (entry_count - 1 - (uint64_t)codes->integers[i]);
    for (size_t i = 0; codes->nulls != NULL && i < count; i++)
        null_bits |= (uint64_t)codes->integers[i] & -(uint64_t)codes->nulls[i];
    return allows_empty && all_bits >> 63 == 0 && null_bits == 0;
}

static bool is_series_as_promised(const Column *column, RidSpan rows) {
    int64_t ends[] = {column_get(column, rows.first).integer, column_get(column, rows.first + rows.count - 1).integer};
    return column->nulls == NULL && ends[0] <= ends[1] && keep_promise(find_promise(column, rows.first), ends, NULL, 2);
}

static Status check_zone(const Inspection *inspection, RidSpan rows) {
    const Column *column = inspection->column;
    TRY(require(inspection, *(const uint8_t *)&column->zones[rows.first / ZONE_ROWS].has_null <= 1, "zone"));
    if (column->layout == LAYOUT_SERIES && is_series_as_promised(column, rows)) return STATUS_OK;
    Wide cells[ZONE_ROWS];
    uint8_t nulls[ZONE_ROWS];
    Vector keys = {.data = cells, .nulls = nulls};
    read_keys(inspection->worker, column, rows, &keys);
    TRY(check_keys(inspection, rows, &keys));
    bool is_done = column->layout == LAYOUT_DICTIONARY ? has_plain_codes(column, &keys, rows.count)
                                                       : column->layout != LAYOUT_HEAP && column->layout != LAYOUT_WIDE;
    for (uint32_t i = 0; !is_done && i < rows.count; i++) TRY(check_row(inspection, rows.first + i));
    return STATUS_OK;
}

/* A search for a literal relies on the order. Empty texts lie outside it. */
static bool is_in_heap_order(const Column *column, Rid first, Rid end) {
    while (first < end && load_cell(column, first) == 0) first++;
    int64_t previous = 0;
    for (Rid row = first; first < end && row > 0 && previous == 0;) previous = load_cell(column, --row);
    for (Rid row = first; row < end; row++) {
        int64_t offset = load_cell(column, row);
        if (offset != 0 && offset <= previous) return false;
        previous = MAX(previous, offset);
    }
    return true;
}

static Status check_zones_task(void *argument, Worker *worker, size_t task) {
    const Column *column = argument;
    Inspection inspection = {.worker = worker, .column = column};
    Rid first = (Rid)(task * TASK_ROWS), end = (Rid)MIN((task + 1) * TASK_ROWS, column->row_count);
    for (Rid row = first; row < end; row += ZONE_ROWS)
        TRY(check_zone(&inspection, (RidSpan){.first = row, .count = MIN(end - row, (Rid)ZONE_ROWS)}));
    return require(&inspection, !column->is_heap_ordered || is_in_heap_order(column, first, end), "order of texts");
}

Status check_column(Worker *worker, const Column *column) {
    Inspection inspection = {.worker = worker, .column = column};
    TRY(require(&inspection, bitmap_ends_clear(column->nulls, column->row_count), "NULL"));
    if (type_form(column->type) == FORM_TEXT) TRY(check_text(&inspection, 0, false));
    if (column->layout == LAYOUT_DICTIONARY) TRY(check_dictionary(&inspection));
    return worker_run_tasks(worker, divide_rounding_up(column->row_count, TASK_ROWS), check_zones_task, (void *)column);
}
