/* storage/undo.h: what a transaction must do to take its changes back, or to make them final. Data and definitions
 * share one log. Whoever changes something adds an entry first, since adding can fail, and leaves in its record all
 * that a rollback will need: rolling back never allocates, so it succeeds even when memory is exhausted.
 *
 * Whoever runs a statement takes a mark before it and rolls back to the mark if it fails. A commit has three steps:
 *
 *   log      the changes are shown to whatever makes them durable (storage/redo.h); if that fails, they are rolled back
 *   publish  undo_publish frees what was kept for a rollback, and cannot fail
 *   tidy     rid/tidy.h reclaims space in the tables that were touched; it may fail or be left out, and also follows a
 *            rollback */
#pragma once

#include "storage/table.h"

/* Either may be NULL. Exactly one of the two is due for each entry. */
typedef struct {
    /* Called latest first, so it finds things as its own change left them. */
    void (*rollback)(void *record, MemoryBudget *budget);
    /* Called oldest first, so whatever a later entry frees is still there. Frees what was kept for a rollback, and
     * allocates nothing. */
    void (*commit)(void *record, Worker *worker);
} UndoActions;

typedef struct UndoLog {
    Arena arena;
    struct UndoEntry *latest;
    struct Redo *first_redo, *last_redo;
    struct Deferrals *deferrals; /* checks that wait for the commit (commands/changes/deferral.h); NULL if none */
    Table *touched;              /* linked through Table.upkeep; rolling back does not shorten the list */
} UndoLog;

typedef struct {
    ArenaMark arena;
    struct UndoEntry *latest;
} UndoMark;

static inline UndoLog undo_make(MemoryBudget *budget) { return (UndoLog){.arena = arena_make(budget, NULL)}; }
void undo_free(UndoLog *log); /* rolls back what is left */

static inline bool undo_is_empty(const UndoLog *log) { return log->latest == NULL; }

/* Adds an entry and returns its record, all zero; NULL after filling `error`. `actions` is kept. */
MUST_CHECK void *undo_add(UndoLog *log, const UndoActions *actions, size_t record_bytes, Error *error);
#define UNDO_ADD(log, actions, pointer, error) \
    ALLOCATED((pointer) = undo_add((log), (actions), sizeof *(pointer), (error)))

/* For what records point to. An allocation lasts at least as long as the entries that were added before it. */
static inline Arena *undo_arena(UndoLog *log, Error *error) {
    log->arena.error = error;
    return &log->arena;
}

UndoMark undo_mark(const UndoLog *log);
void undo_rollback_to(UndoLog *log, UndoMark mark);
void undo_rollback(UndoLog *log); /* everything */
/* Makes every change final. What the records point to lasts until undo_clear. */
void undo_publish(UndoLog *log, Worker *worker);

/* Lists the table for tidying, unless it is listed already. Call it before changing the table. */
void undo_touch_table(UndoLog *log, Table *table);
/* Readies an empty log for the next transaction. Tables that are still listed wait for their next change. */
void undo_clear(UndoLog *log);
