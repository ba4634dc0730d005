/* storage/free_scale.h: a NUMERIC column without a precision.
 *
 * All values of a column have one scale. When one needs more places, the statement notes that and fails; the column is
 * then widened and the statement run again (database/widening.h). */
#pragma once

#include "storage/column.h"

/* Notes that the column must be widened to hold the number that this text spells, if so. */
void free_scale_note(Worker *worker, const Column *column, Text number);
