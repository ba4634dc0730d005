#include "storage/undo.h"

/* The record follows the entry. */
typedef struct UndoEntry {
    _Alignas(16) struct UndoEntry *previous;
    const UndoActions *actions;
} UndoEntry;

void *undo_add(UndoLog *log, const UndoActions *actions, size_t record_bytes, Error *error) {
    UndoEntry *entry = arena_allocate_zeroed(undo_arena(log, error), sizeof *entry + record_bytes);
    if (entry == NULL) return NULL;
    *entry = (UndoEntry){.previous = log->latest, .actions = actions};
    log->latest = entry;
    return entry + 1;
}

UndoMark undo_mark(const UndoLog *log) { return (UndoMark){.arena = arena_mark(&log->arena), .latest = log->latest}; }

void undo_rollback_to(UndoLog *log, UndoMark mark) {
    for (; log->latest != mark.latest; log->latest = log->latest->previous) {
        UndoEntry *entry = log->latest;
        if (entry->actions->rollback != NULL) entry->actions->rollback(entry + 1, log->arena.budget);
    }
    arena_rewind(&log->arena, mark.arena);
}

void undo_rollback(UndoLog *log) { undo_rollback_to(log, (UndoMark){0}); }

static UndoEntry *reverse_entries(UndoEntry *entry) {
    UndoEntry *reversed = NULL;
    while (entry != NULL) {
        UndoEntry *previous = entry->previous;
        entry->previous = reversed;
        reversed = entry;
        entry = previous;
    }
    return reversed;
}

void undo_publish(UndoLog *log, Worker *worker) {
    for (UndoEntry *entry = reverse_entries(log->latest); entry != NULL; entry = entry->previous)
        if (entry->actions->commit != NULL) entry->actions->commit(entry + 1, worker);
    log->latest = NULL;
    log->first_redo = log->last_redo = NULL;
}

void undo_touch_table(UndoLog *log, Table *table) {
    if (table->upkeep.place != NULL) return;
    table->upkeep = (Upkeep){.next = log->touched, .place = &log->touched, .old_slot_count = table->slot_count};
    if (log->touched != NULL) log->touched->upkeep.place = &table->upkeep.next;
    log->touched = table;
}

void undo_clear(UndoLog *log) {
    assert(undo_is_empty(log));
    while (log->touched != NULL) table_end_upkeep(log->touched);
    arena_reset(&log->arena);
}

void undo_free(UndoLog *log) {
    undo_rollback(log);
    undo_clear(log);
    arena_free(&log->arena);
}
