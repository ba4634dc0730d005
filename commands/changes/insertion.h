/* commands/changes/insertion.h: how rows enter a table, for INSERT, COPY, CREATE TABLE AS and the append API.
 *
 * Rows go straight into the columns. Key indices, RID columns and RID indices catch up once, at the end, so nothing may
 * read the table between the first add and the finish. After any failure, or to abandon an insertion, roll the undo
 * log back to a mark taken before it began. */
#pragma once

#include "catalog/catalog.h"
#include "storage/undo.h"

typedef struct Insertion Insertion;

/* `columns` lists the positions in the table of the columns that will be given, without repeats; NULL stands for all
 * of them in order. The others get their defaults. The insertion lives in worker->arena and keeps the arguments. */
MUST_CHECK Status insertion_begin(Worker *worker, const Catalog *catalog, UndoLog *undo, Table *table,
                                  const uint32_t *columns, uint32_t column_count, Insertion **out);

/* Adds the parts in order. Each has any number of rows, and a vector for each listed column whose values already have
 * that column's type. Nothing is kept, in the parts or in worker->arena. Texts must not point into the table itself.
 * Large calls are the fastest, since columns are filled in parallel. */
MUST_CHECK Status insertion_add(Insertion *insertion, const Rows *parts, size_t part_count);

/* Brings what is derived from the columns up to date, and checks keys and foreign keys. `row_count` may be NULL. */
MUST_CHECK Status insertion_finish(Insertion *insertion, uint64_t *row_count);
