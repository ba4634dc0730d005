/* storage/redo.h: the list of what a transaction has changed, which its commit shows to the database's log.
 *
 * The list says where the changes are, and the tables say what they are: at the commit, the slots that it names hold
 * their final values and RIDs. What is rolled back leaves the list. Tables and columns that were dropped later in the
 * transaction are still in memory when it is shown, but only to tell which they were. */
#pragma once

#include "storage/undo.h"

typedef enum {
    REDO_INSERT,      /* table, rows */
    REDO_UPDATE,      /* table, rows, column */
    REDO_DELETE,      /* table, rows */
    REDO_RENUMBERING, /* table: all its rows may have moved, so the slots of its earlier changes are void */
    REDO_DEFINITIONS, /* the catalog has changed; the new tables and columns came with their rows */
} RedoKind;

typedef struct Redo {
    struct Redo *next; /* the change that was made after this one */
    RedoKind kind;
    const Table *table;
    const Column *column;
    RidSpan rows;
} Redo;

/* Appends a copy of the change, whose rows must last as long as the log's entries. */
MUST_CHECK Status redo_add(UndoLog *log, Redo change, Error *error);

/* What makes commits durable. `write` gets the first change, under the database's write lock, and may only read the
 * tables. If it fails, the transaction is rolled back. A transaction that changed nothing is not shown.
 * Without `syncs` it need not wait for the disk. */
typedef struct {
    Status (*write)(void *state, Worker *worker, const Redo *changes, bool syncs);
    void *state;
} RedoLog;
