/* rid/repeated_keys.h: decides which of a child's key columns give up their arrays, to be read through their links
 * (storage/linked.h). Joins and groups use the RIDs either way, so only a query that wants the values can be slowed. */
#pragma once

#include "rid/link.h"

/* Whether the child's column may be LAYOUT_LINKED. It must be in no key and in no other link, which would read it while
 * it is being changed or after its row has died, and the parent must be another table. */
bool repeated_keys_can_go(const Link *link);

/* Frees those arrays of the table that may go and are worth it. No change to it may be open to a rollback. */
void repeated_keys_drop(MemoryBudget *budget, const Table *child);
