#include "exec/pipeline/join_table.h"

#include "base/values/hash.h"
#include "base/values/stretch.h"

/* An array may have this many places for each tuple; a bitmap's places are far smaller. */
enum { ARRAY_PLACES_PER_ROW = 8, BITMAP_PLACES_PER_ROW = 256, SPARE_PLACES = 2048, TASK_ROWS = 16 << 10 };
/* Probes justify a sparse array only while it stays in the cache, as the hash table would. */
enum { CACHED_PLACES = 128 << 10 };
enum { PREFETCH_ROWS = 32 };

#define NEIGHBOUR_SEED UINT64_C(0x9E3779B97F4A7C15) /* any odd number will do */

struct JoinTable {
    JoinTableShape shape;
    Tuples *tuples;
    Rid *groups; /* of each tuple; RID_NONE if it can match nothing */
    Rid group_limit;

    bool is_array;
    int64_t minimum;

    _Atomic uint64_t *slots; /* the hash's upper half, then 1 + the group's first tuple; 0 is free */
    size_t slot_mask;
    uint64_t seed;
    bool has_plain_keys; /* integers without NULLs */
    bool has_far_texts;  /* among the keys, and too many for the cache */
    atomic_bool has_repeats;

    Csr lists;        /* absent if a group is its one entry */
    RidSet *presence; /* for an array without lists or totals */
};

bool join_table_is_array(const JoinTable *table) { return table->is_array; }
bool join_table_is_unique(const JoinTable *table) { return table->lists.begins == NULL; }

const Csr *join_table_lists(const JoinTable *table) { return join_table_is_unique(table) ? NULL : &table->lists; }

Status report_weight_overflow(Worker *worker) {
    return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "a join has more rows than a BIGINT can count");
}

static void hash_keys(const JoinTable *table, const Vector *keys, size_t first, size_t count, uint64_t *hashes) {
    for (size_t i = 0; i < count; i++) hashes[i] = table->seed;
    for (uint32_t key = 0; key < table->shape.key_count; key++) {
        Vector slice = vector_slice(&keys[key], first);
        vector_hash(&slice, count, hashes);
    }
}

static inline bool keys_equal(const JoinTable *table, size_t tuple, const Vector *keys, size_t row) {
    const Vector *own = table->tuples->values;
    for (uint32_t key = 0; key < table->shape.key_count; key++) {
        bool is_equal = table->has_plain_keys
                            ? own[key].integers[tuple] == keys[key].integers[row] && !vector_is_null(&keys[key], row)
                            : vector_rows_equal(&own[key], tuple, &keys[key], row);
        if (!is_equal) return false;
    }
    return true;
}

/* Comparing with a tuple's text takes two dependent cache misses. For a loop that is at step `index` of comparing with
 * these tuples, any of which may be RID_NONE, this starts each miss well ahead. */
static ALWAYS_INLINE void prefetch_texts(const JoinTable *table, const Rid *tuples, size_t index, size_t count) {
    enum { STEPS_AHEAD = 12 };
    Rid far = tuples[MIN(index + 2 * (size_t)STEPS_AHEAD, count - 1)],
        near = tuples[MIN(index + STEPS_AHEAD, count - 1)];
    for (const Vector *key = table->tuples->values; key < table->tuples->values + table->shape.key_count; key++) {
        if (key->form != FORM_TEXT) continue;
        if (far != RID_NONE) __builtin_prefetch(&key->texts[far]);
        if (near == RID_NONE) continue;
        __builtin_prefetch(key->texts[near].bytes);
        __builtin_prefetch(key->texts[near].bytes + key->texts[near].length);
    }
}

static bool can_match(const JoinTable *table, size_t tuple) {
    if (table->shape.excluded != NULL && table->shape.excluded[tuple]) return false;
    for (uint32_t key = 0; !table->has_plain_keys && key < table->shape.key_count; key++)
        if (!table->shape.matches_null[key] && vector_is_null(&table->tuples->values[key], tuple)) return false;
    return true;
}

