/* commands/definitions/structures.h: builds and drops the key indices, links and RID indices that a table's
 * constraints, joins and indices rest on. Several definitions may share one such structure. */
#pragma once

#include "commands/execution.h"

/* Finds or builds the key index for the draft of a key. A key that two rows have is an error that names the draft. */
MUST_CHECK Status structures_obtain_key(Execution *execution, Definition *draft);
/* The same for a deferrable key, which gets a link instead. */
MUST_CHECK Status structures_obtain_deferrable_key(Execution *execution, Definition *draft);
/* Builds a link from these columns of the child, which are in the key's order, to the key's table. */
MUST_CHECK Status structures_create_link(Execution *execution, Table *child, Column *const *columns, KeyIndex *key,
                                         Link **out);
/* Drops those of the table's structures that none of its parts needs any more. */
MUST_CHECK Status structures_release(Execution *execution, Table *table);
/* Does the same for a table that is being dropped, whose values need not outlive its links. */
MUST_CHECK Status structures_abandon(Execution *execution, Table *table);
/* Releases, and also builds the indices that are missing. */
MUST_CHECK Status structures_update(Execution *execution, Table *table);
MUST_CHECK Status structures_update_all(Execution *execution); /* updates every table */
