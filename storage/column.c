/* storage/column.c: making and changing columns. column_read.c reads them, and compact.c reclaims their space. */
#include "storage/column.h"

#include "base/values/stretch.h"
#include "storage/linked.h"

/* A dictionary of up to this many entries is kept however few repeat, since it also finds a text without a scan. */
enum { SMALL_DICTIONARY_ENTRIES = 1 << 18, LARGE_DICTIONARY_ENTRIES = 1 << 21 };

static Status initialise(Worker *worker, Column *column, const char *name, Type type) {
    static const Layout layouts[] = {[FORM_INTEGER] = LAYOUT_SERIES,
                                     [FORM_DOUBLE] = LAYOUT_DOUBLE,
                                     [FORM_WIDE] = LAYOUT_WIDE,
                                     [FORM_TEXT] = LAYOUT_DICTIONARY};
    Form form = type_form(type);
    column->type = type;
    column->layout = layouts[form];
    column->width_bytes = form == FORM_INTEGER ? 0 : form == FORM_TEXT ? 1 : (uint8_t)form_bytes(form);
    column->series_step = 1;
    column->bounds = EMPTY_ZONE;
    TRY(ALLOCATED(column->name = memory_copy_string(worker->budget, name, worker->error)));
    if (form != FORM_TEXT) return STATUS_OK;
    TRY(heap_reserve(worker, &column->heap, 0));
    return dictionary_create(worker, &column->dictionary);
}

Status column_create(Worker *worker, const char *name, Type type, Column **out) {
    TRY(ALLOCATED(*out = memory_allocate_zeroed(worker->budget, sizeof(Column), worker->error)));
    if (initialise(worker, *out, name, type) == STATUS_OK) return STATUS_OK;
    column_free(worker->budget, *out);
    *out = NULL;
    return STATUS_ERROR;
}

void column_free(MemoryBudget *budget, Column *column) {
    if (column == NULL) return;
    column_free(budget, column->linkage.pending);
    memory_free(budget, column->linkage.pending_rows);
    dictionary_free(budget, &column->dictionary);
    memory_free(budget, column->heap.bytes);
    memory_free(budget, column->zones);
    memory_free(budget, column->nulls);
    memory_free(budget, column->data);
    memory_free(budget, column->name);
    memory_free(budget, column);
}

size_t column_bytes(const Column *column) {
    return (size_t)column->row_count * column->width_bytes + memory_block_bytes(column->nulls) +
           memory_block_bytes(column->zones) + column->heap.used_bytes +
           memory_block_bytes(column->dictionary.offsets) + memory_block_bytes(column->dictionary.slots);
}

Status column_reserve(Worker *worker, Column *column, size_t row_count) {
    if (row_count <= column->capacity) return STATUS_OK;
    if (row_count > MAX_TABLE_ROWS)
        return FAIL(worker->error, SQLSTATE_LIMIT, "a table can have at most %u rows", MAX_TABLE_ROWS);
    size_t capacity = MIN(MAX(row_count, (size_t)column->capacity * 3 / 2 + 16), (size_t)MAX_TABLE_ROWS);
    size_t zone_count = divide_rounding_up(capacity, ZONE_ROWS);
    if (column->width_bytes > 0)
        TRY(memory_resize_stored(worker->budget, &column->data, capacity * column->width_bytes, worker->error));
    TRY(memory_resize_stored(worker->budget, &column->zones, zone_count * sizeof(Zone), worker->error));
    if (column->nulls != NULL)
        TRY(memory_resize_stored_zeroed(worker->budget, &column->nulls, bitmap_words(capacity) * 8, worker->error));
    column->capacity = (Rid)capacity;
    return STATUS_OK;
}

static Status allow_nulls(Worker *worker, Column *column) {
    if (column->nulls != NULL) return STATUS_OK;
    return memory_resize_stored_zeroed(worker->budget, &column->nulls, bitmap_words(column->capacity) * 8,
                                       worker->error);
}

