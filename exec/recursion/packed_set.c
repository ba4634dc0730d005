#include "exec/recursion/packed_set.h"

#include "base/values/hash.h"
#include "base/values/stretch.h"

enum {
    MAX_KEY_BITS = 63,  /* a slot holds a key plus one, so that zero is free */
    SPARE_VALUES = 8,   /* a range has room for twice its values and this many, since a recursion's values move on */
    BITS_PER_ROW = 256, /* a bitmap may take this many, about twice what a hash table would */
    FEWEST_SLOTS = 512,
    SPARSE_SLOTS = 1 << 20, /* a smaller hash table is made twice as large again, to be filled anew less often */
};

/* A value's code is 1 plus its distance above the base, modulo 2^64. That of NULL is 0. */
typedef struct {
    uint64_t base;
    uint32_t bit_count, shift;
} PackedField;

struct PackedSet {
    MemoryBudget *budget;
    PackedField *fields;
    uint32_t column_count;
    _Atomic uint64_t *words;
    bool is_bitmap;
    size_t slot_mask, capacity;
    uint64_t seed;
};

static void free_words(void *argument) {
    PackedSet *set = argument;
    memory_free(set->budget, (void *)set->words);
    set->words = NULL;
    set->capacity = 0;
}

Status packed_set_create(Arena *arena, uint32_t column_count, PackedSet **out) {
    TRY(ARENA_BUFFER(arena, *out, 1));
    **out = (PackedSet){.budget = arena->budget, .column_count = column_count};
    TRY(ARENA_BUFFER(arena, (*out)->fields, column_count));
    return arena_defer(arena, free_words, *out);
}

size_t packed_set_capacity(const PackedSet *set) { return set->capacity; }

static uint64_t range_span(Zone range) {
    return range.minimum > range.maximum ? 0 : (uint64_t)range.maximum - (uint64_t)range.minimum;
}

static uint32_t count_needed_bits(Zone range) {
    uint64_t span = range_span(range);
    return span >> (MAX_KEY_BITS - 2) != 0 ? MAX_KEY_BITS + 1 : 64 - (uint32_t)__builtin_clzll(2 * span + SPARE_VALUES);
}

/* The widest field goes lowest. The narrow ones, such as a depth, tend to be the same throughout a round, which then
 * stays within one stretch of a bitmap. */
static void place_fields(PackedSet *set, const Zone *ranges) {
    for (uint32_t i = 0; i < set->column_count; i++) {
        PackedField *field = &set->fields[i];
        assert(field->bit_count <= MAX_KEY_BITS);
        uint64_t spare_count = (UINT64_C(1) << field->bit_count) - 2 - range_span(ranges[i]);
        field->base = (ranges[i].minimum > ranges[i].maximum ? 0 : (uint64_t)ranges[i].minimum) - spare_count / 2;
        field->shift = 0;
        for (uint32_t other = 0; other < set->column_count; other++) {
            uint32_t bit_count = set->fields[other].bit_count;
            if (bit_count > field->bit_count || (bit_count == field->bit_count && other < i)) field->shift += bit_count;
        }
    }
}

/* Returns the number of words. A hash table does not care how wide its keys are, so the fields share out all the bits.
 */
static size_t shape_hash_table(PackedSet *set, uint32_t key_bits, size_t row_count) {
    for (uint32_t i = 0; i < set->column_count; i++)
        set->fields[i].bit_count += (MAX_KEY_BITS - key_bits) / set->column_count;
    size_t slot_count = next_power_of_two(MAX(row_count * 3 / 2, (size_t)FEWEST_SLOTS));
    if (slot_count < SPARSE_SLOTS) slot_count *= 2;
    set->slot_mask = slot_count - 1;
    return slot_count;
}

Status packed_set_shape(Worker *worker, PackedSet *set, const Zone *ranges, size_t row_count, bool *fits) {
    uint32_t key_bits = 0;
    free_words(set);
    for (uint32_t i = 0; i < set->column_count; i++)
        key_bits += set->fields[i].bit_count = count_needed_bits(ranges[i]);
    *fits = key_bits <= MAX_KEY_BITS;
    if (!*fits) return STATUS_OK;
    set->is_bitmap = UINT64_C(1) << key_bits <= MAX(row_count, (size_t)FEWEST_SLOTS) * BITS_PER_ROW;
    size_t word_count =
        set->is_bitmap ? bitmap_words((size_t)1 << key_bits) : shape_hash_table(set, key_bits, row_count);
    place_fields(set, ranges);
    set->seed = hash_next_random(&worker->context->random_state);
    TRY(ALLOCATED(set->words = memory_allocate(set->budget, word_count * sizeof *set->words, worker->error)));
    TRY(stretch_fill(worker, (void *)set->words, 0, word_count * sizeof *set->words));
    set->capacity = set->is_bitmap ? SIZE_MAX : word_count / 4 * 3;
    return STATUS_OK;
}

