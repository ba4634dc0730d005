/* storage/undo.h: what a transaction must do to take its changes back, or to make them final. Data and definitions
 * share one log. Whoever changes something adds an entry first, since adding can fail, and leaves in its record all
 * that a rollback will need: rolling back never allocates, so it succeeds even when memory is exhausted.
 *
 * Whoever runs a statement takes a mark before it and rolls back to the mark if it fails. */
#pragma once

#include "base/worker.h"

/* Either may be NULL. Exactly one of the two is due for each entry. */
typedef struct {
    /* Called latest first, so it finds things as its own change left them. */
    void (*rollback)(void *record, MemoryBudget *budget);
    /* Called oldest first, so whatever a later entry frees is still there. Frees what was kept for a rollback. It may
     * use the worker to tidy up, as long as a failure does no harm. */
    void (*commit)(void *record, Worker *worker);
} UndoActions;

typedef struct {
    Arena arena;
    struct UndoEntry *latest;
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
/* Leaves the log empty and worker->error as it was. Call it while no other statement is reading. */
void undo_commit(UndoLog *log, Worker *worker);