/* Takes over an array that was filled to replace the column's, or frees it if filling it failed. */
static Status adopt_data(Worker *worker, Column *column, void *data, uint8_t width_bytes, Status filling) {
    memory_free(worker->budget, filling == STATUS_OK ? column->data : data);
    TRY(filling);
    column->data = data;
    column->width_bytes = width_bytes;
    return STATUS_OK;
}

static ALWAYS_INLINE void store_series(void *restrict data, size_t width_bytes, int64_t start, size_t first,
                                       size_t end) {
    for (size_t i = first; i < end; i++) integers_store(data, width_bytes, i, (int64_t)((uint64_t)start + i));
}

static Status copy_integers(Worker *worker, const Column *column, void *data, uint8_t width_bytes) {
    for (size_t first = 0; first < column->row_count; first += STRETCH_ROWS) {
        size_t end = MIN(first + STRETCH_ROWS, column->row_count);
        if (first > 0) TRY(worker_check_interrupt(worker));
        if (column->layout == LAYOUT_SERIES)
            WITH_WIDTH(width_bytes, store_series(data, WIDTH, column->series_start, first, end));
        else
            for (size_t i = first; i < end; i++)
                integers_store(data, width_bytes, i, integers_load(column->data, column->width_bytes, i));
    }
    return STATUS_OK;
}

static Status widen(Worker *worker, Column *column, uint8_t width_bytes) {
    if (width_bytes <= column->width_bytes) return STATUS_OK;
    void *data = NULL;
    TRY(memory_resize_stored(worker->budget, &data, (size_t)column->capacity * width_bytes, worker->error));
    return adopt_data(worker, column, data, width_bytes, copy_integers(worker, column, data, width_bytes));
}

static bool fits_series(const Column *column, RidSpan rows, const Vector *values) {
    bool fits = true;
    for (uint32_t i = 0; i < rows.count && fits; i++) {
        int64_t expected;
        fits = !vector_is_null(values, i) &&
               !__builtin_add_overflow(column->series_start, span_rid(rows, i), &expected) &&
               values->integers[i] == expected;
    }
    return fits;
}

/* Gives a series an array if these rows are about to get other values than it implies. `measured` are their bounds. */
static Status end_series_unless_fit(Worker *worker, Column *column, RidSpan rows, const Vector *values, Zone measured) {
    if (column->layout != LAYOUT_SERIES) return STATUS_OK;
    if (column->row_count == 0) column->series_start = measured.minimum;
    if (fits_series(column, rows, values)) return STATUS_OK;
    zone_include(&measured, column->bounds);
    TRY(widen(worker, column, integers_width_for(measured.minimum, measured.maximum)));
    column->layout = LAYOUT_INTEGER;
    return STATUS_OK;
}

static ALWAYS_INLINE void store_all(void *restrict data, size_t width_bytes, const int64_t *values,
                                    const uint8_t *nulls, size_t count) {
    if (nulls == NULL)
        for (size_t i = 0; i < count; i++) integers_store(data, width_bytes, i, values[i]);
    else
        for (size_t i = 0; i < count; i++) integers_store(data, width_bytes, i, values[i] & ((int64_t)nulls[i] - 1));
}

static Status store_integers(Worker *worker, Column *column, Rid first, const int64_t *values, const uint8_t *nulls,
                             size_t count, uint8_t width_bytes) {
    TRY(widen(worker, column, width_bytes));
    void *start = (char *)column->data + (size_t)first * column->width_bytes;
    WITH_WIDTH(column->width_bytes, store_all(start, WIDTH, values, nulls, count));
    return STATUS_OK;
}

static Status store_in_heap(Worker *worker, Column *column, Rid first, const Vector *values, size_t count) {
    size_t added_bytes = 0;
    for (size_t i = 0; i < count; i++) added_bytes += heap_entry_bytes(values->texts[i]);
    TRY(heap_reserve(worker, &column->heap, added_bytes));
    TRY(widen(worker, column, integers_width_for(0, (int64_t)(column->heap.used_bytes + added_bytes))));
    for (size_t i = 0; i < count; i++) {
        int64_t offset = vector_is_null(values, i) ? 0 : heap_append(&column->heap, values->texts[i]);
        integers_store(column->data, column->width_bytes, first + i, offset);
    }
    return STATUS_OK;
}