static Rid insert_tuple(JoinTable *table, size_t tuple, uint64_t hash) {
    uint64_t own = (hash & ~(uint64_t)UINT32_MAX) | (tuple + 1);
    for (size_t position = hash;; position++) {
        _Atomic uint64_t *slot = &table->slots[position & table->slot_mask];
        uint64_t held = atomic_load_explicit(slot, memory_order_relaxed);
        if (held == 0 && atomic_compare_exchange_strong(slot, &held, own)) return (Rid)tuple;
        if (held >> 32 == hash >> 32 && keys_equal(table, (Rid)held - 1, table->tuples->values, tuple))
            return (Rid)held - 1;
    }
}

/* A tuple whose key is in the table already will be compared with the first that had it. */
static void prefetch_keys(const JoinTable *table, const uint64_t *hashes, size_t count) {
    const Vector *key = table->tuples->values;
    for (size_t i = 0; table->has_repeats && i < count; i++) {
        uint64_t held = atomic_load_explicit(&table->slots[hashes[i] & table->slot_mask], memory_order_relaxed);
        __builtin_prefetch((const char *)key->data + (size_t)(Rid)(held - (held != 0)) * form_bytes(key->form));
    }
}

static Status insert_tuples(void *argument, Worker *worker, size_t task) {
    JoinTable *table = argument;
    size_t end = MIN((task + 1) * TASK_ROWS, table->tuples->row_count);
    bool has_repeats = false;
    for (size_t first = task * TASK_ROWS; first < end; first += 256) {
        uint64_t hashes[256];
        size_t count = MIN(end - first, COUNT_OF(hashes));
        hash_keys(table, table->tuples->values, first, count, hashes);
        for (size_t i = 0; i < count; i++) __builtin_prefetch(&table->slots[hashes[i] & table->slot_mask], 1);
        Rid candidates[COUNT_OF(hashes)];
        for (size_t i = 0; table->has_far_texts && i < count; i++) {
            uint64_t held = atomic_load_explicit(&table->slots[hashes[i] & table->slot_mask], memory_order_relaxed);
            candidates[i] = held >> 32 == hashes[i] >> 32 ? (Rid)held - 1 : RID_NONE;
        }
        prefetch_keys(table, hashes, count);
        for (size_t i = 0, tuple = first; i < count; i++, tuple++) {
            if (table->has_far_texts) prefetch_texts(table, candidates, i, count);
            table->groups[tuple] = can_match(table, tuple) ? insert_tuple(table, tuple, hashes[i]) : RID_NONE;
            has_repeats |= table->groups[tuple] != tuple && table->groups[tuple] != RID_NONE;
        }
    }
    if (has_repeats) table->has_repeats = true;
    return STATUS_OK;
}

static Status group_by_hash(Worker *worker, JoinTable *table) {
    size_t row_count = table->tuples->row_count;
    table->group_limit = (Rid)row_count;
    table->seed = hash_next_random(&worker->context->random_state);
    table->slot_mask = next_power_of_two(row_count * (row_count <= TASK_ROWS ? 4 : 2) + 1) - 1;
    table->has_plain_keys = true;
    for (uint32_t key = 0; key < table->shape.key_count; key++)
        table->has_plain_keys &= table->tuples->values[key].form == FORM_INTEGER && !table->tuples->values[key].nulls;
    for (uint32_t key = 0; key < table->shape.key_count && row_count > TASK_ROWS; key++)
        table->has_far_texts |= table->tuples->values[key].form == FORM_TEXT;
    TRY(STRETCH_ARRAY(worker, table->slots, table->slot_mask + 1));
    return worker_run_tasks(worker, divide_rounding_up(row_count, TASK_ROWS), insert_tuples, table);
}

static void find_places(const JoinTable *table, const Vector *key, size_t count, Rid *restrict groups) {
    uint64_t minimum = (uint64_t)table->minimum, limit = table->group_limit;
    const uint64_t *values = key->data;
    for (size_t i = 0; i < count; i++)
        groups[i] = (Rid)(values[i] - minimum) | (0 - (Rid)(values[i] - minimum >= limit));
    for (size_t i = 0; key->nulls != NULL && i < count; i++) groups[i] |= 0 - (Rid)key->nulls[i];
}

