#include "graph/search/key_table.h"

#include "base/values/stretch.h"

enum { FIRST_SLOT_COUNT = 128, SLOTS_CLEARED_PER_REMOVAL = 64 };

Status key_table_grow(Worker *worker, Arena *arena, KeyTable *table) {
    if (table->slot_count > UINT32_MAX / 2)
        return FAIL(worker->error, SQLSTATE_LIMIT, "a path search has reached too many states");
    KeyTable grown = {.count = table->count, .slot_count = MAX(2 * table->slot_count, (uint32_t)FIRST_SLOT_COUNT)};
    TRY(ARENA_BUFFER(arena, grown.keys, grown.slot_count / 2));
    TRY(ARENA_BUFFER(arena, grown.slots, grown.slot_count));
    TRY(stretch_fill(worker, grown.slots, UINT8_MAX, grown.slot_count * sizeof *grown.slots));
    for (uint32_t i = 0; i < table->count; i++) {
        TRY(stretch_check(worker, i));
        grown.keys[i] = table->keys[i];
        *key_table_probe(&grown, grown.keys[i]) = i;
    }
    *table = grown;
    return STATUS_OK;
}

void key_table_clear(KeyTable *table) {
    if (table->count > table->slot_count / SLOTS_CLEARED_PER_REMOVAL) {
        memset(table->slots, UINT8_MAX, table->slot_count * sizeof *table->slots);
        table->count = 0;
    }
    while (table->count > 0) key_table_remove_last(table);
}
