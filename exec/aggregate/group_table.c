#include "exec/aggregate/group_table.h"

#include "base/values/stretch.h"

enum {
    SMALL_BATCH_ROWS = 32,
    ARENA_INDEX_BYTES = 64 << 10,
    CACHED_BYTES = 256 << 10, /* below this, prefetching only costs */
    SPARSE_SLOT_BITS = 15,    /* up to here a hash table stays sparse, since a collision costs more than the room */
    MAX_SLOT_BITS = 32,
    MAX_ARRAY_ENTRIES = 1 << 28,
    /* How many entries of an array are worth clearing: for each row seen, or each row expected once the first few
     * have confirmed that the estimate is not absurd. */
    ENTRIES_PER_SEEN_ROW = 16,
    ENTRIES_PER_EXPECTED_ROW = 8,
    ENTRIES_PER_CONFIRMING_ROW = 512,
    PREFETCH_DISTANCE = 48,
    RUN_CHECK_INTERVAL = 16,
    UNCHECKED_STEPS = 1 << 18,
};

Status group_table_create(Arena *arena, const GroupShape *shape, GroupTable **out) {
    TRY(ARENA_BUFFER(arena, *out, 1));
    **out = (GroupTable){.shape = shape, .arena = arena};
    return STATUS_OK;
}

static Status report_too_many_groups(Error *error) {
    return FAIL(error, SQLSTATE_LIMIT, "there are over %d groups", INT32_MAX);
}

/* The index */

void group_table_free_index(GroupTable *table) {
    memory_free(table->arena->budget, table->index_block);
    table->index_block = table->array = NULL;
    table->slots = NULL;
}

static void free_index(void *table) { group_table_free_index(table); }

/* Zeroed. `block` is what to free, if anything. It is cleared here rather than by the system: a probe reads before it
 * writes, and that would map each fresh page twice, in small pieces, stopping the other threads every time. */
static Status allocate_index(Worker *worker, GroupTable *table, size_t size_bytes, void **index, void **block) {
    *block = NULL;
    if (size_bytes <= ARENA_INDEX_BYTES) return ALLOCATED(*index = arena_allocate_zeroed(table->arena, size_bytes));
    if (!table->frees_index) TRY(arena_defer(table->arena, free_index, table));
    table->frees_index = true;
    TRY(ALLOCATED(*index = *block = memory_allocate(worker->budget, size_bytes, worker->error)));
    if (stretch_fill(worker, *block, 0, size_bytes) == STATUS_OK) return STATUS_OK;
    memory_free(worker->budget, *block);
    return STATUS_ERROR;
}

Status group_table_use_array(Worker *worker, GroupTable *table) {
    if (table->array != NULL) return STATUS_OK;
    void *index, *block;
    TRY(allocate_index(worker, table, table->shape->layout.domain_size * sizeof *table->array, &index, &block));
    group_table_free_index(table);
    table->array = index;
    table->index_block = block;
    for (uint32_t group = 0; group < table->group_count; group++) {
        if (group % UNCHECKED_STEPS == 0) TRY(worker_check_interrupt(worker));
        table->array[*(const uint64_t *)group_table_record(table, group)] = group + 1;
    }
    return STATUS_OK;
}

static bool array_pays(const GroupTable *table) {
    uint64_t entry_count = table->shape->layout.domain_size;
    if (entry_count == 0 || entry_count > MAX_ARRAY_ENTRIES) return false;
    if (entry_count <= MAX(table->seen_rows, (uint64_t)SMALL_BATCH_ROWS) * ENTRIES_PER_SEEN_ROW) return true;
    return (double)entry_count <= table->shape->estimated_rows * ENTRIES_PER_EXPECTED_ROW &&
           entry_count <= table->seen_rows * ENTRIES_PER_CONFIRMING_ROW;
}

static Status move_slots(Worker *worker, const GroupTable *table, uint64_t *slots, uint32_t slot_bits) {
    size_t old_count = table->slots == NULL ? 0 : (size_t)1 << table->slot_bits, mask = ((size_t)1 << slot_bits) - 1;
    for (size_t start = 0; start < old_count; start += BATCH_ROWS / 4) {
        if (start % UNCHECKED_STEPS == 0) TRY(worker_check_interrupt(worker));
        uint64_t used[BATCH_ROWS / 4];
        size_t used_count = 0;
        for (size_t i = start; i < MIN(start + COUNT_OF(used), old_count); i++) {
            used[used_count] = table->slots[i];
            used_count += table->slots[i] != 0;
        }
        for (size_t i = 0; i < used_count; i++) {
            size_t position = used[i] >> (64 - slot_bits);
            while (slots[position] != 0) position = (position + 1) & mask;
            slots[position] = used[i];
        }
    }
    return STATUS_OK;
}