static bool group_by_place(JoinTable *table) {
    const Vector *key = table->tuples->values;
    size_t row_count = table->tuples->row_count;
    if (table->shape.key_count == 0) {
        memset(table->groups, 0, row_count * sizeof *table->groups);
        table->group_limit = 1;
        return true;
    }
    if (!table->shape.allows_array || table->shape.key_count > 1 || key->form != FORM_INTEGER) return false;
    if (table->shape.matches_null[0]) return false;
    int64_t minimum = INT64_MAX, maximum = INT64_MIN;
    for (size_t i = 0; i < row_count; i++) {
        if (vector_is_null(key, i)) continue;
        minimum = MIN(minimum, key->integers[i]);
        maximum = MAX(maximum, key->integers[i]);
    }
    uint64_t span = (uint64_t)maximum - (uint64_t)minimum;
    size_t places_per_row = table->shape.use == TABLE_PRESENCE ? BITMAP_PLACES_PER_ROW : ARRAY_PLACES_PER_ROW;
    size_t place_count =
        row_count * places_per_row + SPARE_PLACES + (size_t)MIN(table->shape.probe_rows, CACHED_PLACES);
    if (minimum > maximum || span >= MIN(place_count, (size_t)MAX_TABLE_ROWS)) return false;
    table->minimum = minimum;
    table->group_limit = (Rid)span + 1;
    find_places(table, key, row_count, table->groups);
    return true;
}

static Status sum_weights(Worker *worker, JoinTable *table) {
    Tuples *tuples = table->tuples;
    int64_t *totals;
    bool overflows = false;
    TRY(STRETCH_ARRAY(worker, totals, (size_t)table->group_limit + 1));
    for (size_t i = 0; i < tuples->row_count; i++) {
        int64_t *total = &totals[MIN(table->groups[i], table->group_limit)];
        overflows |= __builtin_add_overflow(*total, tuples->weights != NULL ? tuples->weights[i] : 1, total);
    }
    tuples->weights = totals;
    return overflows ? report_weight_overflow(worker) : STATUS_OK;
}

typedef struct {
    const JoinTable *table;
    Tuples sorted;
} Reordering;

static Status reorder_tuples(void *argument, Worker *worker, size_t task) {
    const Reordering *reordering = argument;
    const Tuples *from = reordering->table->tuples, *to = &reordering->sorted;
    size_t first = task * TASK_ROWS, count = MIN(reordering->table->lists.entry_count - first, (size_t)TASK_ROWS);
    const Rid *order = reordering->table->lists.children + first;
    for (uint32_t i = 0; i < from->column_count; i++)
        gather_rids(from->columns[i], order, (uint32_t)count, to->columns[i] + first);
    for (size_t i = 0; from->weights != NULL && i < count; i++) to->weights[first + i] = from->weights[order[i]];
    return STATUS_OK;
}

typedef struct {
    MemoryBudget *budget;
    Csr *csr;
} OwnedCsr;

static void free_lists(void *resource) { csr_free(((OwnedCsr *)resource)->budget, ((OwnedCsr *)resource)->csr); }

/* Integers that lie close together keep their order, and so stay quick to sort. A tuple with a NULL is left out. */
static Status make_neighbours(Worker *worker, JoinTable *table, Rid **out) {
    const Vector *values = &table->tuples->values[table->shape.key_count];
    size_t row_count = table->tuples->row_count;
    TRY(ARENA_BUFFER(worker->arena, *out, row_count));
    for (size_t first = 0; first < row_count; first += BATCH_ROWS) {
        Vector slice = vector_slice(values, first);
        size_t count = MIN(row_count - first, (size_t)BATCH_ROWS);
        uint64_t hashes[BATCH_ROWS];
        const uint64_t *bits = slice.form == FORM_INTEGER ? slice.data : hashes;
        TRY(worker_check_interrupt(worker));
        for (size_t i = 0; bits == hashes && i < count; i++) hashes[i] = NEIGHBOUR_SEED;
        if (bits == hashes) vector_hash(&slice, count, hashes);
        for (size_t i = 0; i < count; i++) {
            (*out)[first + i] = (Rid)(bits[i] + (bits[i] >> 32) * NEIGHBOUR_SEED);
            if (vector_is_null(&slice, i)) table->groups[first + i] = RID_NONE;
        }
    }
    return STATUS_OK;
}

