/* storage/key_index.h: maps a unique key to its slot. It serves PRIMARY KEY and UNIQUE, point look-ups, and filling
 * RID columns. It stores only RIDs and reads the keys from the table: in a direct array while the key is one dense
 * integer, else by open addressing. While the key is a series, whose RIDs follow from its values, it stores only a bit
 * for each slot. A key with a NULL is not indexed. A ghost's is, so a reader of rows checks table_is_live. */
#pragma once

#include "storage/table.h"

struct KeyIndex {
    KeyIndex *next;
    Table *table;
    Column *columns[MAX_KEY_COLUMNS];
    uint32_t column_count;
    union {
        Rid *slots;        /* RID_NONE where free */
        uint64_t *members; /* of a series: which slots are entered */
    };
    size_t slot_count;
    size_t entry_count;
    bool is_direct; /* the key `base + i` is at slots[i] */
    bool is_series; /* it is direct, and that key can only be in slot i */
    int64_t base;
    uint64_t seed;
    Rid rid_limit;         /* no entry is this or higher */
    Rid ordered_from;      /* entries from here on came after all lower ones, so no search for those passes over them */
    uint64_t change_count; /* grows whenever the array may change */
    Origin origin;
};

/* An empty index that is not yet in table->keys. */
MUST_CHECK Status key_index_create(Worker *worker, Table *table, Column *const *columns, uint32_t column_count,
                                   KeyIndex **out);
void key_index_free(MemoryBudget *budget, KeyIndex *index); /* accepts NULL */
/* Gives room back if there is far too much. It must wait until no removal can be taken back any more. */
MUST_CHECK Status key_index_compact(Worker *worker, KeyIndex *index);

/* Makes room for the keys that these slots hold now, so that inserting them cannot fail. Removing keeps the room. */
MUST_CHECK Status key_index_reserve(Worker *worker, KeyIndex *index, RidSpan rows);
/* Inserts reserved slots in order, and stops at the first whose key is taken. Returns how many went in; if that is not
 * all, *holder is the slot that has the next one's key. */
uint32_t key_index_insert(const Worker *worker, KeyIndex *index, RidSpan rows, Rid *holder);
/* Call it while the slot still holds its key. Does nothing if the key leads to another slot or to none. */
void key_index_remove(KeyIndex *index, Rid rid);
/* The same for distinct slots. Those that were appended and inserted last go in one quick pass over the index. */
void key_index_remove_rows(KeyIndex *index, RidSpan rows);
/* How many of the slots, from the last one back, would go in that pass if they were inserted now. */
uint32_t key_index_count_appended(const KeyIndex *index, RidSpan rows);
/* Takes removals back: the slots hold those keys again, and no other slot in the index does. */
void key_index_restore(KeyIndex *index, RidSpan rows);

/* Moves the index to a copy of its array. `saved` owns the old one, until it is freed or the index reverts to it. */
MUST_CHECK Status key_index_save(Worker *worker, KeyIndex *index, KeyIndex *saved);
/* The same, but the index starts again with no entries and no room. */
void key_index_restart(KeyIndex *index, KeyIndex *saved);
void key_index_revert(MemoryBudget *budget, KeyIndex *index, const KeyIndex *saved);

/* `keys` has a vector for each key column, in that column's representation, of at most BATCH_ROWS rows. */
void key_index_find(const KeyIndex *index, const Vector *keys, uint32_t row_count, Rid *out); /* or RID_NONE */
/* The same for keys that lie in other columns, any number of rows. */
void key_index_find_rows(const Worker *worker, const KeyIndex *index, Column *const *columns, RidSpan rows, Rid *out);

size_t key_index_count_stored(const KeyIndex *index); /* what entry_count should be, by reading the whole index */

/* The index on exactly these columns in any order, or NULL. */
KeyIndex *table_find_key(const Table *table, Column *const *columns, uint32_t column_count);