/* Keeps the hash table at most half full even if every row of the batch is new. */
static Status reserve_slots(Worker *worker, GroupTable *table, uint32_t row_count) {
    size_t needed_count = 2 * ((size_t)table->group_count + row_count);
    if (table->slots != NULL && needed_count <= (size_t)1 << table->slot_bits) return STATUS_OK;
    uint32_t slot_bits = (uint32_t)__builtin_ctzll(next_power_of_two(needed_count));
    if (slot_bits > MAX_SLOT_BITS) return report_too_many_groups(worker->error);
    bool keeps_growing = table->is_growing && table->shape->estimated_rows > 2.0 * (double)table->seen_rows;
    if (table->slots != NULL && slot_bits < MAX_SLOT_BITS && (slot_bits <= SPARSE_SLOT_BITS || keeps_growing))
        slot_bits++;
    void *index, *block;
    TRY(allocate_index(worker, table, sizeof *table->slots << slot_bits, &index, &block));
    if (move_slots(worker, table, index, slot_bits) != STATUS_OK) {
        memory_free(table->arena->budget, block);
        return STATUS_ERROR;
    }
    group_table_free_index(table);
    table->slots = index;
    table->slot_bits = slot_bits;
    table->index_block = block;
    return STATUS_OK;
}

Status group_table_reserve(Worker *worker, GroupTable *table, uint32_t group_count) {
    return reserve_slots(worker, table, group_count);
}

/* Records */

static Status add_page(GroupTable *table) {
    const GroupShape *shape = table->shape;
    uint64_t domain_size = shape->layout.domain_size;
    size_t record_count = domain_size > 0 && domain_size < GROUP_PAGE_RECORDS ? domain_size : GROUP_PAGE_RECORDS;
    char *page;
    TRY(ARENA_BUFFER(table->arena, page, record_count * shape->record_bytes));
    if (shape->record_bytes > key_layout_bytes(&shape->layout)) memset(page, 0, record_count * shape->record_bytes);
    return LIST_APPEND(table->arena, table->pages, page);
}

/* The new group's number is the old count. */
static ALWAYS_INLINE Status add_group(GroupTable *table, size_t row, uint32_t word_count, uint64_t **out) {
    if (table->group_count % GROUP_PAGE_RECORDS == 0) TRY(add_page(table));
    uint64_t *record = *out = (uint64_t *)group_table_record(table, table->group_count++);
    for (size_t word = 0; word < word_count; word++)
        record[word] = table->batch.words[word * table->batch.stride + row];
    return STATUS_OK;
}

Status group_table_copy_records(GroupTable *table, char *const *records, uint32_t count) {
    if (count > INT32_MAX - table->group_count) return report_too_many_groups(table->arena->error);
    for (uint32_t i = 0; i < count; i++) {
        if (table->group_count % GROUP_PAGE_RECORDS == 0) TRY(add_page(table));
        memcpy(group_table_record(table, table->group_count++), records[i], table->shape->record_bytes);
    }
    return STATUS_OK;
}

bool group_table_exceeds_cache(const GroupTable *table) {
    return table->group_count * table->shape->record_bytes > CACHED_BYTES;
}

void group_table_find_records(const GroupTable *table, const uint32_t *groups, uint32_t count, char **records) {
    char *const *pages = table->pages.items;
    const size_t record_bytes = table->shape->record_bytes;
    for (size_t i = 0; i < count; i++)
        records[i] = pages[groups[i] / GROUP_PAGE_RECORDS] + groups[i] % GROUP_PAGE_RECORDS * record_bytes;
}

/* Finding groups */

static Status find_in_array(GroupTable *table, uint32_t row_count) {
    const uint64_t *keys = table->batch.words, entry_count = table->shape->layout.domain_size;
    uint32_t *restrict array = table->array, *restrict groups = table->groups;
    const bool prefetches = entry_count * sizeof *array > CACHED_BYTES;
    for (size_t row = 0; row < row_count; row++) {
        assert(keys[row] < entry_count);
        if (prefetches && row + PREFETCH_DISTANCE < row_count)
            __builtin_prefetch(&array[keys[row + PREFETCH_DISTANCE]]);
        if (array[keys[row]] == 0) {
            uint64_t *record;
            TRY(add_group(table, row, 1, &record));
            array[keys[row]] = table->group_count;
        }
        groups[row] = array[keys[row]] - 1;
    }
    return STATUS_OK;
}

