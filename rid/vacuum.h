/* rid/vacuum.h: stores a table afresh, as loading its rows would. Unlike tidying it renumbers them, keeping their
 * order, so only the ghosts that children point to stay beside them. The RID columns and indices of its children
 * follow.
 *
 * Each part is built beside the old one, which the undo log keeps: like any edit, this can be rolled back. */
#pragma once

#include "storage/slots.h"

MUST_CHECK Status vacuum_table(Edit *edit, Table *table);
