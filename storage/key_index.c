#include "storage/key_index.h"

#include "base/values/hash.h"
#include "base/values/stretch.h"
#include "base/values/twins.h"
#include "storage/series_index.h"

/* A direct array may have this many slots for each key, which is twice a hash table's worst case. */
enum { DIRECT_SLOTS_PER_KEY = 8, DIRECT_SPARE_SLOTS = 1024, KEY_BATCH_CELLS = 256 };

enum {
    MOST_ADDED_SLOTS = 256 << 10,  /* beyond those that are needed, when a direct array is extended */
    OVERSIZE_FACTOR = 4,           /* an index with this many times the slots that it needs is built again */
    SLOTS_SWEPT_PER_REMOVAL = 128, /* in the same time */
    OVERLAPPED_ROWS = 32,          /* whose cache misses are taken together */
};

/* The keys of a few rows, small enough for the stack. */
typedef struct {
    Wide cells[KEY_BATCH_CELLS];
    uint8_t nulls[KEY_BATCH_CELLS];
    Vector vectors[MAX_KEY_COLUMNS];
    RidSpan rows;
} KeyBatch;

static void read_keys(const Worker *worker, Column *const *columns, uint32_t column_count, RidSpan rows, uint32_t done,
                      KeyBatch *batch) {
    uint32_t count = MIN(rows.count - done, KEY_BATCH_CELLS / column_count);
    batch->rows = span_slice(rows, done, count);
    for (size_t i = 0; i < column_count; i++) {
        batch->vectors[i] = (Vector){.data = batch->cells + i * count, .nulls = batch->nulls + i * count};
        column_read(worker, columns[i], batch->rows, &batch->vectors[i]);
    }
}

static bool key_has_null(const KeyIndex *index, const Vector *keys, size_t row) {
    for (uint32_t i = 0; i < index->column_count; i++)
        if (vector_is_null(&keys[i], row)) return true;
    return false;
}

static bool slot_holds_key(const KeyIndex *index, Rid rid, const Vector *keys, size_t row) {
    for (uint32_t i = 0; i < index->column_count; i++) {
        const Column *column = index->columns[i];
        if (column->layout == LAYOUT_INTEGER) {
            if (integers_load(column->data, column->width_bytes, rid) != keys[i].integers[row]) return false;
        } else if (keys[i].form == FORM_INTEGER) {
            if (column_get(column, rid).integer != keys[i].integers[row]) return false;
        } else {
            Value stored = column_get(column, rid), wanted = vector_get(&keys[i], row);
            if (type_has_twins(column->type)) {
                stored = twins_scalar_key(column->type, &stored);
                wanted = twins_scalar_key(column->type, &wanted);
            }
            if (value_compare(keys[i].form, &stored, &wanted) != 0) return false;
        }
    }
    return true;
}

/* '1 day' and '24 hours' are one key. */
static void hash_twins(Type type, const Vector *values, uint32_t row_count, uint64_t *hashes) {
    for (uint32_t i = 0; i < row_count; i++) {
        Value value = vector_get(values, i), key = twins_scalar_key(type, &value);
        vector_hash(&(Vector){.data = &key.wide, .form = values->form}, 1, &hashes[i]);
    }
}

/* Where each key's search starts. A direct index gives slot_count for a key outside its range. */
static void find_homes(const KeyIndex *index, const Vector *keys, uint32_t row_count, uint64_t *homes) {
    if (index->is_direct) {
        for (uint32_t i = 0; i < row_count; i++)
            homes[i] = MIN((uint64_t)keys->integers[i] - (uint64_t)index->base, index->slot_count);
        return;
    }
    for (uint32_t i = 0; i < row_count; i++) homes[i] = index->seed;
    for (uint32_t i = 0; i < index->column_count; i++) {
        if (type_has_twins(index->columns[i]->type))
            hash_twins(index->columns[i]->type, &keys[i], row_count, homes);
        else
            vector_hash(&keys[i], row_count, homes);
    }
    for (uint32_t i = 0; i < row_count; i++) {
        homes[i] &= index->slot_count - 1;
        __builtin_prefetch(&index->slots[homes[i]]);
    }
}

/* The position that holds the key, or else the free one where it belongs. */
static inline size_t probe(const KeyIndex *index, size_t home, const Vector *keys, size_t row) {
    if (index->is_direct) return home;
    while (index->slots[home] != RID_NONE && !slot_holds_key(index, index->slots[home], keys, row))
        home = (home + 1) & (index->slot_count - 1);
    return home;
}