/* Lists the rows that differ from the one before. Returns NULL if too few repeat it for that to pay. */
static const uint32_t *find_runs(GroupTable *table, uint32_t row_count, uint32_t *run_count) {
    *run_count = row_count;
    if (row_count <= SMALL_BATCH_ROWS || table->batches_until_run_check-- > 0) return NULL;
    uint64_t *restrict differences = memset(table->hashes, 0, row_count * sizeof *table->hashes);
    for (size_t word = 0; word < table->shape->layout.word_count; word++) {
        const uint64_t *words = table->batch.words + word * table->batch.stride;
        for (size_t row = 1; row < row_count; row++) differences[row] |= words[row] ^ words[row - 1];
    }
    differences[0] = 1;
    uint32_t count = 0, *restrict starts = table->run_starts;
    for (uint32_t row = 0; row < row_count; row++) {
        starts[count] = row;
        count += differences[row] != 0;
    }
    bool pays = count < row_count / 4 * 3;
    table->batches_until_run_check = pays ? 0 : RUN_CHECK_INTERVAL;
    if (pays) *run_count = count;
    return pays ? starts : NULL;
}

/* Looks in the first two slots of each probe. A key that is not there gets group 0, which is as good a guess as any. */
static ALWAYS_INLINE void guess_groups(GroupTable *table, const uint32_t *rows, uint32_t count) {
    const uint64_t *slots = table->slots, *hashes = table->hashes;
    const uint32_t shift = 64 - table->slot_bits;
    const size_t mask = ((size_t)1 << table->slot_bits) - 1;
    const bool is_large = sizeof *slots << table->slot_bits > CACHED_BYTES;
    uint32_t *restrict groups = table->groups;
    for (size_t i = 0; i < count; i++) {
        if (is_large) __builtin_prefetch(&slots[hashes[MIN(i + PREFETCH_DISTANCE, count - 1)] >> shift]);
        uint64_t first = slots[hashes[i] >> shift], second = slots[((hashes[i] >> shift) + 1) & mask];
        uint32_t first_entry = (uint32_t)first & -(uint32_t)slot_matches_hash(first, hashes[i]);
        uint32_t second_entry = (uint32_t)second & -(uint32_t)slot_matches_hash(second, hashes[i]);
        groups[rows == NULL ? i : rows[i]] = MAX(MAX(first_entry, second_entry), 1U) - 1;
    }
}

static inline const char *guessed_record(const GroupTable *table, const uint32_t *rows, size_t probe) {
    return group_table_record(table, table->groups[rows == NULL ? probe : rows[probe]]);
}

static ALWAYS_INLINE void prefetch_texts(const char *record, uint32_t first_text_word, uint32_t word_count) {
    const uint64_t *words = (const uint64_t *)record;
    for (size_t word = first_text_word; word < word_count; word += 2) {
        Text text = key_text(words[word], words[word + 1]);
        __builtin_prefetch(text.bytes);
        __builtin_prefetch(text.bytes + text.length);
    }
}

/* Lists the probes whose guess was wrong. Most are right, and take no unpredictable branch here or in guess_groups,
 * so the cache misses of many rows overlap. */
static ALWAYS_INLINE uint32_t check_guesses(const GroupTable *shared, const uint32_t *rows, uint32_t count,
                                            uint32_t first_text_word, uint32_t word_count) {
    const GroupTable table = *shared;
    const bool is_large = group_table_exceeds_cache(&table);
    uint32_t miss_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (is_large) {
            group_record_prefetch(table.shape, guessed_record(&table, rows, MIN(i + PREFETCH_DISTANCE, count - 1)));
            prefetch_texts(guessed_record(&table, rows, MIN(i + PREFETCH_DISTANCE / 2, count - 1)), first_text_word,
                           word_count);
        }
        size_t row = rows == NULL ? i : rows[i];
        const uint64_t *record = (const uint64_t *)group_table_record(&table, table.groups[row]);
        table.misses[miss_count] = i;
        miss_count +=
            !key_words_equal(record, table.batch.words + row, table.batch.stride, first_text_word, word_count);
    }
    return miss_count;
}

