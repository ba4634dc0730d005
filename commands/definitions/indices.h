/* commands/definitions/indices.h: the indices that other statements make on the way. */
#pragma once

#include "commands/execution.h"

/* Defines the extended RID index from one link to another, unless the table has it. structures_update builds it. */
MUST_CHECK Status indices_obtain_rid_index(Execution *execution, Link *link, Link *to);