Status key_index_create(Worker *worker, Table *table, Column *const *columns, uint32_t column_count, KeyIndex **out) {
    assert(column_count >= 1 && column_count <= MAX_KEY_COLUMNS);
    KeyIndex *index = *out = memory_allocate_zeroed(worker->budget, sizeof *index, worker->error);
    if (index == NULL) return STATUS_ERROR;
    index->table = table;
    index->column_count = column_count;
    index->seed = hash_next_random(&worker->context->random_state);
    memcpy(index->columns, columns, column_count * sizeof(Column *));
    return STATUS_OK;
}

void key_index_free(MemoryBudget *budget, KeyIndex *index) {
    if (index == NULL) return;
    memory_free(budget, index->slots);
    memory_free(budget, index);
}

/* Room is judged by the column's bounds and the table's slots. Neither shrinks before the commit, so a key that was
 * removed still fits. */
static bool has_room(const KeyIndex *index) {
    if (index->is_series) return false;
    if (!index->is_direct) return (size_t)index->table->slot_count * 2 <= index->slot_count;
    Zone bounds = index->columns[0]->bounds;
    return bounds.minimum >= index->base && (uint64_t)bounds.maximum - (uint64_t)index->base < index->slot_count;
}

static void choose_shape(KeyIndex *index) {
    Zone bounds = index->columns[0]->bounds;
    uint64_t span = (uint64_t)bounds.maximum - (uint64_t)bounds.minimum, key_count = index->table->slot_count;
    /* An index that is growing gets room at both ends, so that growing is rare. */
    uint64_t margin = index->entry_count == 0 ? 0 : span / 4 + 16;
    index->is_direct = index->column_count == 1 && type_form(index->columns[0]->type) == FORM_INTEGER &&
                       bounds.minimum <= bounds.maximum && bounds.minimum > INT64_MIN / 2 &&
                       bounds.maximum < INT64_MAX / 2 && span < key_count * DIRECT_SLOTS_PER_KEY + DIRECT_SPARE_SLOTS;
    index->is_series = false;
    index->base = index->is_direct ? bounds.minimum - (int64_t)margin : 0;
    index->slot_count = index->is_direct ? span + 1 + 2 * margin : next_power_of_two(MAX(key_count * 2, 16U));
}

static Status insert_marked(Worker *worker, const uint64_t *marks, size_t word_count, KeyIndex *index) {
    for (size_t word = 0; word < word_count;) {
        Rid rids[BATCH_ROWS], holder;
        uint32_t count = 0;
        for (size_t end = MIN(word + BATCH_ROWS / 64, word_count); word < end; word++)
            for (uint64_t bits = marks[word]; bits != 0;) rids[count++] = (Rid)(word * 64 + bits_take_lowest(&bits));
        TRY(worker_check_interrupt(worker));
        uint32_t inserted_count = key_index_insert(worker, index, (RidSpan){.rids = rids, .count = count}, &holder);
        assert(inserted_count == count);
    }
    return STATUS_OK;
}

/* In ascending order, which reads the keys in sequence and leaves `ordered_from` at zero. */
static Status copy_entries(Worker *worker, const KeyIndex *old, KeyIndex *index) {
    if (old->entry_count == 0) return STATUS_OK;
    size_t word_count = bitmap_words(old->rid_limit);
    if (old->is_series) return insert_marked(worker, old->members, word_count, index);
    uint64_t *marks = memory_allocate_zeroed(worker->budget, (word_count + 1) * sizeof *marks, worker->error);
    if (marks == NULL) return STATUS_ERROR;
    Status status = STATUS_OK;
    for (size_t position = 0; position < old->slot_count && status == STATUS_OK; position++) {
        bitmap_set(marks, MIN(old->slots[position], word_count * 64)); /* a free one marks the extra word */
        status = stretch_check(worker, position);
    }
    if (status == STATUS_OK) status = insert_marked(worker, marks, word_count, index);
    memory_free(worker->budget, marks);
    return status;
}

/* An empty array, in the shape that choose_shape has set. */
static Status allocate_slots(Worker *worker, KeyIndex *index) {
    size_t size_bytes = (index->slot_count + 1) * sizeof(Rid); /* the extra slot answers keys outside a direct range */
    TRY(memory_resize_stored(worker->budget, &index->slots, size_bytes, worker->error));
    return stretch_fill(worker, index->slots, 0xFF, size_bytes);
}

