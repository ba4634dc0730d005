/* storage/linked.h: a column of a child's keys that has no array, because its link (rid/link.h) says the same. Every
 * key has a slot in the parent, if only a ghost, so the value of row i is keys[rids[i]]. The column keeps its NULLs and
 * its zones. A row without a parent, which is a NULL or a dead one, reads as zero.
 *
 * A value that is written has nowhere to go until the row's parent is known, so it waits in a list of pending values.
 * Whoever writes must have the link take them up before anything reads the column. Between edits the list is empty;
 * cutting rows off and restoring saved ones, as a rollback does, empty it too. */
#pragma once

#include "storage/column.h"

/* Frees the array of a column of integers whose values are those of `keys` at `*rids`. Both must outlast the layout,
 * which ends by swapping the column with a copy. No saved cells may refer to the column. */
void linked_begin(MemoryBudget *budget, Column *column, Rid *const *rids, const Column *keys);

/* For column.c. The rows are distinct, also from those that are pending already. */
MUST_CHECK Status linked_add_pending(Worker *worker, Column *column, RidSpan rows, const Vector *values);
/* Makes the values that these rows have now pending. They then survive a change to their parents' keys. */
MUST_CHECK Status linked_hold_values(Worker *worker, Column *column, RidSpan rows);

/* The rows whose values are in linkage.pending, in the same order. Any column may be asked. */
RidSpan linked_pending_rows(const Column *column);
void linked_clear_pending(Column *column);
/* The same, and if the list was long its memory is freed. */
void linked_release_pending(MemoryBudget *budget, Column *column);
