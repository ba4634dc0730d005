/* persist/store.c: opens and closes a database's files. */
#include "persist/store.h"

#include "base/values/hash.h"
#include "posix/path.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <unistd.h>

uint64_t store_draw_random(Worker *worker) {
    uint64_t number;
    if (getrandom(&number, sizeof number, GRND_NONBLOCK) == sizeof number) return number;
    return hash_integer((int64_t)clock_nanoseconds(), hash_next_random(&worker->context->random_state));
}

/* The log lies beside the file itself, by whichever link and from whichever folder that is opened. */
static Status name_files(Store *store, const char *path, Error *error) {
    Path real, log;
    if (realpath(path, real.text) == NULL) return file_report_errno(error, "open", path);
    errno = ENAMETOOLONG;
    if (snprintf(log.text, sizeof log.text, "%s" LOG_SUFFIX, real.text) >= (int)sizeof log.text)
        return file_report_errno(error, "open", path);
    return ALLOCATED(store->log.file.path = memory_copy_string(store->budget, log.text, error));
}

static Status open_for_writing(File *file, Error *error) {
    if (file_create(file, NULL, error) == STATUS_OK) return STATUS_OK;
    bool is_only_readable = access(file->path, R_OK) == 0 && access(file->path, W_OK) != 0;
    return is_only_readable ? HINT(error, "It can be opened read-only.") : STATUS_ERROR;
}

static Status lock_for_writing(Store *store, Error *error) {
    bool is_granted;
    TRY(file_lock(&store->file, WRITER_LOCK, true, &is_granted, error));
    if (is_granted) return file_measure(&store->file, &store->first_file_bytes, error);
    error_set(error, SQLSTATE_OBJECT_IN_USE, NO_POSITION, "\"%s\" is already open for writing", store->file.path);
    return HINT(error, "One program at a time can write a database. Any number can open it read-only meanwhile.");
}

/* The first write alone makes the file a database, so a crash leaves either that or an empty file. */
static Status format_file(Store *store, Worker *worker) {
    Superblock first = {.database_id = store_draw_random(worker), .generation = 1, .salt = store_draw_random(worker)};
    TRY(superblock_write(&store->file, 0, &first, worker->error));
    TRY(store_prepare_writing(store, worker->error));
    TRY(superblock_write(&store->file, 1, &first, worker->error));
    return store_catch_up(store, worker);
}

/* A log that a crash has left cannot be continued: its records name slots that the replay need not have kept, and its
 * tail may hold later ones. A writer that cannot replace it by a checkpoint can still read. */
static void recover(Store *store, Worker *worker) {
    slot_map_free(store->budget, &store->moved_rows);
    if (!file_is_open(&store->log.file)) return;
    if (store_checkpoint(store, worker) != STATUS_OK) store_break(store, worker->error);
    error_clear(worker->error);
}

static Status open_files(Store *store, Worker *worker, const char *path) {
    Error *error = worker->error;
    Path expanded;
    if (!path_expand_home(path, &expanded)) return file_report_errno(error, "open", path);
    TRY(ALLOCATED(store->file.path = memory_copy_string(store->budget, expanded.text, error)));
    TRY(store->is_read_only ? file_open(&store->file, OPEN_TO_READ, error) : open_for_writing(&store->file, error));
    TRY(name_files(store, expanded.text, error));
    if (store->is_read_only)
        catalog_freeze(store->catalog);
    else
        TRY(lock_for_writing(store, error));
    TRY(store_catch_up(store, worker));
    if (store->is_read_only) return STATUS_OK;
    if (store->superblocks.latest.generation == 0) TRY(format_file(store, worker));
    store->first_generation = store->superblocks.latest.generation;
    recover(store, worker);
    return STATUS_OK;
}

Status store_open(Worker *worker, Catalog *catalog, const Disk *disk, const char *path, bool is_read_only,
                  Store **out) {
    TRY(ALLOCATED(*out = memory_allocate(worker->budget, sizeof **out, worker->error)));
    File closed = {.disk = disk, .descriptor = NOT_OPEN};
    **out = (Store){.budget = worker->budget,
                    .catalog = catalog,
                    .file = closed,
                    .is_read_only = is_read_only,
                    .process = getpid(),
                    .mutex = PTHREAD_MUTEX_INITIALIZER,
                    .log = {.file = closed, .superblock = &(*out)->superblocks.latest}};
    if (open_files(*out, worker, path) == STATUS_OK) return STATUS_OK;
    store_free(*out);
    *out = NULL;
    return STATUS_ERROR;
}

/* A reader keeps the log open until the checkpoint changes, so the log goes only after one. */
void store_settle(Store *store, Worker *worker) {
    bool has_log = file_is_open(&store->log.file);
    if (store->is_read_only || store->is_broken) return;
    if (!has_log && !store->is_dirty && store->logged_sequence_moves == *catalog_sequence_moves(store->catalog)) return;
    bool is_saved = store_checkpoint(store, worker) == STATUS_OK;
    Status status = !has_log ? STATUS_OK : (is_saved ? file_remove : file_sync)(&store->log.file, worker->error);
    (void)status; /* the next writer finds the log, and tries again */
}

void store_free(Store *store) {
    if (store == NULL) return;
    /* The child of a fork shares the locks, and would otherwise keep them. */
    if (file_is_open(&store->file) && store->process == getpid()) {
        file_unlock(&store->file, WRITER_LOCK);
        file_unlock(&store->file, store->superblocks.latest.generation);
    }
    file_close(&store->file);
    file_close(&store->log.file);
    while (store->image != NULL) {
        Image *older = store->image->older;
        image_free(store->image);
        store->image = older;
    }
    slot_map_free(store->budget, &store->moved_rows);
    pthread_mutex_destroy(&store->mutex);
    memory_free(store->budget, (char *)store->file.path);
    memory_free(store->budget, (char *)store->log.file.path);
    memory_free(store->budget, store);
}

Status store_check_process(const Store *store, Error *error) {
    if (store->process == getpid()) return STATUS_OK;
    error_set(error, SQLSTATE_MISUSE, NO_POSITION, "\"%s\" was opened before this process was forked",
              store->file.path);
    return HINT(error, "Open it again in the child, read-only.");
}