static void store_fixed(Column *column, Rid first, const Vector *values, size_t count) {
    size_t width = column->width_bytes;
    char *start = memcpy((char *)column->data + first * width, values->data, count * width);
    for (size_t i = 0; values->nulls != NULL && i < count; i++)
        if (values->nulls[i]) memset(start + i * width, 0, width);
}

static ALWAYS_INLINE Zone measure_as(const Vector *values, size_t count, bool has_nulls, Form form) {
    int64_t minimum = INT64_MAX, maximum = INT64_MIN;
    uint8_t any_null = 0;
    for (size_t i = 0; i < count; i++) {
        uint8_t is_null = has_nulls ? values->nulls[i] : 0;
        any_null |= is_null;
        if (form != FORM_INTEGER && form != FORM_DOUBLE) continue;
        int64_t key = form == FORM_INTEGER ? values->integers[i] : double_order_key(values->reals[i]);
        int64_t low = is_null ? INT64_MAX : key, high = is_null ? INT64_MIN : key;
        minimum = MIN(minimum, low);
        maximum = MAX(maximum, high);
    }
    return (Zone){.minimum = minimum, .maximum = maximum, .has_null = any_null};
}

Zone zone_measure(const Vector *values, size_t count) {
    if (values->form == FORM_DOUBLE) return measure_as(values, count, values->nulls != NULL, FORM_DOUBLE);
    if (values->form != FORM_INTEGER) return measure_as(values, count, values->nulls != NULL, FORM_TEXT);
    return values->nulls ? measure_as(values, count, true, FORM_INTEGER)
                         : measure_as(values, count, false, FORM_INTEGER);
}

Status zone_widen(Worker *worker, Zone *zone, const Vector *values, size_t count) {
    for (size_t first = 0; first < count; first += STRETCH_ROWS) {
        Vector stretch = vector_slice(values, first);
        TRY(worker_check_interrupt(worker));
        zone_include(zone, zone_measure(&stretch, MIN(count - first, (size_t)STRETCH_ROWS)));
    }
    return STATUS_OK;
}

/* Codes are given out in order of first appearance, so in a column with few repeats a zone's codes lie close together.
 */
static Status store_codes(Worker *worker, Column *column, Rid first, const Vector *values, size_t count,
                          Zone *measured) {
    int64_t codes[BATCH_ROWS];
    TRY(dictionary_encode(worker, &column->dictionary, &column->heap, values->texts, values->nulls, count, codes));
    *measured = zone_measure(&(Vector){.integers = codes, .nulls = measured->has_null ? values->nulls : NULL}, count);
    return store_integers(worker, column, first, codes, NULL, count,
                          integers_width_for(0, column->dictionary.entry_count - 1));
}

/* Writes rows that lie in one zone. Whatever can fail happens before the first value is overwritten. */
static Status store_rows(Worker *worker, Column *column, Rid first, const Vector *values, size_t count) {
    Zone measured = zone_measure(values, count);
    if (measured.has_null) TRY(allow_nulls(worker, column));
    TRY(end_series_unless_fit(worker, column, (RidSpan){.first = first, .count = (Rid)count}, values, measured));
    switch (column->layout) {
    case LAYOUT_SERIES:
    case LAYOUT_LINKED: break;
    case LAYOUT_INTEGER:
        TRY(store_integers(worker, column, first, values->integers, measured.has_null ? values->nulls : NULL, count,
                           integers_width_for(measured.minimum, measured.maximum)));
        break;
    case LAYOUT_DICTIONARY: TRY(store_codes(worker, column, first, values, count, &measured)); break;
    case LAYOUT_HEAP: TRY(store_in_heap(worker, column, first, values, count)); break;
    default: store_fixed(column, first, values, count); break;
    }
    for (size_t i = 0; measured.has_null && i < count; i++)
        column->nulls[(first + i) / 64] |= (uint64_t)values->nulls[i] << ((first + i) % 64);
    zone_include(&column->zones[first / ZONE_ROWS], measured);
    zone_include(&column->bounds, measured);
    return STATUS_OK;
}

