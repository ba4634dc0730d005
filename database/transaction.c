#include "database/transaction.h"

#include "commands/changes/deferral.h"
#include "database/file.h"
#include "database/result.h"
#include "database/savepoint.h"
#include "persist/store.h"
#include "rid/tidy.h"

static Status acquire_lock(Connection *connection, Worker *worker, LockMode mode) {
    TRY(worker_check_interrupt(worker));
    if (connection->host.store != NULL) TRY(file_follow_writer(connection, worker));
    return lock_acquire(&connection->database->lock, worker, &connection->hold, mode,
                        connection->busy_timeout_milliseconds);
}

void transaction_release_lock(Connection *connection) {
    if (!connection->is_in_transaction && connection->streams == NULL)
        lock_release(&connection->database->lock, &connection->hold);
}

/* What the end of a transaction has to do for the database's file. */
static void forget_duties(Connection *connection) {
    connection->has_vacuumed = catalog_session(connection->host.catalog)->has_moved_sequence = false;
}

static void roll_back(Connection *connection, Worker *worker) {
    forget_duties(connection);
    undo_rollback(&connection->undo);
    tidy_touched_tables(&connection->undo, worker);
}

static Status check_and_log(Connection *connection, Worker *worker) {
    const UndoLog *undo = &connection->undo;
    const RedoLog *log = &connection->database->log;
    if (undo->deferrals != NULL) TRY(deferral_check_all(worker, connection->host.catalog, undo));
    if (log->write == NULL) return STATUS_OK;
    if (undo->first_redo != NULL) return log->write(log->state, worker, undo->first_redo, connection->syncs_commits);
    return connection->host.store != NULL ? file_keep_sequences(connection, worker) : STATUS_OK;
}

/* The three steps of storage/undo.h. */
static Status commit(Connection *connection, Worker *worker) {
    UndoLog *undo = &connection->undo;
    if (check_and_log(connection, worker) != STATUS_OK) {
        roll_back(connection, worker);
        return STATUS_ERROR;
    }
    undo_publish(undo, worker);
    tidy_touched_tables(undo, worker);
    if (connection->has_vacuumed) file_shrink(connection, worker);
    forget_duties(connection);
    return STATUS_OK;
}

static Status run_and_note_definitions(Execution *execution, StatementWork work, void *argument) {
    uint64_t old_version = catalog_version(execution->catalog);
    TRY(work(execution, argument));
    if (catalog_version(execution->catalog) == old_version) return STATUS_OK;
    return redo_add(execution->undo, (Redo){.kind = REDO_DEFINITIONS}, execution->worker->error);
}

/* What the file cannot take fails its own statement, rather than the whole transaction at its commit. */
static Status run_for_file(Execution *execution, StatementWork work, void *argument) {
    Store *store = execution->host->store;
    const UndoLog *undo = execution->undo;
    const Redo *earlier = undo->last_redo;
    TRY(store_expect_changes(store, execution->worker));
    TRY(run_and_note_definitions(execution, work, argument));
    return store_check_changes(store, execution->worker, earlier != NULL ? earlier->next : undo->first_redo);
}

static Status run_reading(Execution *execution, StatementWork work, void *argument) {
    TRY(work(execution, argument));
    return execution->host->store != NULL ? file_keep_sequences(connection_of(execution->host), execution->worker)
                                          : STATUS_OK;
}

static Status run_atomically(Execution *execution, StatementWork work, void *argument) {
    Connection *connection = connection_of(execution->host);
    execution->undo = &connection->undo;
    UndoMark mark = undo_mark(execution->undo);
    if ((execution->host->store != NULL ? run_for_file : run_and_note_definitions)(execution, work, argument) ==
        STATUS_OK)
        return connection->is_in_transaction ? STATUS_OK : commit(connection, execution->worker);
    if (connection->is_in_transaction)
        undo_rollback_to(execution->undo, mark);
    else
        roll_back(connection, execution->worker);
    return STATUS_ERROR;
}

