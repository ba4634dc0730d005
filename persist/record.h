/* persist/record.h: what a record of the log says: where the sequences stand that have moved, and the net effect of
 * one transaction on each table.
 *
 * It names rows by their slots in the writer's memory. Replaying need not give a new row the same slot, since that
 * depends on when the writer tidied, and on its release. So replaying keeps a map from the one to the other. */
#pragma once

#include "catalog/catalog.h"
#include "persist/codec.h"
#include "storage/redo.h"

/* persist/record.c */

/* Appends an entry for each table, for changes that are all inserts, updates or deletes. It stops, and clears
 * *fits, rather than let the codec hold much more than `limit_bytes`. Temporary tables are left out. */
MUST_CHECK Status record_write_changes(Codec *codec, const Catalog *catalog, const Redo *changes, size_t limit_bytes,
                                       bool *fits);
MUST_CHECK Status codec_value(Codec *codec, Form form, Value *value);

/* persist/replay.c */

/* The rows that are not in the slots by which the log knows them. All zero is empty. */
typedef struct {
    struct MovedRow *rows; /* open addressing */
    size_t count, capacity;
} SlotMap;

/* Applies a record as one transaction, which a failure rolls back. The caller holds the database's write lock. */
MUST_CHECK Status record_replay(Worker *worker, Codec *codec, Catalog *catalog, SlotMap *map);
void slot_map_free(MemoryBudget *budget, SlotMap *map);
