/* exec/recursion/keyed_rows.h: the rows of a recursion with USING KEY: the latest one for each key, and those of the
 * last round. The former are a table with a key index, so a step that joins them looks up only the keys that it has.
 * Keys are equal as in GROUP BY, so NULL is a key like any other. */
#pragma once

#include "storage/table.h"

typedef struct KeyedRows KeyedRows;

/* It is freed with worker->arena. `key` has positions among the columns. Both arrays must outlive it. */
MUST_CHECK Status keyed_rows_create(Worker *worker, const Type *types, uint32_t column_count, const uint32_t *key,
                                    uint32_t key_count, KeyedRows **out);
/* Takes a round's rows, whose texts may point into those that it has. Of several with one key the last stays. */
MUST_CHECK Status keyed_rows_put(Worker *worker, KeyedRows *rows, const Rows *round);

const Table *keyed_rows_table(const KeyedRows *rows);
Rows keyed_rows_last_round(const KeyedRows *rows); /* with all its rows, also those that were replaced */
size_t keyed_rows_bytes(const KeyedRows *rows);
/* The table's rows as vectors in worker->arena. They borrow its texts until the next round is put. */
MUST_CHECK Status keyed_rows_read(Worker *worker, const KeyedRows *rows, Rows *out);