/* Moves the entries to a new array, in the best form for the keys that the table holds now. */
static Status rebuild(Worker *worker, KeyIndex *index) {
    index->change_count++;
    KeyIndex moved = *index;
    bool is_series = series_index_suits(index);
    choose_shape(&moved);
    moved.slots = NULL;
    moved.entry_count = moved.rid_limit = moved.ordered_from = 0;
    if (is_series) moved.slot_count = 0;
    Status status = is_series ? series_index_reserve(worker, &moved) : allocate_slots(worker, &moved);
    if (status == STATUS_OK) status = copy_entries(worker, index, &moved);
    memory_free(worker->budget, status == STATUS_OK ? index->slots : moved.slots);
    if (status == STATUS_OK) *index = moved;
    return status;
}

/* Whether a direct array only lacks room at its end, and would still be dense enough with it. */
static bool can_extend(const KeyIndex *index) {
    KeyIndex fresh = *index;
    choose_shape(&fresh);
    Zone bounds = index->columns[0]->bounds;
    return index->is_direct && fresh.is_direct && bounds.minimum >= index->base &&
           (uint64_t)bounds.minimum - (uint64_t)index->base <= fresh.slot_count / 2;
}

/* No entry moves, and a large array grows without a copy, so steps of a bounded size keep every insert quick. */
static Status extend(Worker *worker, KeyIndex *index) {
    size_t needed_count = (size_t)(index->columns[0]->bounds.maximum - index->base) + 1;
    size_t slot_count = needed_count + MIN(needed_count / 4 + 16, (size_t)MOST_ADDED_SLOTS);
    TRY(memory_resize_stored(worker->budget, &index->slots, (slot_count + 1) * sizeof(Rid), worker->error));
    TRY(stretch_fill(worker, index->slots + index->slot_count + 1, 0xFF,
                     (slot_count - index->slot_count) * sizeof(Rid)));
    index->slot_count = slot_count;
    return STATUS_OK;
}

Status key_index_reserve(Worker *worker, KeyIndex *index, RidSpan rows) {
    if (rows.count == 0 || has_room(index)) return STATUS_OK;
    if (index->is_series)
        return series_index_suits(index) ? series_index_reserve(worker, index) : rebuild(worker, index);
    return can_extend(index) ? extend(worker, index) : rebuild(worker, index);
}

Status key_index_compact(Worker *worker, KeyIndex *index) {
    if (index->slot_count <= DIRECT_SPARE_SLOTS) return STATUS_OK;
    KeyIndex fresh = *index;
    choose_shape(&fresh);
    bool is_oversized = index->slot_count > fresh.slot_count * OVERSIZE_FACTOR;
    return is_oversized || (series_index_suits(index) && !index->is_series) ? rebuild(worker, index) : STATUS_OK;
}

Status key_index_save(Worker *worker, KeyIndex *index, KeyIndex *saved) {
    size_t size_bytes = memory_block_bytes(index->slots);
    Rid *copy = NULL;
    TRY(memory_resize_stored(worker->budget, &copy, size_bytes, worker->error));
    if (stretch_copy(worker, copy, index->slots, size_bytes) != STATUS_OK) {
        memory_free(worker->budget, copy);
        return STATUS_ERROR;
    }
    *saved = *index;
    index->slots = copy;
    return STATUS_OK;
}

void key_index_restart(KeyIndex *index, KeyIndex *saved) {
    *saved = *index;
    index->change_count++;
    index->slots = NULL;
    index->slot_count = index->entry_count = index->rid_limit = index->ordered_from = 0;
    index->is_direct = index->is_series = false;
}

void key_index_revert(MemoryBudget *budget, KeyIndex *index, const KeyIndex *saved) {
    KeyIndex *next = index->next;
    memory_free(budget, index->slots);
    *index = *saved;
    index->next = next;
}

static inline void enter_slot(KeyIndex *index, size_t position, Rid rid) {
    index->slots[position] = rid;
    index->entry_count++;
    if (rid < index->rid_limit)
        index->ordered_from = index->rid_limit;
    else
        index->rid_limit = rid + 1;
}

