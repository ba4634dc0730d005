#include "database/savepoint.h"

#include "database/result.h"

typedef struct Savepoint {
    struct Savepoint *previous;
    UndoMark mark;
    bool was_read_only;
    char name[];
} Savepoint;

static void forget_later(Connection *connection, const Savepoint *kept) {
    while (connection->savepoints != kept) {
        Savepoint *latest = connection->savepoints;
        connection->savepoints = latest->previous;
        memory_free(&connection->database->budget, latest);
    }
}

void savepoints_forget(Connection *connection) { forget_later(connection, NULL); }

static Status require_transaction(Execution *execution, const char *statement) {
    if (connection_of(execution->host)->is_in_transaction) return STATUS_OK;
    Error *error = execution->worker->error;
    error_set(error, SQLSTATE_NO_TRANSACTION, NO_POSITION, "%s can only be used in a transaction", statement);
    return HINT(error, "Start one with BEGIN.");
}

static Status find_savepoint(Execution *execution, const char *statement, const Savepoint **out) {
    AstName name = execution->syntax->transaction.savepoint;
    TRY(require_transaction(execution, statement));
    for (*out = connection_of(execution->host)->savepoints; *out != NULL; *out = (*out)->previous)
        if (name_equals((*out)->name, name.text)) return STATUS_OK;
    return FAIL_AT(execution->worker->error, SQLSTATE_UNDEFINED_SAVEPOINT, name.position_bytes,
                   "savepoint \"%s\" does not exist", name.text);
}

static Status run_savepoint(Execution *execution, const void *plan) {
    Connection *connection = connection_of(execution->host);
    const char *name = execution->syntax->transaction.savepoint.text;
    size_t name_bytes = strlen(name) + 1;
    Savepoint *savepoint;
    TRY(require_transaction(execution, "SAVEPOINT"));
    TRY(ALLOCATED(savepoint = memory_allocate(&connection->database->budget, sizeof *savepoint + name_bytes,
                                              execution->worker->error)));
    savepoint->previous = connection->savepoints;
    savepoint->mark = undo_mark(&connection->undo);
    savepoint->was_read_only = connection->is_read_only;
    memcpy(savepoint->name, name, name_bytes);
    connection->savepoints = savepoint;
    return STATUS_OK;
}

static Status run_release(Execution *execution, const void *plan) {
    Connection *connection = connection_of(execution->host);
    const Savepoint *savepoint;
    TRY(find_savepoint(execution, "RELEASE", &savepoint));
    connection->is_read_only = savepoint->was_read_only;
    forget_later(connection, savepoint->previous);
    return STATUS_OK;
}

/* The savepoint itself stays, and so does the lock. */
static Status run_rollback_to(Execution *execution, const void *plan) {
    Connection *connection = connection_of(execution->host);
    const Savepoint *savepoint;
    TRY(find_savepoint(execution, "ROLLBACK TO", &savepoint));
    if (connection->hold.mode == LOCK_WRITE) result_detach_all(connection);
    forget_later(connection, savepoint);
    undo_rollback_to(&connection->undo, savepoint->mark);
    connection->is_read_only = savepoint->was_read_only;
    return STATUS_OK;
}

const Runner savepoint_runner = {.run = run_savepoint, .ignores_tables = true};
const Runner release_runner = {.run = run_release, .ignores_tables = true};
const Runner rollback_to_runner = {.run = run_rollback_to, .ignores_tables = true};