static Status make_lists(Worker *worker, JoinTable *table) {
    Rid *neighbours = NULL;
    if (table->shape.has_neighbours) TRY(make_neighbours(worker, table, &neighbours));
    Tuples *tuples = table->tuples;
    OwnedCsr *owned;
    TRY(ALLOCATED(owned = arena_copy(worker->arena, &(OwnedCsr){worker->budget, &table->lists}, sizeof *owned)));
    TRY(arena_defer(worker->arena, free_lists, owned));
    TRY(csr_build(worker, table->groups, neighbours, (Rid)tuples->row_count, table->group_limit, &table->lists));
    if (table->lists.children == NULL) return STATUS_OK;
    size_t entry_count = table->lists.entry_count;
    Reordering reordering = {.table = table, .sorted = *tuples};
    TRY(ARENA_BUFFER(worker->arena, reordering.sorted.columns, tuples->column_count));
    for (uint32_t i = 0; i < tuples->column_count; i++)
        TRY(ARENA_BUFFER(worker->arena, reordering.sorted.columns[i], entry_count));
    if (tuples->weights != NULL) TRY(ARENA_BUFFER(worker->arena, reordering.sorted.weights, entry_count));
    TRY(worker_run_tasks(worker, divide_rounding_up(entry_count, TASK_ROWS), reorder_tuples, &reordering));
    *tuples = reordering.sorted;
    return STATUS_OK;
}

Status join_table_build(Worker *worker, JoinTableShape shape, Tuples *tuples, JoinTable **out) {
    JoinTable *table;
    TRY(ARENA_NEW(worker->arena, table));
    TRY(ARENA_BUFFER(worker->arena, table->groups, tuples->row_count));
    *out = table;
    table->shape = shape;
    table->tuples = tuples;
    table->is_array = group_by_place(table);
    if (!table->is_array) TRY(group_by_hash(worker, table));
    for (size_t i = 0; table->is_array && shape.excluded != NULL && i < tuples->row_count; i++)
        table->groups[i] |= 0 - (Rid)shape.excluded[i];
    if (shape.use == TABLE_TOTALS) return sum_weights(worker, table);
    if (shape.use == TABLE_LISTS)
        return table->is_array || table->has_repeats || shape.has_neighbours ? make_lists(worker, table) : STATUS_OK;
    if (!table->is_array) return STATUS_OK;
    return tuples_make_set(worker, table->groups, tuples->row_count, table->group_limit, &table->presence);
}

/* Walks from the row's home slot to its key or to a free slot. */
static Rid probe_slots(const JoinTable *table, const Vector *keys, uint32_t row, uint64_t hash) {
    for (size_t position = hash;; position++) {
        uint64_t held = atomic_load_explicit(&table->slots[position & table->slot_mask], memory_order_relaxed);
        if (held == 0 || (held >> 32 == hash >> 32 && keys_equal(table, (Rid)held - 1, keys, row)))
            return (Rid)held - 1;
    }
}

/* Finds the first tuple whose stored half of the hash is the row's. The rows take each step together, so that their
 * cache misses overlap and no branch depends on the data. The slots are read in a loop of their own: a processor may
 * hold each load back until it knows where all earlier stores go, and where a row is kept depends on its slot. */
