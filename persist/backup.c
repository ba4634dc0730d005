/* persist/backup.c: writes a database to a new file. */
#include "persist/snapshot.h"
#include "persist/store.h"
#include "posix/path.h"
#include "posix/target.h"

#include <stdlib.h>

Status admit_catalog(Worker *worker, const Catalog *catalog) {
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++) {
        Table *table = catalog_relation(catalog, i)->table;
        if (table != NULL) TRY(table_admit(worker, table));
    }
    return STATUS_OK;
}

static Status refuse_replacing(const char *path, const char *cause, Error *error) {
    error_set(error, SQLSTATE_OBJECT_IN_USE, NO_POSITION, "cannot save the database as \"%s\": %s", path, cause);
    return HINT(error, "Choose another name.");
}

/* Leaves the old file, if there is one, locked as a writer would. */
static Status claim_path(Worker *worker, File *old) {
    Error *error = worker->error;
    Path real;
    TRY(file_open(old, OPEN_IF_THERE_TO_WRITE, error));
    File log = {
        .path = arena_format(worker->arena, "%s" LOG_SUFFIX, realpath(old->path, real.text) ? real.text : old->path)};
    TRY(ALLOCATED(log.path));
    if (file_is_open(old)) {
        Superblocks superblocks;
        bool is_granted;
        TRY(file_lock(old, WRITER_LOCK, true, &is_granted, error));
        if (!is_granted || file_is_locked(old, WRITER_LOCK + 1, INT64_MAX))
            return refuse_replacing(old->path, "that file is open", error);
        if (superblock_read(old, &superblocks, error) != STATUS_OK)
            return refuse_replacing(old->path, "that file exists, and is no database that this release can read",
                                    error);
    }
    return file_exists(&log) ? refuse_replacing(old->path, "a database's log lies beside it", error) : STATUS_OK;
}

static Status write_copy(Worker *worker, Catalog *catalog, const File *file) {
    Snapshot snapshot;
    SnapshotRequest request = {.file = file, .database_id = store_draw_random(worker), .starts_afresh = true};
    Status status = snapshot_write(worker, catalog, request, &snapshot);
    image_free(snapshot.image);
    TRY(status);
    snapshot.superblock.generation = 1;
    snapshot.superblock.salt = store_draw_random(worker);
    for (uint32_t copy = 0; copy < SUPERBLOCK_COUNT; copy++)
        TRY(superblock_write(file, copy, &snapshot.superblock, worker->error));
    return STATUS_OK;
}

static Status write_to_target(Worker *worker, Catalog *catalog, const File *old, Target *target) {
    const char *path = old->path;
    if (!target_open_claimed(target, path)) return file_report_errno(worker->error, "create", path);
    target->must_be_new = !file_is_open(old); /* nobody has checked a file that appears while this one is written */
    if (target->folder < 0) return refuse_replacing(path, "that is not a regular file", worker->error);
    File draft = {.disk = &system_disk, .path = path, .descriptor = target->descriptor};
    TRY(write_copy(worker, catalog, &draft));
    if (!target_commit(target)) return file_report_errno(worker->error, "write", path);
    return file_sync_folder(&draft, worker->error);
}

Status backup_write(Worker *worker, Catalog *catalog, const char *path) {
    Path expanded;
    if (!path_expand_home(path, &expanded)) return file_report_errno(worker->error, "create", path);
    File old = {.disk = &system_disk, .path = expanded.text, .descriptor = NOT_OPEN};
    Target target = NO_TARGET;
    Status status = claim_path(worker, &old);
    if (status == STATUS_OK) status = admit_catalog(worker, catalog);
    if (status == STATUS_OK) status = write_to_target(worker, catalog, &old, &target);
    target_close(&target);
    file_close(&old);
    return status;
}