uint32_t key_index_insert(const Worker *worker, KeyIndex *index, RidSpan rows, Rid *holder) {
    index->change_count++;
    if (index->is_series) {
        series_index_insert(index, rows);
        return rows.count;
    }
    KeyBatch batch;
    uint64_t homes[KEY_BATCH_CELLS];
    for (uint32_t done = 0; done < rows.count; done += batch.rows.count) {
        read_keys(worker, index->columns, index->column_count, rows, done, &batch);
        find_homes(index, batch.vectors, batch.rows.count, homes);
        for (uint32_t i = 0; i < batch.rows.count; i++) {
            if (key_has_null(index, batch.vectors, i)) continue;
            size_t position = probe(index, homes[i], batch.vectors, i);
            assert(position < index->slot_count);
            if (index->slots[position] != RID_NONE) {
                *holder = index->slots[position];
                return done + i;
            }
            enter_slot(index, position, span_rid(batch.rows, i));
        }
    }
    return rows.count;
}

static size_t home_of_slot(const KeyIndex *index, Rid rid) {
    Value cells[MAX_KEY_COLUMNS];
    Vector keys[MAX_KEY_COLUMNS];
    uint32_t i = 0;
    do {
        cells[i] = column_get(index->columns[i], rid);
        keys[i] = (Vector){.data = &cells[i], .form = type_form(index->columns[i]->type)};
    } while (++i < index->column_count);
    uint64_t home;
    find_homes(index, keys, 1, &home);
    return home;
}

static void lower_rid_limit(KeyIndex *index, Rid limit) {
    index->rid_limit = limit;
    index->ordered_from = MIN(index->ordered_from, limit);
}

static void remove_from_home(KeyIndex *index, Rid rid, size_t home) {
    size_t mask = index->slot_count - 1, hole = home;
    while (!index->is_direct && index->slots[hole] != rid && index->slots[hole] != RID_NONE) hole = (hole + 1) & mask;
    if (index->slots[hole] != rid) return;
    /* Later entries of the run move back if the hole would cut them off from their home. */
    for (size_t next = (hole + 1) & mask; !index->is_direct && index->slots[next] != RID_NONE;
         next = (next + 1) & mask) {
        if (((next - home_of_slot(index, index->slots[next])) & mask) < ((next - hole) & mask)) continue;
        index->slots[hole] = index->slots[next];
        hole = next;
    }
    index->slots[hole] = RID_NONE;
    index->entry_count--;
    if (rid + 1 == index->rid_limit) lower_rid_limit(index, rid);
}

void key_index_remove(KeyIndex *index, Rid rid) {
    index->change_count++;
    if (index->is_series)
        series_index_remove(index, (RidSpan){.first = rid, .count = 1});
    else if (index->entry_count > 0 && rid < index->rid_limit)
        remove_from_home(index, rid, home_of_slot(index, rid));
}

/* How many of the last rows have consecutive RIDs, none below `lowest`. */
static uint32_t count_final_run(RidSpan rows, Rid lowest) {
    if (rows.count == 0 || span_rid(rows, rows.count - 1) < lowest) return 0;
    Rid last = span_rid(rows, rows.count - 1);
    uint32_t most = MIN(rows.count, last - lowest + 1), count = rows.rids == NULL ? most : 1;
    while (count < most && rows.rids[rows.count - 1 - count] == last - count) count++;
    return count;
}

uint32_t key_index_count_appended(const KeyIndex *index, RidSpan rows) {
    return count_final_run(rows, index->rid_limit);
}

/* No key is read and no entry moves. Returns how many of the last rows it has dealt with. */
static uint32_t sweep_final_run(KeyIndex *index, RidSpan rows) {
    uint32_t count = count_final_run(rows, index->is_direct ? 0 : index->ordered_from);
    if (count == 0 || span_rid(rows, rows.count - 1) + 1 < index->rid_limit) return 0;
    Rid first = span_rid(rows, rows.count - count), *slots = index->slots, swept_count = 0;
    if (first >= index->rid_limit) return count;
    if (index->rid_limit - first < index->slot_count / SLOTS_SWEPT_PER_REMOVAL) return 0;
    for (size_t i = 0, slot_count = index->slot_count; i < slot_count; i++) {
        Rid rid = slots[i];
        swept_count += (rid >= first) & (rid != RID_NONE);
        slots[i] = rid >= first ? RID_NONE : rid;
    }
    index->entry_count -= swept_count;
    lower_rid_limit(index, first);
    return count;
}

static inline void prefetch_cell(const Column *column, Rid rid) {
    if (column->data != NULL) __builtin_prefetch((const char *)column->data + (size_t)rid * column->width_bytes);
}