/* Adds the column's codes to the keys. Returns whether they all fit the field. */
static bool pack_column(PackedField field, const Vector *column, uint32_t row_count, uint64_t *restrict keys) {
    const uint64_t *values = column->data;
    const uint8_t *nulls = column->nulls;
    uint64_t all_bits = 0;
    for (size_t i = 0; i < row_count; i++) {
        uint64_t mask = nulls == NULL ? UINT64_MAX : (uint64_t)nulls[i] - 1, distance = values[i] - field.base;
        all_bits |= (distance | (distance + 1)) & mask;
        keys[i] |= ((distance + 1) & mask) << field.shift;
    }
    return all_bits >> field.bit_count == 0;
}

/* Most rows are not new, and reading a word, unlike writing it, does not take its cache line from other threads. */
static uint32_t add_to_bitmap(const PackedSet *set, const uint64_t *keys, uint32_t row_count,
                              uint32_t *restrict new_rows) {
    _Atomic uint64_t *words = set->words;
    uint32_t candidate_count = 0, count = 0;
    for (uint32_t row = 0; row < row_count; row++) {
        new_rows[candidate_count] = row;
        candidate_count += !(atomic_load_explicit(&words[keys[row] / 64], memory_order_relaxed) >> keys[row] % 64 & 1);
    }
    for (uint32_t i = 0; i < candidate_count; i++) {
        uint64_t key = keys[new_rows[i]], bit = UINT64_C(1) << key % 64;
        new_rows[count] = new_rows[i];
        count += (atomic_fetch_or_explicit(&words[key / 64], bit, memory_order_relaxed) & bit) == 0;
    }
    return count;
}

static bool add_to_slots(const PackedSet *set, uint64_t word, size_t position) {
    for (;; position = (position + 1) & set->slot_mask) {
        uint64_t found = atomic_load_explicit(&set->words[position], memory_order_relaxed);
        if (found == 0 && atomic_compare_exchange_strong_explicit(&set->words[position], &found, word,
                                                                  memory_order_relaxed, memory_order_relaxed))
            return true;
        if (found == word) return false;
    }
}

static uint32_t add_to_hash_table(const PackedSet *set, const uint64_t *keys, uint32_t row_count,
                                  uint32_t *restrict new_rows) {
    enum { PREFETCH_ROWS = 32 };
    size_t positions[BATCH_ROWS];
    uint32_t count = 0;
    for (uint32_t row = 0; row < row_count; row++) {
        positions[row] = hash_integer((int64_t)keys[row], set->seed) & set->slot_mask;
        if (row < PREFETCH_ROWS) __builtin_prefetch(&set->words[positions[row]]);
    }
    for (uint32_t row = 0; row < row_count; row++) {
        if (row + PREFETCH_ROWS < row_count) __builtin_prefetch(&set->words[positions[row + PREFETCH_ROWS]]);
        new_rows[count] = row;
        count += add_to_slots(set, keys[row] + 1, positions[row]);
    }
    return count;
}

static bool pack_rows(const PackedSet *set, const Vector *columns, uint32_t row_count, uint64_t *keys) {
    memset(keys, 0, row_count * sizeof *keys);
    for (uint32_t i = 0; i < set->column_count; i++)
        if (!pack_column(set->fields[i], &columns[i], row_count, keys)) return false;
    return true;
}

bool packed_set_covers(const PackedSet *set, const Vector *columns, uint32_t row_count) {
    uint64_t keys[BATCH_ROWS];
    return set->capacity > 0 && pack_rows(set, columns, row_count, keys);
}

bool packed_set_add(PackedSet *set, const Vector *columns, uint32_t row_count, uint32_t *new_rows,
                    uint32_t *new_count) {
    uint64_t keys[BATCH_ROWS];
    if (!pack_rows(set, columns, row_count, keys)) return false;
    *new_count = (set->is_bitmap ? add_to_bitmap : add_to_hash_table)(set, keys, row_count, new_rows);
    return true;
}