static void find_candidates(const JoinTable *table, const uint64_t *hashes, uint32_t count, Rid *restrict groups) {
    uint32_t rows[BATCH_ROWS];
    uint64_t held[BATCH_ROWS];
    const _Atomic uint64_t *slots = table->slots;
    size_t mask = table->slot_mask;
    fill_ascending(0, count, rows);
    for (size_t step = 0; count > 0; step++) {
        uint32_t open_count = 0;
        for (uint32_t i = 0; i < count; i++) {
            if (step == 0 && i + PREFETCH_ROWS < count) __builtin_prefetch(&slots[hashes[i + PREFETCH_ROWS] & mask]);
            held[i] = atomic_load_explicit(&slots[(hashes[rows[i]] + step) & mask], memory_order_relaxed);
        }
        for (uint32_t i = 0; i < count; i++) {
            uint32_t row = rows[i];
            groups[row] = (Rid)held[i] - 1;
            rows[open_count] = row;
            open_count += (held[i] != 0) & (held[i] >> 32 != hashes[row] >> 32);
        }
        count = open_count;
    }
}

/* The analyzer loses track of how many elements the loops before have written. */
// NOLINTBEGIN(clang-analyzer-core.uninitialized.*,clang-analyzer-core.UndefinedBinaryOperatorResult)
static void find_by_hash(const JoinTable *table, const Vector *keys, uint32_t count, Rid *restrict groups) {
    uint64_t hashes[BATCH_ROWS], differences = 0;
    uint32_t rows[BATCH_ROWS], found_count = 0;
    hash_keys(table, keys, 0, count, hashes);
    find_candidates(table, hashes, count, groups);
    for (uint32_t i = 0; i < count; i++) {
        rows[found_count] = i;
        found_count += groups[i] != RID_NONE;
    }
    uint32_t prefetched_count = table->group_limit > CACHED_PLACES ? found_count - MIN(found_count, PREFETCH_ROWS) : 0;
    for (uint32_t key = 0; table->has_plain_keys && key < table->shape.key_count; key++) {
        const int64_t *own = table->tuples->values[key].integers, *wanted = keys[key].integers;
        for (uint32_t i = 0; i < found_count; i++) {
            if (i < prefetched_count) __builtin_prefetch(&own[groups[rows[i + PREFETCH_ROWS]]]);
            differences |= (uint64_t)(own[groups[rows[i]]] ^ wanted[rows[i]]) | vector_is_null(&keys[key], rows[i]);
        }
    }
    if (table->has_plain_keys && differences == 0) return;
    Rid candidates[BATCH_ROWS];
    for (uint32_t i = 0; table->has_far_texts && i < found_count; i++) candidates[i] = groups[rows[i]];
    for (uint32_t i = 0; i < found_count; i++) {
        if (table->has_far_texts) prefetch_texts(table, candidates, i, found_count);
        if (!keys_equal(table, groups[rows[i]], keys, rows[i]))
            groups[rows[i]] = probe_slots(table, keys, rows[i], hashes[rows[i]]);
    }
}
// NOLINTEND(clang-analyzer-core.uninitialized.*,clang-analyzer-core.UndefinedBinaryOperatorResult)

void join_table_find(const Worker *worker, const JoinTable *table, const Vector *keys, Expansion *restrict ranges) {
    Rid groups[BATCH_ROWS];
    uint8_t flags[BATCH_ROWS];
    size_t count = ranges->row_count;
    if (count == 0) return;
    if (table->shape.key_count == 0)
        memset(groups, 0, count * sizeof *groups);
    else if (table->is_array)
        find_places(table, keys, count, groups);
    else
        find_by_hash(table, keys, (uint32_t)count, groups);
    if (table->lists.begins != NULL) {
        expansion_find_lists(ranges, &table->lists, groups);
        return;
    }
    if (table->presence != NULL)
        rid_set_test(worker, table->presence, groups, count, flags);
    else
        for (size_t i = 0; i < count; i++) flags[i] = groups[i] != RID_NONE;
    for (size_t i = 0; i < count; i++) { /* a total of zero speaks for itself */
        ranges->begins[i] = groups[i] & (0 - (Rid)flags[i]);
        ranges->ends[i] = ranges->begins[i] + flags[i];
    }
}
