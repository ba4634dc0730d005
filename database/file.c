#include "database/file.h"

#include "commands/changes/runners.h"
#include "formats/io/source.h"
#include "persist/store.h"

enum {
    /* Catching up needs the write lock. If other connections keep reading for this long, a statement rather sees what
     * they see, and so do all others for a while. */
    CATCH_UP_TIMEOUT_MILLISECONDS = 100,
    CATCH_UP_PAUSE_NANOSECONDS = 1000 * 1000 * 1000,
};

/* Opening and closing. Both need threads and memory as a statement does, and borrow them from a connection. */

typedef struct {
    Connection *connection;
    Workspace *workspace;
} Errand;

static Status start_errand(Database *database, Errand *out, Error *error) {
    *out = (Errand){.connection = connection_open(database)};
    if (out->connection != NULL && connection_start_statement(out->connection, &out->workspace) == STATUS_OK)
        return STATUS_OK;
    connection_close(out->connection);
    return FAIL(error, SQLSTATE_OUT_OF_MEMORY, "out of memory");
}

static void end_errand(Errand errand) {
    workspace_free(errand.workspace);
    connection_close(errand.connection);
}

static Status write_to_store(void *store, Worker *worker, const Redo *changes, bool syncs) {
    return store_commit(store, worker, changes, syncs);
}

static Status attach_file(Database *database, const Disk *disk, const char *path, bool is_read_only, Error *error) {
    Errand errand;
    TRY(start_errand(database, &errand, error));
    Status status =
        store_open(workspace_caller(errand.workspace), database->catalog, disk, path, is_read_only, &database->store);
    *error = errand.connection->error;
    end_errand(errand);
    database->log = (RedoLog){.write = write_to_store, .state = database->store};
    return status;
}

Status database_open_file(const Disk *disk, const char *path, bool is_read_only, Database **out, Error *error) {
    *out = database_open();
    if (*out == NULL) return FAIL(error, SQLSTATE_OUT_OF_MEMORY, "out of memory");
    if (attach_file(*out, disk, path, is_read_only, error) == STATUS_OK) return STATUS_OK;
    database_close(*out);
    *out = NULL;
    return STATUS_ERROR;
}

void database_settle_file(Database *database) {
    Errand errand;
    Error ignored;
    database->budget.limit_bytes = SIZE_MAX; /* the limit is for statements, and must not stop the checkpoint */
    if (database->store->is_read_only || start_errand(database, &errand, &ignored) != STATUS_OK) return;
    store_settle(database->store, workspace_caller(errand.workspace));
    end_errand(errand);
}

/* Around each transaction. */

Status file_follow_writer(Connection *connection, Worker *worker) {
    Database *database = connection->database;
    bool is_behind;
    TRY(store_check_process(database->store, worker->error));
    if (!database->store->is_read_only || connection->hold.mode != LOCK_NONE) return STATUS_OK;
    TRY(store_is_behind(database->store, &is_behind, worker->error));
    if (!is_behind) return STATUS_OK;
    bool is_pausing = clock_nanoseconds() < database->next_catch_up_nanoseconds;
    if (lock_acquire(&database->lock, worker, &connection->hold, LOCK_WRITE,
                     is_pausing ? 0 : CATCH_UP_TIMEOUT_MILLISECONDS) != STATUS_OK) {
        if (!is_pausing) database->next_catch_up_nanoseconds = clock_nanoseconds() + CATCH_UP_PAUSE_NANOSECONDS;
        error_clear(worker->error);
        return worker_check_interrupt(worker);
    }
    Status status = store_catch_up(database->store, worker);
    lock_release(&database->lock, &connection->hold);
    return status;
}

Status file_keep_sequences(Connection *connection, Worker *worker) {
    Session *session = catalog_session(connection->host.catalog);
    if (!session->has_moved_sequence || connection->is_in_transaction) return STATUS_OK;
    session->has_moved_sequence = false;
    return store_commit(connection->database->store, worker, NULL, connection->syncs_commits);
}

void file_shrink(Connection *connection, Worker *worker) {
    if (store_shrink(connection->database->store, worker) == STATUS_OK) return;
    Status status = host_warn(&connection->host, "the file was not shrunk: %s", worker->error->message);
    (void)status;
    error_clear(worker->error);
}

/* Statements. */

static Status require_nothing_pending(const Execution *execution, const char *statement) {
    if (undo_is_empty(execution->host->undo)) return STATUS_OK;
    return FAIL(execution->worker->error, SQLSTATE_ACTIVE_TRANSACTION,
                "%s cannot run in a transaction that has made changes", statement);
}

static Status run_checkpoint(Execution *execution, const void *plan) {
    if (execution->host->store == NULL) return STATUS_OK;
    TRY(require_nothing_pending(execution, "CHECKPOINT"));
    return store_checkpoint(execution->host->store, execution->worker);
}

static Status run_vacuum_into(Execution *execution, const void *plan) {
    TRY(file_check_allowed(execution->worker));
    TRY(require_nothing_pending(execution, "VACUUM INTO"));
    return backup_write(execution->worker, execution->catalog, execution->syntax->path);
}

static Status run_shrinking_vacuum(Execution *execution, const void *plan) {
    Store *store = execution->host->store;
    bool is_of_all_tables = execution->syntax->drop.names.count == 0;
    if (store != NULL && is_of_all_tables) TRY(store_prepare_writing(store, execution->worker->error));
    TRY(vacuum_runner.run(execution, plan));
    connection_of(execution->host)->has_vacuumed |= store != NULL && !store->is_read_only;
    return STATUS_OK;
}

const Runner checkpoint_runner = {.run = run_checkpoint, .writes = true};
const Runner vacuum_into_runner = {.run = run_vacuum_into};
const Runner shrinking_vacuum_runner = {.run = run_shrinking_vacuum, .writes = true};
