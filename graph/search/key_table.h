/* graph/search/key_table.h: numbers 64-bit keys in the order in which they come. It costs what it holds, to fill and to
 * clear, so a small search of a large graph stays small. All zero is empty. */
#pragma once

#include "base/values/hash.h"
#include "base/worker.h"

#define NO_INDEX UINT32_MAX

typedef struct {
    uint64_t *keys;  /* by number */
    uint32_t *slots; /* open addressing: a number, or NO_INDEX */
    uint32_t count, slot_count;
} KeyTable;

MUST_CHECK Status key_table_grow(Worker *worker, Arena *arena, KeyTable *table);
void key_table_clear(KeyTable *table);

static inline uint32_t *key_table_probe(const KeyTable *table, uint64_t key) {
    uint32_t mask = table->slot_count - 1, slot = (uint32_t)hash_integer((int64_t)key, 0) & mask;
    while (table->slots[slot] != NO_INDEX && table->keys[table->slots[slot]] != key) slot = (slot + 1) & mask;
    return &table->slots[slot];
}

static inline bool key_table_has(const KeyTable *table, uint64_t key) {
    return table->count > 0 && *key_table_probe(table, key) != NO_INDEX;
}

/* A new key's number is the count that the table had. */
MUST_CHECK static inline Status key_table_add(Worker *worker, Arena *arena, KeyTable *table, uint64_t key,
                                              uint32_t *number) {
    if (UNLIKELY(table->count >= table->slot_count / 2)) TRY(key_table_grow(worker, arena, table));
    uint32_t *slot = key_table_probe(table, key);
    if (*slot == NO_INDEX) {
        table->keys[table->count] = key;
        *slot = table->count++;
    }
    *number = *slot;
    return STATUS_OK;
}

/* No other key's probe passes over the newest one's slot, so emptying that slot is enough. */
static inline void key_table_remove_last(KeyTable *table) {
    *key_table_probe(table, table->keys[table->count - 1]) = NO_INDEX;
    table->count--;
}
