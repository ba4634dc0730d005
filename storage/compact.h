/* storage/compact.h: takes back the memory that changes leave unused in a column. No value changes. */
#pragma once

#include "storage/column.h"

/* Makes a column of these rows, stored as loading them would store them. `blank` is NULL, or marks the rows of a text
 * column that get the empty text instead of their own. On failure *out is NULL. */
MUST_CHECK Status column_copy(Worker *worker, const Column *column, RidSpan rows, const uint64_t *blank, Column **out);

/* Gives back the room that is reserved for further rows. */
MUST_CHECK Status column_trim(Worker *worker, Column *column);

/* Drops unused texts and room, and narrows the zones, each once enough has changed to pay for reading the column. It
 * must wait until no change can be rolled back any more. */
MUST_CHECK Status column_compact(Worker *worker, Column *column);
