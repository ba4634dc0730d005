/* commands/definitions/joins.h: defines foreign keys and predefined joins. Both are called joins here: each gives a
 * child table a link to a parent, and a foreign key also enforces it. */
#pragma once

#include "commands/definitions/columns.h"

MUST_CHECK Status joins_add_foreign_key(Execution *execution, Table *table, const AstConstraint *syntax);
/* The key index on these columns, for which a UNIQUE constraint is added if there is none. */
MUST_CHECK Status joins_obtain_key(Execution *execution, Table *table, Columns columns, KeyIndex **out);
/* The link of the join from these columns of the child, which is predefined if there is none. Call structures_update
 * on the child afterwards. */
MUST_CHECK Status joins_obtain(Execution *execution, Table *child, AstNameList names, Table *parent, Columns referenced,
                               Link **out);
/* Lists in the buffer the parent's columns that a join references, in the order of the join's own columns. */
Columns joins_parent_columns(const Definition *join, Column *buffer[static MAX_KEY_COLUMNS]);
/* Returns the latest join on exactly these columns, in any order, or NULL. */
Definition *joins_find(const Catalog *catalog, const Table *table, Columns columns);
/* Makes a link like one that was dropped because its columns got other types, which must still fit each other. */
MUST_CHECK Status joins_rebuild_link(Execution *execution, const Link *old, Link **out);
/* Fails if a row violates the foreign key, unless that is NOT VALID. */
MUST_CHECK Status joins_check_parents(Worker *worker, const Definition *foreign_key);
/* Predefines the join that a foreign key describes, without enforcing it. */
MUST_CHECK Status joins_add_unenforced(Execution *execution, Table *table, const AstConstraint *syntax);
