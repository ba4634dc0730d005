/* commands/definitions/drop.h: drops definitions, and decides what else goes with them or forbids their going.
 *
 * A view depends on the relations that it names, and a foreign key or predefined join on the key that it references.
 * A property graph depends on its tables, and on the keys, joins and indices that it needs. Those dependents are an
 * error unless the drop is cascading. A table's own parts, and the RID indices on a join, go in any case. After
 * dropping, the caller must call structures_update_all. */
#pragma once

#include "commands/execution.h"

MUST_CHECK Status drop_part(Execution *execution, Definition *part, bool is_cascading);
/* Relations that are dropped together may depend on each other. */
MUST_CHECK Status drop_relations(Execution *execution, Definition *const *relations, uint32_t count, bool is_cascading);
/* Drops the property graphs that need a column. Without `is_cascading` one is an error, as for drop_refuse. */
MUST_CHECK Status drop_graphs_of_column(Execution *execution, const Column *column, const char *action,
                                        bool is_cascading);
/* An action for drop_refuse, such as `drop view "v"`. Returns NULL after reporting an error. */
const char *drop_describe(Arena *arena, const Definition *dropped);
/* Fails with "cannot `action` because `dependent` depends on it". */
MUST_CHECK Status drop_refuse(Execution *execution, const char *action, const Definition *dependent);
