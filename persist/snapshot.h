/* persist/snapshot.h: writes a database's arrays and catalog into free space. Until a superblock names the result,
 * the file means what it meant before.
 *
 * Only what has changed is written. A unit's stamp says which of its arrays may have, and for those the checksums of
 * their pages say where. */
#pragma once

#include "persist/contents.h"
#include "persist/superblock.h"

/* The system can map this many pages as one huge page, if they are aligned alike in the file and in the array. So a run
 * that is as long is placed so. */
enum { HUGE_RUN_PAGES = 32 };

typedef struct {
    const File *file;
    uint64_t database_id;
    Extents taken;                    /* where nothing may be written; in worker->arena */
    bool starts_afresh;               /* the file is not the one that the units' origins refer to */
    Extent evacuated;                 /* what lies here is written again even if it has not changed */
    const Superblock *unless_same_as; /* nothing is written if all is as this has it; may be NULL */
} SnapshotRequest;

typedef struct {
    Contents contents;     /* in worker->arena */
    Image *image;          /* its units go with those of the contents; the caller frees it, also after a failure */
    Superblock superblock; /* without a generation or a salt */
    bool is_needless;      /* see unless_same_as */
} Snapshot;

/* The caller holds at least the database's read lock. Units that await admission must be able to stay where they are.
 */
MUST_CHECK Status snapshot_write(Worker *worker, Catalog *catalog, SnapshotRequest request, Snapshot *out);