static Status copy_texts(Worker *worker, const Column *column, TextHeap *heap, void *offsets, uint8_t width_bytes) {
    for (Rid rid = 0; rid < column->row_count; rid++) {
        if (rid % BATCH_ROWS == BATCH_ROWS - 1) TRY(worker_check_interrupt(worker));
        integers_store(offsets, width_bytes, rid, heap_append(heap, column_text(column, rid)));
    }
    return STATUS_OK;
}

/* Copies every row's text into a new heap, in row order. */
static Status drop_dictionary(Worker *worker, Column *column) {
    size_t total_bytes = 0;
    for (Rid rid = 0; rid < column->row_count; rid++) {
        TRY(stretch_check(worker, rid));
        total_bytes += heap_entry_bytes(column_text(column, rid));
    }
    uint8_t width_bytes = MAX(column->width_bytes, integers_width_for(0, (int64_t)total_bytes + 1));
    void *offsets = NULL;
    TRY(memory_resize_stored(worker->budget, &offsets, (size_t)column->capacity * width_bytes, worker->error));
    TextHeap heap = {0};
    Status status = heap_reserve(worker, &heap, total_bytes);
    if (status == STATUS_OK) status = copy_texts(worker, column, &heap, offsets, width_bytes);
    if (status != STATUS_OK) memory_free(worker->budget, heap.bytes);
    TRY(adopt_data(worker, column, offsets, width_bytes, status));
    dictionary_free(worker->budget, &column->dictionary);
    memory_free(worker->budget, column->heap.bytes);
    column->heap = heap;
    column->layout = LAYOUT_HEAP;
    column->is_heap_ordered = true;
    return STATUS_OK;
}

/* Early rows repeat less than the whole column will, so a young dictionary gets more latitude. */
static bool has_outgrown_dictionary(const Column *column) {
    if (column->pin_count > 0) return false;
    uint32_t entry_count = column->dictionary.entry_count;
    return entry_count > SMALL_DICTIONARY_ENTRIES &&
           entry_count > column->row_count / (entry_count > LARGE_DICTIONARY_ENTRIES ? 4 : 2);
}

static Status append_rows(Worker *worker, Column *column, const Vector *values, size_t row_count, bool repeats) {
    TRY(column_reserve(worker, column, column->row_count + row_count));
    for (size_t done = 0; done < row_count;) {
        Rid first = column->row_count;
        size_t count = MIN(row_count - done, (size_t)(ZONE_ROWS - first % ZONE_ROWS));
        if (repeats) count = MIN(count, 64U);
        Vector slice = vector_slice(values, repeats ? 0 : done);
        if (first % ZONE_ROWS == 0) column->zones[first / ZONE_ROWS] = EMPTY_ZONE;
        if (has_outgrown_dictionary(column)) TRY(drop_dictionary(worker, column));
        if (done > 0) TRY(worker_check_interrupt(worker));
        TRY(store_rows(worker, column, first, &slice, count));
        column->row_count += (Rid)count;
        done += count;
    }
    return STATUS_OK;
}

static Status append_or_restore(Worker *worker, Column *column, const Vector *values, size_t row_count, bool repeats) {
    assert(values->form == type_form(column->type));
    Rid old_count = column->row_count;
    Status status = append_rows(worker, column, values, row_count, repeats);
    if (status == STATUS_OK && column->layout == LAYOUT_LINKED && !repeats) /* a NULL has no parent to find */
        status = linked_add_pending(worker, column, (RidSpan){.first = old_count, .count = (Rid)row_count}, values);
    if (status == STATUS_OK) return STATUS_OK;
    column_truncate(column, old_count);
    return STATUS_ERROR;
}

Status column_append(Worker *worker, Column *column, const Vector *values, size_t row_count) {
    return append_or_restore(worker, column, values, row_count, false);
}

