/* persist/store.h: a database's file and its log, as the rest of the engine sees them.
 *
 * A commit appends a record to the log. One that changes definitions, or is too large for what is left of the log,
 * makes a checkpoint instead: it writes whatever has changed since the last to free space, and then turns the
 * superblock to that. Opening maps the latest checkpoint and replays the log.
 *
 * One process may write, and any number may read. A reader locks the number of the checkpoint that it has mapped, and
 * the writer leaves that checkpoint's space alone for as long. */
#pragma once

#include "persist/contents.h"
#include "persist/log.h"
#include "persist/record.h"
#include "rid/verify.h"

#include <sys/types.h>

typedef struct Store {
    MemoryBudget *budget;
    Catalog *catalog;
    File file;
    bool is_read_only;
    pid_t process; /* that opened it */

    pthread_mutex_t mutex; /* guards the rest against those who hold only the database's read lock */
    Superblocks superblocks;
    Image *image; /* the latest, and behind it those that readers may still use */
    Log log;

    /* Of a writer. */
    uint64_t first_generation, first_file_bytes; /* when it was opened; any of that may be an earlier reader's */
    uint64_t logged_sequence_moves;              /* see catalog_sequence_moves */
    bool has_synced;      /* what it found in the file, which a crashed writer may have left unsynced */
    bool is_dirty;        /* something has been committed or tidied since the checkpoint */
    bool maps_old_images; /* for lack of memory, some arrays are still mapped from earlier checkpoints */
    bool is_broken;       /* by `breakage`, after which nobody can tell what the disk holds */
    Error breakage;

    /* Of a reader. */
    SlotMap moved_rows;
    uint64_t definitions_checksum; /* of those that are stored, which it must leave as they are */
    bool has_definitions_checksum;
} Store;

/* persist/store.c */

/* Opens the file, or makes it unless `is_read_only`, and fills the empty catalog. On failure *out is NULL. */
MUST_CHECK Status store_open(Worker *worker, Catalog *catalog, const Disk *disk, const char *path, bool is_read_only,
                             Store **out);
/* A writer's last act: makes a checkpoint and removes the log. If that fails, the log stays and nothing is lost. */
void store_settle(Store *store, Worker *worker);
void store_free(Store *store); /* after the catalog; accepts NULL */
/* Fails in the child of a fork, whose mapped pages the parent may overwrite. */
MUST_CHECK Status store_check_process(const Store *store, Error *error);
uint64_t store_draw_random(Worker *worker);

/* persist/commit.c. The caller holds the database's write lock, or its read lock if there are no changes. */

/* Before each statement that writes, and after it with the changes that it made: fails if the file cannot take them. */
MUST_CHECK Status store_expect_changes(Store *store, Worker *worker);
MUST_CHECK Status store_check_changes(Store *store, Worker *worker, const Redo *changes);
/* Makes the changes, which may be NULL, and the sequences' positions durable. Without `syncs` a loss of power may still
 * take them, but not a crash of the program. */
MUST_CHECK Status store_commit(Store *store, Worker *worker, const Redo *changes, bool syncs);

/* persist/checkpoint.c. The caller holds the write lock. */

MUST_CHECK Status store_prepare_writing(Store *store, Error *error); /* fails if it cannot be written */
Status store_break(Store *store, const Error *cause);                /* yields STATUS_ERROR */
MUST_CHECK Status store_checkpoint(Store *store, Worker *worker);
/* The same, unless there is nothing to write, as after a change to what is temporary. */
MUST_CHECK Status store_commit_by_checkpoint(Store *store, Worker *worker);
/* A checkpoint, and then moves what lies late in the file into its holes. That fails while it has readers. */
MUST_CHECK Status store_shrink(Store *store, Worker *worker);

/* persist/load.c. The caller of the second holds the write lock. */

/* Whether a reader has commits to catch up on. */
MUST_CHECK Status store_is_behind(Store *store, bool *out, Error *error);
/* Brings the catalog and its tables to the latest commit. After a failure they are at some earlier one. */
MUST_CHECK Status store_catch_up(Store *store, Worker *worker);

MUST_CHECK Status store_read_catalog(const Store *store, const Superblock *superblock, Arena *arena, Text *out);

/* persist/backup.c. The caller holds the read lock. */

/* Writes all that is not temporary as a new database file, without a log or any free space to speak of. The catalog
 * need not have a store. A file at `path` is replaced only if it is a database that is not in use. */
MUST_CHECK Status backup_write(Worker *worker, Catalog *catalog, const char *path);
MUST_CHECK Status admit_catalog(Worker *worker, const Catalog *catalog);

/* persist/audit.c: for PRAGMA integrity_check. Each reads the file again, and adds a finding for each fault. */

MUST_CHECK Status audit_file(Store *store, Worker *worker, Findings *findings); /* superblocks, catalog and log */
MUST_CHECK Status audit_table(Worker *worker, Table *table, Findings *findings);
