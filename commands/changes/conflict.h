/* commands/changes/conflict.h: INSERT ... ON CONFLICT. */
#pragma once

#include "commands/changes/intent.h"

typedef struct Conflict Conflict;

MUST_CHECK Status conflict_bind(Execution *execution, BindTarget target, Conflict **out);

/* Sorts the proposed rows into those to insert, those to skip, and those that update the row they conflict with.
 * `intent` has the table and the rules, and gets the rest. `affected` gets the rows to insert and the updated ones,
 * with their new values, in the order proposed. Keys are taken to be as the `earlier` intents will leave them. */
MUST_CHECK Status conflict_resolve(Execution *execution, const Conflict *conflict, const Rows *proposed,
                                   IntentList earlier, Intent *intent, Rows *affected);
