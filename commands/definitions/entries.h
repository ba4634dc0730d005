/* commands/definitions/entries.h: the smallest changes of the catalog. Each records its way back in the undo log,
 * and checks nothing: that is left to the statements, which are made of them. */
#pragma once

#include "commands/execution.h"

/* A draft is a Definition that borrows its name, columns, sql and other fields; this enters a copy of it. A table's
 * draft hands over the table, even on failure. `out` may be NULL. */
MUST_CHECK Status definition_add(Execution *execution, const Definition *draft, Definition **out);
/* The draft of a table or view says which schema it is in, and that of a part leaves it to its table. */
const Schema *draft_schema(const Catalog *catalog, const Definition *draft);
/* The definition leaves the catalog at once, and is freed at the commit. */
MUST_CHECK Status definition_remove(Execution *execution, Definition *definition);
MUST_CHECK Status definition_set_flag(Execution *execution, bool *flag, bool value); /* of a column or definition */
MUST_CHECK Status definition_set_not_null(Execution *execution, Column *column, bool is_not_null);
/* Replaces a string that a table, column or definition owns by a copy of `value`. If the catalog finds a definition by
 * that string, pass it as `hashed`, and otherwise NULL. */
MUST_CHECK Status definition_replace_string(Execution *execution, Definition *hashed, char **string, const char *value);
