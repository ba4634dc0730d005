/* commands/definitions/references.h: keeps the meaning of the names in the SQL that the catalog stores.
 *
 * Views, defaults and checks are bound again at each use, under any connection's search path. So their text is stored
 * with a schema before each sequence and type, and before each relation that is not in a built-in schema; and it is
 * rewritten when one of those gets another name. */
#pragma once

#include "commands/execution.h"

/* Qualifies the draft's text, if it has one, and lists in `uses` what that names. */
MUST_CHECK Status references_settle(Execution *execution, Definition *draft);

/* A schema, or something in one, that is about to be renamed or moved. */
typedef struct {
    const Definition *subject;
    const char *schema_name, *name; /* the new ones; NULL for one that stays */
} Renaming;

MUST_CHECK Status references_follow(Execution *execution, Renaming renaming);

/* The string by which nextval finds the sequence, as a literal. Returns NULL after reporting an error. */
const char *references_spell_sequence(Arena *arena, const char *schema_name, const char *name);
