/* rid/edit.h: inserts, updates and deletes rows, and keeps everything derived from them right: the table's key indices,
 * its RID columns and RID indices, and those of its children. Each edit leaves the promises of rid/link.h true, so a
 * child whose parent goes away is left with a ghost. Whether that is allowed is for the caller to say.
 *
 * Every step is in the undo log. After a failure the tables are unusable until the log is rolled back. */
#pragma once

#include "rid/link.h"
#include "storage/slots.h"

/* The rows that one insert has placed so far. */
typedef struct {
    Table *table;
    Rid old_slot_count, old_gap_count;
    SlotList revived; /* ghosts */
} Arrivals;

MUST_CHECK Status edit_begin_insert(Edit *edit, Table *table, Arrivals *out);
/* Each part has a vector for every column; no text may point into the table. Keeps nothing in worker->arena. The table
 * cannot be read or otherwise edited until the insert is finished. */
MUST_CHECK Status edit_add_rows(Edit *edit, Arrivals *arrivals, const Rows *parts, size_t part_count);
/* `out` lists the new rows in no particular order, until the transaction ends. */
MUST_CHECK Status edit_finish_insert(Edit *edit, Arrivals *arrivals, RidSpan *out);

/* A whole insert of one part, which also tells where each row has gone. */
MUST_CHECK Status edit_insert_placed(Edit *edit, Table *table, const Rows *part, Rid *slots);

typedef struct {
    Table *table;
    RidSpan rows;           /* live and distinct */
    Column *const *columns; /* one for each vector of `values` */
    Rows values;            /* no text may point into the table */
} Update;

const Vector *update_find_values(const Update *update, const Column *column); /* NULL if it is not assigned */
bool update_touches(const Update *update, Column *const *columns, uint32_t column_count);
/* The rows whose key the update is about to change, in worker->arena. */
MUST_CHECK Status update_find_rekeyed(Worker *worker, const Update *update, const KeyIndex *key, SlotList *out);
/* Keys need to be unique only once all the rows have their new values. */
MUST_CHECK Status edit_update(Edit *edit, const Update *update);

MUST_CHECK Status edit_delete(Edit *edit, Table *table, RidSpan rows); /* live and distinct */