/* Closing a hole reads the key of the entry after it. */
static void prefetch_successor(const KeyIndex *index, size_t home) {
    Rid next = index->is_direct ? RID_NONE : index->slots[(home + 1) & (index->slot_count - 1)];
    if (next != RID_NONE) prefetch_cell(index->columns[0], next);
}

void key_index_remove_rows(KeyIndex *index, RidSpan rows) {
    index->change_count++;
    if (index->is_series) series_index_remove(index, rows);
    if (index->is_series || index->entry_count == 0) return;
    for (uint32_t left = rows.count - sweep_final_run(index, rows), count; left > 0; left -= count) {
        size_t homes[OVERLAPPED_ROWS];
        count = MIN(left, (uint32_t)OVERLAPPED_ROWS);
        for (uint32_t i = 0; i < count; i++) homes[i] = home_of_slot(index, span_rid(rows, left - 1 - i));
        for (uint32_t i = 0; i < count; i++) prefetch_successor(index, homes[i]);
        for (uint32_t i = 0; i < count; i++) remove_from_home(index, span_rid(rows, left - 1 - i), homes[i]);
    }
}

static void restore_at_home(KeyIndex *index, Rid rid, size_t position) {
    while (!index->is_direct && index->slots[position] != RID_NONE) position = (position + 1) & (index->slot_count - 1);
    assert(position < index->slot_count && index->slots[position] == RID_NONE);
    enter_slot(index, position, rid);
}

void key_index_restore(KeyIndex *index, RidSpan rows) {
    index->change_count++;
    if (index->is_series) {
        series_index_insert(index, rows);
        return;
    }
    for (uint32_t done = 0, count; done < rows.count; done += count) {
        size_t homes[OVERLAPPED_ROWS];
        count = MIN(rows.count - done, (uint32_t)OVERLAPPED_ROWS);
        for (uint32_t i = 0; i < count; i++) homes[i] = home_of_slot(index, span_rid(rows, done + i));
        for (uint32_t i = 0; i < count; i++) restore_at_home(index, span_rid(rows, done + i), homes[i]);
    }
}

static void find_in_slots(const KeyIndex *index, const Vector *keys, uint32_t row_count, Rid *out) {
    uint64_t homes[BATCH_ROWS];
    find_homes(index, keys, row_count, homes);
    for (uint32_t i = 0; i < row_count; i++) out[i] = index->slots[homes[i]];
    if (index->is_direct) return;
    for (uint32_t i = 0; i < row_count; i++) prefetch_cell(index->columns[0], out[i] == RID_NONE ? 0 : out[i]);
    for (uint32_t i = 0; i < row_count; i++) out[i] = index->slots[probe(index, homes[i], keys, i)];
}

void key_index_find(const KeyIndex *index, const Vector *keys, uint32_t row_count, Rid *out) {
    assert(row_count <= BATCH_ROWS);
    if (index->entry_count == 0)
        memset(out, 0xFF, row_count * sizeof *out);
    else if (index->is_series)
        series_index_find(index, keys->integers, row_count, out);
    else
        find_in_slots(index, keys, row_count, out);
    for (const Vector *key = keys; key < keys + index->column_count; key++)
        for (uint32_t i = 0; key->nulls != NULL && i < row_count; i++) out[i] |= 0 - (Rid)key->nulls[i];
}

void key_index_find_rows(const Worker *worker, const KeyIndex *index, Column *const *columns, RidSpan rows, Rid *out) {
    KeyBatch batch;
    for (uint32_t done = 0; done < rows.count; done += batch.rows.count) {
        read_keys(worker, columns, index->column_count, rows, done, &batch);
        key_index_find(index, batch.vectors, batch.rows.count, out + done);
    }
}

size_t key_index_count_stored(const KeyIndex *index) {
    size_t count = 0;
    for (size_t i = 0; i < index->slot_count; i++)
        count += index->is_series ? bitmap_test(index->members, i) : index->slots[i] != RID_NONE;
    return count;
}

/* The lists are compared both ways, since one that repeats a column may lie within the other. */
KeyIndex *table_find_key(const Table *table, Column *const *columns, uint32_t column_count) {
    for (KeyIndex *key = table->keys; key != NULL; key = key->next)
        if (columns_are_same(key->columns, key->column_count, columns, column_count) &&
            columns_are_same(columns, column_count, key->columns, key->column_count))
            return key;
    return NULL;
}
