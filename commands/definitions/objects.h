/* commands/definitions/objects.h: finds what a statement names, and drops schemas, sequences, types and domains.
 *
 * What depends on a sequence or type is any text that names it, and any column, type or domain that is made of it. A
 * schema's dependents are what it holds. */
#pragma once

#include "commands/execution.h"

const char *objects_noun(AstObjectKind kind); /* in lower case */
/* With `if_exists`, *out is NULL if there is none. It is always NULL for a built-in schema, which has no definition. */
MUST_CHECK Status objects_find(Execution *execution, AstObjectKind kind, AstQualifiedName name, bool if_exists,
                               Definition **out);
/* For anything but a schema. After a cascade, the caller must call structures_update_all. */
MUST_CHECK Status objects_drop(Execution *execution, Definition *object, bool is_cascading);
/* Drops the sequences whose columns or tables have just been dropped. */
MUST_CHECK Status objects_drop_orphans(Execution *execution, bool is_cascading);