Status column_append_nulls(Worker *worker, Column *column, size_t row_count) {
    Text cells[64];
    uint8_t nulls[64];
    for (size_t i = 0; i < MIN(row_count, COUNT_OF(cells)); i++) {
        cells[i] = EMPTY_TEXT;
        nulls[i] = 1;
    }
    Vector values = {.data = cells, .nulls = nulls, .form = type_form(column->type)};
    return append_or_restore(worker, column, &values, row_count, true);
}

static size_t stored_bytes(const Column *column, Rid rid) {
    Text text = column_text(column, rid);
    return text.length == 0 ? 0 : heap_entry_bytes(text);
}

Status column_set(Worker *worker, Column *column, Rid rid, const Value *value) {
    assert(rid < column->row_count && column->layout != LAYOUT_LINKED);
    Value cell;
    uint8_t is_null;
    Vector values = {.data = &cell, .nulls = &is_null, .form = type_form(column->type)};
    vector_set(&values, 0, value);
    if (has_outgrown_dictionary(column)) TRY(drop_dictionary(worker, column));
    size_t replaced_bytes = values.form == FORM_TEXT ? stored_bytes(column, rid) : 0;
    TRY(store_rows(worker, column, rid, &values, 1));
    if (!is_null && column->nulls != NULL) bitmap_clear(column->nulls, rid);
    column->heap.garbage_bytes += replaced_bytes;
    column->is_heap_ordered = false;
    column->change_count++;
    return STATUS_OK;
}

static void cut_heap(Column *column, Rid row_count) {
    for (Rid rid = column->row_count; rid-- > row_count;) {
        size_t offset = (size_t)integers_load(column->data, column->width_bytes, rid), size = stored_bytes(column, rid);
        if (offset + size == column->heap.used_bytes)
            column->heap.used_bytes -= size;
        else
            column->heap.garbage_bytes += size;
    }
}

/* Rows are cut off when their insertion is taken back, so what they added to the dictionary is its last entries. */
static void suspect_last_entries(Column *column, Rid cut_count) {
    uint32_t entry_count = column->dictionary.entry_count, suspect_count = MIN(cut_count, entry_count - 1);
    if (suspect_count > 0)
        column->heap.garbage_bytes +=
            column->heap.used_bytes - (size_t)column->dictionary.offsets[entry_count - suspect_count];
}

void column_truncate(Column *column, Rid row_count) {
    linked_clear_pending(column);
    if (row_count >= column->row_count) return;
    if (column->nulls != NULL) bitmap_clear_range(column->nulls, row_count, column->row_count);
    if (column->layout == LAYOUT_HEAP) cut_heap(column, row_count);
    if (column->layout == LAYOUT_DICTIONARY) suspect_last_entries(column, column->row_count - row_count);
    column->change_count += column->row_count - row_count;
    column->row_count = row_count;
}

static bool has_fixed_width(const Column *column) {
    return column->layout == LAYOUT_DOUBLE || column->layout == LAYOUT_WIDE;
}

static void set_null_flag(Column *column, Rid rid, bool is_null) {
    if (is_null)
        bitmap_set(column->nulls, rid);
    else if (column->nulls != NULL)
        bitmap_clear(column->nulls, rid);
}

static ALWAYS_INLINE void scatter_integers(Column *column, size_t width_bytes, RidSpan rows, const Vector *values) {
    for (uint32_t i = 0; i < rows.count; i++) {
        Rid rid = span_rid(rows, i);
        bool is_null = vector_is_null(values, i);
        int64_t value = is_null ? 0 : values->integers[i];
        Zone own = {
            .minimum = is_null ? INT64_MAX : value, .maximum = is_null ? INT64_MIN : value, .has_null = is_null};
        if (width_bytes > 0) integers_store(column->data, width_bytes, rid, value);
        set_null_flag(column, rid, is_null);
        zone_include(&column->zones[rid / ZONE_ROWS], own);
    }
}

