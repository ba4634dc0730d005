/* commands/changes/change.h: one statement's edits, with foreign keys enforced.
 *
 * An edit never refuses to leave a child without a parent: it gives it a ghost (rid/edit.h). So a foreign key holds if
 * no child points to a dead slot when the statement ends. Each edit notes the children that might, and finishing runs
 * their ON DELETE and ON UPDATE actions, which may note more, and then looks at them all. */
#pragma once

#include "commands/changes/rules.h"

/* Child rows to look after. */
typedef struct {
    const Definition *foreign_key; /* or, for CAUSE_CHILD_WRITTEN, a deferrable primary or unique key */
    RidSpan children;
    enum { CAUSE_CHILD_WRITTEN, CAUSE_PARENT_DELETED, CAUSE_PARENT_REKEYED } cause;
    Rows new_keys; /* for ON UPDATE CASCADE: a row for each child */
    Rows old_keys; /* the same, for an action that waits for other parts: what the child held; else no columns */
} Aftermath;

/* Lives in worker->arena, as must the rows that it is given. */
typedef struct {
    Edit edit;
    const Catalog *catalog;
    LIST(Aftermath) aftermaths;
    LIST(struct Rewriter *) rewriters;
    /* Its edits are those of several statements in one WITH. A later one may see to the children of an earlier one, or
     * give their parent's key to another row, before any action runs. */
    bool has_several_parts;
} Change;

static inline Change change_begin(Worker *worker, const Catalog *catalog, UndoLog *undo) {
    return (Change){.edit = {.worker = worker, .undo = undo}, .catalog = catalog};
}

/* Takes the place of edit_finish_insert. The caller has checked the table's rules. */
MUST_CHECK Status change_finish_insert(Change *change, Arrivals *arrivals, uint64_t *row_count);
MUST_CHECK Status change_update(Change *change, const Rules *rules, const Update *given);
MUST_CHECK Status change_delete(Change *change, Table *table, RidSpan rows);
MUST_CHECK Status change_finish(Change *change);
