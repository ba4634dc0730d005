#include "database/connection.h"

#include "base/zone/lookup.h"
#include "database/runners.h"
#include "database/savepoint.h"
#include "database/settings.h"
#include "database/statement.h"

#include <time.h>

Connection *connection_open(Database *database) {
    MemoryBudget *budget = &database->budget;
    Error error;
    Connection *connection = memory_allocate_zeroed(budget, sizeof *connection, &error);
    if (connection == NULL) return NULL;
    connection->host = host_make(budget, &connection->error, NULL, all_table_functions);
    connection->database = database;
    connection->undo = undo_make(budget);
    connection->host.undo = &connection->undo;
    connection->host.store = database->store;
    error_clear(&connection->error);
    if (catalog_connect(database->catalog, &connection->host.catalog, &error) != STATUS_OK ||
        context_create(budget, &database->pool, database->default_thread_count, &connection->context, &error) !=
            STATUS_OK) {
        connection_close(connection);
        return NULL;
    }
    connection->context->types = catalog_types(database->catalog);
    connection->context->catalog = connection->host.catalog;
    settings_reset_connection(connection);
    return connection;
}

void connection_close(Connection *connection) {
    if (connection == NULL) return;
    MemoryBudget *budget = &connection->database->budget;
    savepoints_forget(connection);
    undo_free(&connection->undo);
    lock_release(&connection->database->lock, &connection->hold);
    statement_free(connection->spare_statement);
    workspace_free(connection->spare_workspace);
    if (connection->context != NULL) zone_forget_all(connection->context);
    context_free(connection->context);
    catalog_free(connection->host.catalog);
    host_free(&connection->host);
    memory_free(budget, (char *)connection->settings.join_order);
    memory_free(budget, connection);
}

void connection_start_call(Connection *connection) {
    error_clear(&connection->error);
    atomic_store_explicit(&connection->context->is_interrupted, false, memory_order_relaxed);
}

Status connection_fit_workspace(Connection *connection, Workspace **workspace) {
    if (*workspace != NULL && worker_count(workspace_caller(*workspace)) == connection->context->worker_count)
        return STATUS_OK;
    workspace_free(*workspace);
    return workspace_create(connection->context, &connection->error, workspace);
}

void connection_start_clock(Connection *connection, uint64_t spent_nanoseconds) {
    uint64_t timeout_nanoseconds = connection->statement_timeout_milliseconds * 1000000;
    connection->context->deadline_nanoseconds =
        timeout_nanoseconds == 0 ? 0 : clock_nanoseconds() - spent_nanoseconds + timeout_nanoseconds;
}

uint64_t connection_read_clock(const Connection *connection) {
    uint64_t timeout_nanoseconds = connection->statement_timeout_milliseconds * 1000000;
    if (timeout_nanoseconds == 0) return 0;
    return clock_nanoseconds() + timeout_nanoseconds - connection->context->deadline_nanoseconds;
}

Status connection_start_statement(Connection *connection, Workspace **out) {
    Context *context = connection->context;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    context->start_microseconds = (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
    context->allows_files = !connection->database->forbids_files;
    atomic_store_explicit(&context->progress_permille, 0, memory_order_relaxed);
    host_start_statement(&connection->host);

    *out = connection->spare_workspace;
    connection->spare_workspace = NULL;
    return connection_fit_workspace(connection, out);
}

void connection_return_workspace(Connection *connection, Workspace *workspace) {
    workspace_reset(workspace);
    if (connection->spare_workspace == NULL)
        connection->spare_workspace = workspace;
    else
        workspace_free(workspace);
}