static ALWAYS_INLINE Status probe(GroupTable *table, const Vector *keys, const uint32_t *rows, uint32_t count,
                                  uint32_t first_text_word, uint32_t word_count) {
    const bool guesses = table->group_count > 0 && !table->is_moving_on;
    if (guesses) {
        guess_groups(table, rows, count);
        count = check_guesses(table, rows, count, first_text_word, word_count);
    }
    const KeyBatch batch = table->batch;
    uint64_t *slots = table->slots;
    const uint32_t shift = 64 - table->slot_bits;
    const size_t mask = ((size_t)1 << table->slot_bits) - 1;
    for (size_t miss = 0; miss < count; miss++) {
        size_t i = guesses ? table->misses[miss] : miss, row = rows == NULL ? i : rows[i];
        uint64_t hash = table->hashes[i], position = hash >> shift;
        if (!guesses) __builtin_prefetch(&slots[table->hashes[MIN(i + PREFETCH_DISTANCE / 2, count - 1)] >> shift], 1);
        for (; slots[position] != 0; position = (position + 1) & mask) {
            if (!slot_matches_hash(slots[position], hash)) continue;
            const uint64_t *record = (const uint64_t *)group_table_record(table, slot_group(slots[position]));
            if (LIKELY(key_words_equal(record, batch.words + row, batch.stride, first_text_word, word_count))) break;
        }
        if (slots[position] == 0) {
            uint64_t *record;
            TRY(add_group(table, row, word_count, &record));
            if (first_text_word < word_count)
                TRY(table->shape->caches_texts
                        ? key_layout_cache_texts(&table->shape->layout, table->arena, record)
                        : key_layout_own_texts(&table->shape->layout, keys, table->arena, record));
            slots[position] = (hash & ~(uint64_t)UINT32_MAX) | table->group_count;
        }
        table->groups[row] = slot_group(slots[position]);
    }
    return STATUS_OK;
}

static Status probe_any(GroupTable *table, const Vector *keys, const uint32_t *rows, uint32_t count) {
    uint32_t first_text_word = table->shape->layout.first_text_word, word_count = table->shape->layout.word_count;
    if (word_count == 1) return probe(table, keys, rows, count, 1, 1);
    if (word_count == 2 && first_text_word == 2) return probe(table, keys, rows, count, 2, 2);
    if (word_count == 2) return probe(table, keys, rows, count, 0, 2);
    return probe(table, keys, rows, count, first_text_word, word_count);
}

static Status find_in_slots(Worker *worker, GroupTable *table, const Vector *keys, uint32_t row_count) {
    uint32_t count;
    const uint32_t *rows = find_runs(table, row_count, &count);
    TRY(reserve_slots(worker, table, count));
    key_layout_hash(&table->shape->layout, table->batch, rows, count, table->hashes);
    uint32_t earlier_count = table->group_count, *groups = table->groups, group = 0;
    if (rows != NULL) memset(groups, 0xFF, row_count * sizeof *groups);
    TRY(probe_any(table, keys, rows, count));
    table->is_growing = table->group_count - earlier_count > count - count / 8;
    table->has_runs = rows != NULL;
    for (size_t row = 0; rows != NULL && row < row_count; row++)
        groups[row] = group = groups[row] == UINT32_MAX ? group : groups[row];
    uint32_t unforeseen_count = 0;
    for (size_t row = 0; row < row_count; row++) unforeseen_count += groups[row] >= earlier_count;
    table->is_moving_on = unforeseen_count > row_count - row_count / 8;
    return STATUS_OK;
}

static Status reserve_batch(GroupTable *table, uint32_t row_count) {
    if (row_count <= table->batch.stride) return STATUS_OK;
    size_t capacity = row_count <= SMALL_BATCH_ROWS ? SMALL_BATCH_ROWS : BATCH_ROWS;
    TRY(ARENA_BUFFER(table->arena, table->batch.words, capacity * table->shape->layout.word_count));
    TRY(ARENA_BUFFER(table->arena, table->groups, capacity));
    TRY(ARENA_BUFFER(table->arena, table->hashes, capacity));
    TRY(ARENA_BUFFER(table->arena, table->run_starts, capacity));
    TRY(ARENA_BUFFER(table->arena, table->misses, capacity));
    table->batch.stride = capacity;
    return STATUS_OK;
}

Status group_table_add(Worker *worker, GroupTable *table, const Vector *keys, uint32_t row_count) {
    assert(row_count > 0 && row_count <= BATCH_ROWS);
    TRY(reserve_batch(table, row_count));
    key_layout_encode(&table->shape->layout, keys, row_count, table->batch);
    table->seen_rows += row_count;
    if (table->array == NULL && array_pays(table)) TRY(group_table_use_array(worker, table));
    return table->array != NULL ? find_in_array(table, row_count) : find_in_slots(worker, table, keys, row_count);
}
