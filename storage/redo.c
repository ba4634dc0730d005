#include "storage/redo.h"

typedef struct {
    UndoLog *log;
    Redo *previous;
    Redo change;
} ListedChange;

static void unlist_change(void *record, MemoryBudget *budget) {
    const ListedChange *listed = record;
    listed->log->last_redo = listed->previous;
    *(listed->previous != NULL ? &listed->previous->next : &listed->log->first_redo) = NULL;
}

Status redo_add(UndoLog *log, Redo change, Error *error) {
    static const UndoActions actions = {.rollback = unlist_change};
    ListedChange *listed;
    TRY(UNDO_ADD(log, &actions, listed, error));
    *listed = (ListedChange){.log = log, .previous = log->last_redo, .change = change};
    *(listed->previous != NULL ? &listed->previous->next : &log->first_redo) = &listed->change;
    log->last_redo = &listed->change;
    return STATUS_OK;
}
