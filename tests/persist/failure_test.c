/* tests/persist/failure_test.c: fails each write and sync of a run in turn, once or from then on as a full disk does.
 * The statement fails and leaves no trace, no earlier commit is lost, and the run can go on.
 *
 *   failure_test [SEED_COUNT [STEP_COUNT [FIRST_SEED]]] */
#include "persist/store.h"
#include "tests/persist/history.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

static const char path[] = "failing.graindb";

typedef struct {
    Disk disk;
    size_t countdown; /* to the call that fails */
    bool stays_full;  /* from then on, for whatever would make a file longer */
    bool has_failed, has_failed_sync;
} FailingDisk;

static bool fails_now(const Disk *disk, int cause) {
    FailingDisk *failing = (FailingDisk *)disk;
    errno = cause;
    if (failing->countdown == 0 || --failing->countdown > 0) return false;
    return failing->has_failed = true;
}

static int failing_create(const Disk *disk, const char *name, unsigned mode) {
    return fails_now(disk, ENOSPC) ? -1 : system_disk.create(disk, name, mode);
}

/* A write that fails may have written any part of its bytes, or all. */
static bool failing_write(const Disk *disk, int descriptor, const void *bytes, Extent extent) {
    const FailingDisk *failing = (const FailingDisk *)disk;
    uint64_t length_bytes;
    CHECK(file_measure(&(File){.descriptor = descriptor}, &length_bytes, &(Error){0}) == STATUS_OK, "fstat");
    bool is_full = failing->has_failed && failing->stays_full && extent_end(extent) > length_bytes;
    if (!is_full && !fails_now(disk, ENOSPC)) return system_disk.write(disk, descriptor, bytes, extent);
    bool is_first_sector = length_bytes == 0;
    extent.length_bytes = is_full || is_first_sector ? 0 : extent.length_bytes * (extent.offset_bytes / 8 % 3) / 2;
    system_disk.write(disk, descriptor, bytes, extent);
    errno = ENOSPC;
    return false;
}

static bool failing_truncate(const Disk *disk, int descriptor, uint64_t length_bytes) {
    return !fails_now(disk, EIO) && system_disk.truncate(disk, descriptor, length_bytes);
}

static bool failing_sync(const Disk *disk, int descriptor) {
    bool fails = fails_now(disk, EIO);
    ((FailingDisk *)disk)->has_failed_sync |= fails;
    return !fails;
}

static bool failing_remove(const Disk *disk, const char *name) {
    return !fails_now(disk, EIO) && system_disk.remove(disk, name);
}

static bool failing_sync_folder(const Disk *disk, const char *name) { return failing_sync(disk, -1); }

static Connection *open_despite_failures(FailingDisk *disk) {
    Database *database;
    Error error;
    if (database_open_file(&disk->disk, path, false, &database, &error) == STATUS_OK) return connection_open(database);
    CHECK(disk->has_failed && strstr(error.message, "could not") != NULL, "%s", error.message);
    disk->has_failed_sync = disk->stays_full = false;
    return open_on_disk(&disk->disk, path, false);
}

/* Returns the connection with which to go on. */
static Connection *check_aftermath(History *history, FailingDisk *disk, Connection *connection, uint32_t last_step) {
    CHECK(disk->has_failed && (failed_with(connection, SQLSTATE_DISK_FULL) || failed_with(connection, SQLSTATE_IO)),
          "%s", graindb_error_message(connection));
    CHECK(history_locate(history, connection) == last_step, "a failed commit has left a trace in memory");
    Connection *reader = open_on_disk(&system_disk, path, true);
    CHECK(history_locate(history, reader) == last_step, "a failed commit has left a trace in the file");
    close_file(reader);
    bool is_broken = connection->database->store->is_broken;
    CHECK(is_broken || !disk->has_failed_sync, "a failed sync does not stop later changes");
    disk->has_failed_sync = disk->stays_full = false;
    if (!is_broken) return connection;
    CHECK(graindb_run(connection, "CREATE TABLE t (a INTEGER)") != GRAINDB_OK &&
              strstr(graindb_error_hint(connection), "open it again"),
          "a broken file takes changes");
    close_file(connection);
    return open_on_disk(&disk->disk, path, false);
}

static void run_steps(History *history, FailingDisk *disk, uint32_t step_count) {
    Connection *connection = open_despite_failures(disk);
    for (uint32_t number = 1; number <= step_count; number++) {
        Step step = history_step(history->seed, number);
        while (!step_commit(connection, &step)) connection = check_aftermath(history, disk, connection, number - 1);
        if (graindb_run(connection, step_sequel_sql(&step)) != GRAINDB_OK)
            connection = check_aftermath(history, disk, connection, number);
        if (step.sequel == THEN_REOPEN) {
            close_file(connection);
            disk->has_failed_sync = false;
            connection = open_despite_failures(disk);
        }
        free(step.sql);
    }
    close_file(connection);
    connection = open_on_disk(&system_disk, path, true);
    CHECK(history_locate(history, connection) == step_count, "commits are lost");
    close_file(connection);
    remove_database(path);
}

int main(int argument_count, char **arguments) {
    unsigned long seed_count = number_argument(argument_count, arguments, 1, 1);
    unsigned long step_count = number_argument(argument_count, arguments, 2, 12);
    unsigned long first_seed = number_argument(argument_count, arguments, 3, 0);
    size_t failure_count = 0;
    enter_scratch_folder();
    for (uint64_t seed = first_seed; seed < first_seed + seed_count; seed++) {
        History history = history_start(seed);
        for (size_t failing = 1;; failing++, failure_count++) {
            FailingDisk disk = {
                {failing_create, failing_write, failing_truncate, failing_sync, failing_remove, failing_sync_folder},
                .countdown = failing,
                .stays_full = (failing + seed) % 2 == 0};
            run_steps(&history, &disk, (uint32_t)step_count);
            if (!disk.has_failed) break;
        }
        history_free(&history);
    }
    printf("%zu failures: no commit was lost\n", failure_count);
    return EXIT_SUCCESS;
}