static Status set_batch(Worker *worker, Column *column, RidSpan rows, const Vector *values) {
    if (values->form != FORM_INTEGER) {
        for (uint32_t i = 0; i < rows.count; i++) {
            Value value = vector_get(values, i);
            TRY(column_set(worker, column, span_rid(rows, i), &value));
        }
        return STATUS_OK;
    }
    Zone measured = zone_measure(values, rows.count);
    if (measured.has_null) TRY(allow_nulls(worker, column));
    TRY(end_series_unless_fit(worker, column, rows, values, measured));
    if (column->layout == LAYOUT_INTEGER) {
        TRY(widen(worker, column, integers_width_for(measured.minimum, measured.maximum)));
        WITH_WIDTH(column->width_bytes, scatter_integers(column, WIDTH, rows, values));
    } else if (column->layout == LAYOUT_LINKED) {
        TRY(linked_add_pending(worker, column, rows, values));
        scatter_integers(column, 0, rows, values);
    }
    zone_include(&column->bounds, measured);
    column->change_count += rows.count;
    return STATUS_OK;
}

Status column_set_rows(Worker *worker, Column *column, RidSpan rows, const Vector *values) {
    for (size_t done = 0; done < rows.count; done += BATCH_ROWS) {
        Vector slice = vector_slice(values, done);
        if (done > 0) TRY(worker_check_interrupt(worker));
        TRY(set_batch(worker, column, span_slice(rows, done, MIN(rows.count - done, (size_t)BATCH_ROWS)), &slice));
    }
    return STATUS_OK;
}

/* Saved rows are the cells, at the widest that the column can become, and then a NULL flag for each. A series
 * saves its values, as it may have an array by then. Those of a linked column come back with its RIDs. */
static size_t saved_cell_bytes(const Column *column) { return MAX((size_t)column->width_bytes, sizeof(int64_t)); }

size_t column_saved_bytes(const Column *column, size_t row_count) { return row_count * (saved_cell_bytes(column) + 1); }

void column_save_rows(const Column *column, RidSpan rows, void *saved) {
    size_t width = column->width_bytes;
    uint8_t *nulls = (uint8_t *)saved + rows.count * saved_cell_bytes(column);
    for (size_t i = 0; i < rows.count; i++) {
        Rid rid = span_rid(rows, i);
        nulls[i] = column_is_null(column, rid);
        if (has_fixed_width(column))
            memcpy((char *)saved + i * width, (const char *)column->data + rid * width, width);
        else if (column->layout != LAYOUT_LINKED)
            ((int64_t *)saved)[i] =
                width > 0 ? integers_load(column->data, width, rid) : column_get(column, rid).integer;
    }
}

void column_restore_rows(Column *column, RidSpan rows, const void *saved) {
    size_t width = column->width_bytes;
    const uint8_t *nulls = (const uint8_t *)saved + rows.count * saved_cell_bytes(column);
    for (size_t i = 0; i < rows.count; i++) {
        Rid rid = span_rid(rows, i);
        set_null_flag(column, rid, nulls[i]);
        if (type_form(column->type) == FORM_TEXT) column->heap.garbage_bytes += stored_bytes(column, rid);
        if (has_fixed_width(column))
            memcpy((char *)column->data + rid * width, (const char *)saved + i * width, width);
        else if (width > 0)
            integers_store(column->data, width, rid, ((const int64_t *)saved)[i]);
        if (column->layout == LAYOUT_HEAP) column->heap.garbage_bytes -= stored_bytes(column, rid);
    }
    linked_clear_pending(column);
    column->change_count += rows.count;
}

void column_forget_text(Column *column, Rid rid) {
    column->heap.garbage_bytes += stored_bytes(column, rid);
    integers_store(column->data, column->width_bytes, rid, 0);
    column->change_count++;
}

static void copy_identity(Column *to, const Column *from) {
    to->name = from->name;
    to->table = from->table;
    to->is_not_null = from->is_not_null;
    to->pin_count = from->pin_count;
}

void column_swap(Column *left, Column *right) {
    Column old_left = *left, old_right = *right;
    *left = old_right;
    *right = old_left;
    copy_identity(left, &old_left);
    copy_identity(right, &old_right);
}
