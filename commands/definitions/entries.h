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
/* Replaces a string that a table, column or definition owns by a copy of `value`, which may be NULL. If the catalog
 * finds a definition by that string, pass it as `hashed`, and otherwise NULL. */
MUST_CHECK Status definition_replace_string(Execution *execution, Definition *hashed, char **string, const char *value);
MUST_CHECK Status definition_replace_uses(Execution *execution, Definition *definition, const Definition **uses,
                                          uint32_t count);
/* Call it before assigning to a field that owns no memory, so that a rollback restores the field. */
#define DEFINITION_SAVE(execution, field) definition_save((execution), (void *)&(field), sizeof(__typeof__(field)))
MUST_CHECK Status definition_save(Execution *execution, void *field, size_t size_bytes);
/* A suspended definition is out of the catalog, but is not freed. It must be resumed before the statement ends. */
MUST_CHECK Status definition_suspend(Execution *execution, Definition *definition);
MUST_CHECK Status definition_resume(Execution *execution, Definition *definition);

typedef LIST(Definition *) DefinitionList;
/* The relations and then the objects, each followed by its parts. */
MUST_CHECK Status definition_list_all(Arena *arena, const Catalog *catalog, DefinitionList *out);
/* The relations and then the objects of one schema. */
MUST_CHECK Status definition_list_held(Arena *arena, const Catalog *catalog, const Schema *schema, DefinitionList *out);
