/* commands/changes/deferral.h: checks that wait for the commit, and SET CONSTRAINTS.
 *
 * A statement looks at the rows that it may have made violate a constraint, whether that is deferred or not. If it is,
 * those that do violate it are noted, and are looked at again at the commit. No other row needs to be, since one that
 * comes to violate it later is noted then. The notes lie in the undo log, so a rollback takes them back as well. */
#pragma once

#include "commands/execution.h"

/* Rows to check against a foreign key, or against a deferrable primary or unique key. */
typedef struct {
    const Definition *constraint;
    RidSpan rows;
    bool has_lost_parent; /* rather than been written; it picks the wording of the error */
} Suspicion;

/* Fails if a row violates the constraint, unless that is deferred. `rows` need not outlast the call. */
MUST_CHECK Status deferral_check(Worker *worker, UndoLog *undo, Suspicion suspicion);
MUST_CHECK Status deferral_check_all(Worker *worker, const Catalog *catalog, const UndoLog *undo);
/* Checks all rows of the constraint's table, at once. */
MUST_CHECK Status deferral_check_table(Worker *worker, const Definition *constraint);
/* Whether rows of this table are noted. They must keep their RIDs until they are checked. */
bool deferral_is_pending(const Catalog *catalog, const UndoLog *undo, const Table *table);
/* Fails if they are, saying "cannot <action> table". */
MUST_CHECK Status deferral_refuse_pending(Execution *execution, const Table *table, const char *action);

/* Runs SET CONSTRAINTS. Checks that become immediate are made now. */
MUST_CHECK Status deferral_set_timing(Execution *execution, UndoLog *undo);
