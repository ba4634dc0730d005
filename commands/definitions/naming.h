/* commands/definitions/naming.h: chooses the names of new definitions, and says what errors call a definition. */
#pragma once

#include "commands/execution.h"

/* Gives the draft of a constraint or index the name that was written, which must be free. If none was written, this
 * invents one such as `t_a_key`. */
MUST_CHECK Status definition_choose_name(Execution *execution, AstName written, Definition *draft);
/* These fail if the name is taken. Relations share their names with sequences, and types theirs with domains. */
MUST_CHECK Status definition_check_schema_name(Execution *execution, AstName name);
MUST_CHECK Status definition_check_type_name(Execution *execution, const Schema *schema, AstName name);
MUST_CHECK Status definition_check_relation_name(Execution *execution, const Schema *schema, AstName name);
/* A phrase such as `view "v"` or `predefined join t (a)`. Returns NULL after reporting an error. */
const char *definition_describe(Arena *arena, const Definition *definition);
