/* persist/admit.h: checks what came from a database file, just before its first use.
 *
 * Opening maps the arrays without reading them. Each unit (persist/unit.h) is *admitted* when a statement first needs
 * it: its pages must have their checksums, and every RID, code and offset in it must lead to something that exists.
 * Nothing else may read a unit, let alone change it, while it awaits admission. Under AddressSanitizer that is
 * enforced.
 *
 * Any thread may call these, for any table, and they cost a test of a flag once there is nothing left to do. */
#pragma once

#include "rid/link.h"

MUST_CHECK Status admit_slots(Worker *worker, const Table *table); /* which of them are dead */
/* Its values, and the keys, links and indices that a plan may use in their place. Accepts NULL. */
MUST_CHECK Status admit_column(Worker *worker, const Column *column);
MUST_CHECK Status admit_key(Worker *worker, const KeyIndex *key);
MUST_CHECK Status admit_link(Worker *worker, const Link *link); /* with its indices and its parent's key */
/* All that a change to the table may read. It is what table_admit calls. */
MUST_CHECK Status admit_table(Worker *worker, Table *table);

/* Lets column_read fetch these rows of a column that awaits admission, at most BATCH_ROWS, for the price of their
 * pages. So showing one row of a large table does not read it all. */
MUST_CHECK Status admit_rows(Worker *worker, const Column *column, RidSpan rows);
