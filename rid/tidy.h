/* rid/tidy.h: the last step of a transaction, which reclaims space in the tables that it touched. It turns dead slots
 * into gaps that inserts reuse, compacts columns and key indices, and frees the arrays of keys that links make
 * redundant (rid/repeated_keys.h). That waits for the transaction's end, since a rollback needs a deleted row where it
 * was. A slot becomes a gap only if no child points to it.
 *
 * Where every link to the table has a RID index, a slot's degree decides at once. Otherwise the slot waits for a sweep,
 * which reads the children's RID columns, and so runs only once enough slots have died to pay for it. So does a slot of
 * a table whose key is a series, which reusing it would end. A sweep also cuts off the gaps at the table's end. */
#pragma once

#include "rid/link.h"
#include "storage/slots.h"

/* Has the commit look at these slots. The list may hold repeats, live slots and RID_NONE, and must last until then. */
MUST_CHECK Status tidy_at_commit(Edit *edit, Table *table, RidSpan slots);

/* Call it after publishing or rolling back a whole transaction, while no other statement is reading. What fails or is
 * interrupted is left for the table's next change. Clears the log, and leaves worker->error as it was. */
void tidy_touched_tables(UndoLog *log, Worker *worker);