Status transaction_run(Execution *execution, LockMode mode, StatementWork work, void *argument) {
    Connection *connection = connection_of(execution->host);
    if (mode == LOCK_WRITE && connection->is_read_only)
        return FAIL(execution->worker->error, SQLSTATE_READ_ONLY, "cannot change anything in a read-only transaction");
    if (mode == LOCK_WRITE) result_detach_all(connection);
    if (mode != LOCK_NONE) TRY(acquire_lock(connection, execution->worker, mode));
    Status status = mode == LOCK_NONE ? work(execution, argument)
                                      : (mode == LOCK_WRITE ? run_atomically : run_reading)(execution, work, argument);
    if (status != STATUS_OK || execution->cursor == NULL) transaction_release_lock(connection);
    return status;
}

Status transaction_run_change(Connection *connection, StatementWork work, void *argument) {
    Workspace *workspace;
    connection_start_call(connection);
    connection_start_clock(connection, 0);
    TRY(connection_start_statement(connection, &workspace));
    Execution execution = {.host = &connection->host,
                           .worker = workspace_caller(workspace),
                           .catalog = connection->host.catalog,
                           .settings = &connection->settings};
    Status status = transaction_run(&execution, LOCK_WRITE, work, argument);
    connection_return_workspace(connection, workspace);
    return status;
}

static Status run_begin(Execution *execution, const void *plan) {
    Connection *connection = connection_of(execution->host);
    const AstTransaction *syntax = &execution->syntax->transaction;
    if (connection->is_in_transaction)
        return FAIL(execution->worker->error, SQLSTATE_TRANSACTION_STATE, "a transaction is already open");
    if (syntax->locks_at_once) TRY(acquire_lock(connection, execution->worker, LOCK_WRITE));
    connection->is_in_transaction = true;
    connection->is_read_only = syntax->access == AST_ACCESS_READ_ONLY;
    return STATUS_OK;
}

static Status run_set_transaction(Execution *execution, const void *plan) {
    Connection *connection = connection_of(execution->host);
    AstAccess access = execution->syntax->transaction.access;
    if (!connection->is_in_transaction)
        return host_warn(execution->host, "SET TRANSACTION has no effect outside a transaction");
    bool has_started = connection->hold.mode != LOCK_NONE || connection->savepoints != NULL;
    if (access == AST_ACCESS_READ_WRITE && connection->is_read_only && has_started)
        return FAIL(execution->worker->error, SQLSTATE_ACTIVE_TRANSACTION,
                    "a transaction can be made READ WRITE only before its first query or savepoint");
    if (access != AST_ACCESS_UNSTATED) connection->is_read_only = access == AST_ACCESS_READ_ONLY;
    return STATUS_OK;
}

/* It changes no table, so it needs no write lock for its entries in the undo log. */
static Status run_set_constraints(Execution *execution, const void *plan) {
    Connection *connection = connection_of(execution->host);
    UndoMark mark = undo_mark(&connection->undo);
    Status status = deferral_set_timing(execution, &connection->undo);
    if (status == STATUS_OK && connection->is_in_transaction) return STATUS_OK;
    undo_rollback_to(&connection->undo, mark);
    TRY(status);
    return host_warn(execution->host, "SET CONSTRAINTS has no effect outside a transaction");
}

static Status end_transaction(Execution *execution) {
    Connection *connection = connection_of(execution->host);
    if (!connection->is_in_transaction)
        return FAIL(execution->worker->error, SQLSTATE_TRANSACTION_STATE, "no transaction is open");
    if (connection->hold.mode == LOCK_WRITE)
        result_detach_all(connection); /* a commit moves data too, as it tidies up */
    connection->is_in_transaction = connection->is_read_only = false;
    savepoints_forget(connection);
    return STATUS_OK;
}

static Status run_commit(Execution *execution, const void *plan) {
    TRY(end_transaction(execution));
    return commit(connection_of(execution->host), execution->worker);
}

static Status run_rollback(Execution *execution, const void *plan) {
    TRY(end_transaction(execution));
    roll_back(connection_of(execution->host), execution->worker);
    return STATUS_OK;
}

const Runner begin_runner = {.run = run_begin, .ignores_tables = true};
const Runner commit_runner = {.run = run_commit, .ignores_tables = true};
const Runner rollback_runner = {.run = run_rollback, .ignores_tables = true};
const Runner set_transaction_runner = {.run = run_set_transaction, .ignores_tables = true};
const Runner set_constraints_runner = {.run = run_set_constraints};
