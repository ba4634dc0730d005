/* exec/aggregate/group_table.h: one thread's groups. They are numbered as they turn up, and each has a record that
 * never moves: its key words, and then room for states, which start as zero.
 *
 * An index finds a group by its key. It starts as a hash table. If the keys make one word with a small domain, it
 * becomes an array over that domain as soon as enough rows have come to pay for clearing one. */
#pragma once

#include "exec/aggregate/key_layout.h"

enum { GROUP_PAGE_RECORDS = 256 };

/* What the tables of all threads have in common. */
typedef struct {
    KeyLayout layout;
    size_t record_bytes;
    double estimated_rows; /* for each table */
    bool caches_texts;     /* see key_layout_cache_texts; no key may then be transient */
} GroupShape;

typedef struct {
    const GroupShape *shape;
    Arena *arena;
    LIST(char *) pages;
    uint32_t group_count;
    uint64_t seen_rows;

    /* The index is one of these two. Both hold a group's number plus one, or zero. A slot has the upper half of the
     * key's hash above that, and the hash's leading bits choose the slot, so slots are nearly in the order of hashes.
     */
    uint32_t *array;
    uint64_t *slots;
    uint32_t slot_bits;
    void *index_block; /* a large index is a block of its own, so that it can be freed early */
    bool frees_index;  /* the arena has been told to */
    bool is_growing;   /* nearly every key of the last batch was new */
    bool is_moving_on; /* most rows of the last batch had keys that were new, as in a time series */
    bool has_runs;     /* many rows of the last batch repeated the key before them */
    bool is_closed;    /* for the owner to set; see exec/aggregate/grouper.h */

    /* The current batch */
    KeyBatch batch;
    uint32_t *groups; /* the result of group_table_add */
    uint64_t *hashes;
    uint32_t *run_starts, *misses;
    uint32_t batches_until_run_check;
} GroupTable;

/* Everything lies in `arena` or is freed by it. `shape` must outlive the table. */
MUST_CHECK Status group_table_create(Arena *arena, const GroupShape *shape, GroupTable **out);

/* Sets table->groups[r] for each of at most BATCH_ROWS rows, adding the groups that are new in the order of the rows.
 */
MUST_CHECK Status group_table_add(Worker *worker, GroupTable *table, const Vector *keys, uint32_t row_count);

/* Makes a hash index with room for this many groups. */
MUST_CHECK Status group_table_reserve(Worker *worker, GroupTable *table, uint32_t group_count);
/* Appends whole records to a table that has no index. */
MUST_CHECK Status group_table_copy_records(GroupTable *table, char *const *records, uint32_t count);

/* records[i] = the record of groups[i]. */
void group_table_find_records(const GroupTable *table, const uint32_t *groups, uint32_t count, char **records);

bool group_table_exceeds_cache(const GroupTable *table); /* so that its records are worth prefetching */

MUST_CHECK Status group_table_use_array(Worker *worker, GroupTable *table);
void group_table_free_index(GroupTable *table); /* the records stay, but no more rows can be added */

static inline char *group_table_record(const GroupTable *table, uint32_t group) {
    return table->pages.items[group / GROUP_PAGE_RECORDS] + group % GROUP_PAGE_RECORDS * table->shape->record_bytes;
}

/* Always inlined, because gcc drops a call to a function that does nothing but prefetch. */
static ALWAYS_INLINE void group_record_prefetch(const GroupShape *shape, const char *record) {
    __builtin_prefetch(record);
    __builtin_prefetch(record + shape->record_bytes - 1);
}

static inline uint32_t slot_group(uint64_t slot) { return (uint32_t)slot - 1; }
static inline bool slot_matches_hash(uint64_t slot, uint64_t hash) { return (slot ^ hash) >> 32 == 0; }
