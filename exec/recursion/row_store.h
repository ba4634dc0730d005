/* exec/recursion/row_store.h: the rows that a recursion has found, as one vector for each column, and the sink that
 * adds a round's rows to them. For UNION it drops those that it has already.
 *
 * A round reads the store's last rows while it adds new ones, so the vectors cannot move. Threads write straight into
 * the room that was reserved before the round. A chunk for which that will not do, because the room has run out or its
 * rows need another set, is put aside until the round ends. */
#pragma once

#include "exec/sink.h"

typedef enum {
    REPEATS_KEPT,
    REPEATS_HASHED, /* dropped by a RowSet, on one thread */
    REPEATS_PACKED, /* dropped by a PackedSet, for as long as the rows fit one */
} Repeats;

typedef struct RowStore RowStore;

/* It lies in worker->arena. `types` must outlive it. */
MUST_CHECK Status row_store_create(Worker *worker, const Type *types, uint32_t column_count, Repeats repeats,
                                   RowStore **out);
/* The vectors are valid until the store is next changed. It owns their texts. */
Rows row_store_rows(const RowStore *store);
size_t row_store_bytes(const RowStore *store);
Repeats row_store_repeats(const RowStore *store);

/* Between rounds: makes room for about this many more rows. */
MUST_CHECK Status row_store_reserve(Worker *worker, RowStore *store, size_t added_count);
/* Between rounds, with REPEATS_KEPT: drops all rows but the last. */
MUST_CHECK Status row_store_keep_last(Worker *worker, RowStore *store, size_t row_count);
/* After the last round: frees what only adding rows needs. */
void row_store_seal(RowStore *store);

/* The sink for one round, whose output is empty. It puts chunks aside in `overflow`, which may drop repeats. */
MUST_CHECK Status row_store_open_sink(Worker *worker, RowStore *store, Sink *overflow, Sink **out);
