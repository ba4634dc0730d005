/* rid/tidy.h: turns dead slots into gaps that inserts reuse. It happens at the commit, since a rollback needs a deleted
 * row where it was, and only to slots that no child points to.
 *
 * Where every link to the table has a RID index, a slot's degree decides at once. Otherwise the slot waits for a sweep,
 * which reads the children's RID columns, and so runs only once enough slots have died to pay for it. A sweep also cuts
 * off the gaps at the table's end. */
#pragma once

#include "rid/link.h"
#include "storage/slots.h"

/* Has the commit look at these slots. The list may hold repeats, live slots and RID_NONE, and must last until then. */
MUST_CHECK Status tidy_at_commit(Edit *edit, Table *table, RidSpan slots);
