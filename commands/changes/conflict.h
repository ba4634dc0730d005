/* commands/changes/conflict.h: INSERT ... ON CONFLICT. */
#pragma once

#include "commands/changes/change.h"
#include "commands/execution.h"

typedef struct Conflict Conflict;

MUST_CHECK Status conflict_bind(Execution *execution, BindTarget target, Conflict **out);

/* Skips the proposed rows that conflict, or updates the rows that they conflict with. `inserted` gets the rows that are
 * left to insert. `affected` gets those and the updated ones, with their new values, in the order proposed. */
MUST_CHECK Status conflict_resolve(Execution *execution, const Conflict *conflict, Change *change, const Rules *rules,
                                   const Rows *proposed, Rows *inserted, Rows *affected);
