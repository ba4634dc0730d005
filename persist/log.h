/* persist/log.h: the file beside a database that holds the commits since its latest checkpoint, one record each.
 *
 *   | header | record | record | what an earlier checkpoint's records or a crash left | zeros |
 *
 * A checkpoint makes all records obsolete, and the next is written over the first. The file is extended with zeros
 * ahead of the records, so that syncing one seldom has to sync the file's length too. */
#pragma once

#include "base/arena.h"
#include "base/values/value.h"
#include "persist/superblock.h"

typedef struct {
    File file; /* not open while there is none */
    const Superblock *superblock;
    uint64_t end_bytes;     /* of the last record that was read or written */
    uint64_t durable_bytes; /* how much of that is known to have been synced */
    uint64_t length_bytes;  /* of the file, once the writer has prepared it; else 0 */
} Log;

/* Opens the file if there is one, and fails unless it belongs to the superblock's database. */
MUST_CHECK Status log_open(Log *log, bool is_read_only, Error *error);
void log_rewind(Log *log); /* after the superblock has changed */
uint64_t log_used_bytes(const Log *log);

/* Reading. */

MUST_CHECK Status log_has_record(const Log *log, bool *out, Error *error);
/* Gives the next record's payload, or no bytes at the end. */
MUST_CHECK Status log_peek(const Log *log, Arena *arena, Text *payload);
void log_advance(Log *log, Text payload);
/* At the end: fails if what follows is not what a crash can leave, but shows that commits are missing. */
MUST_CHECK Status log_check_tail(const Log *log, Arena *arena);

/* Writing. */

enum { RECORD_HEADER_BYTES = 48, MAX_PAYLOAD_BYTES = 64 << 20 };

/* `record` starts with room for a header. If this fails the log is as it was, unless it sets *is_broken. */
MUST_CHECK Status log_append(Log *log, const File *database, StringBuilder *record, bool syncs, bool *is_broken,
                             Error *error);
