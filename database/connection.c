/* database/connection.c: opens and closes databases and connections, and reports a connection's errors and warnings. */
#include "database/connection.h"

#include "database/machine.h"
#include "database/settings.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* The rest is for what the budget does not see: stacks, the allocator's slack and the program itself. */
enum { DEFAULT_MEMORY_PERCENT = 80 };

const char *graindb_version(void) { return GRAINDB_VERSION; }

graindb_status graindb_open(graindb_database **database) {
    graindb_database *opened = *database = calloc(1, sizeof *opened); /* holds the budget, so is not charged to it */
    if (opened == NULL) return GRAINDB_ERROR;
    uint32_t cpu_count = machine_cpu_count("");
    opened->default_thread_count = MIN(cpu_count, (uint32_t)MAX_WORKERS);
    opened->default_memory_bytes = (machine_memory_bytes("") >> 20) * DEFAULT_MEMORY_PERCENT / 100 << 20; /* whole MB */
    opened->budget.limit_bytes = opened->default_memory_bytes;
    lock_initialize(&opened->lock);
    Error error;
    if (catalog_create(&opened->budget, &opened->catalog, &error) == STATUS_OK) return GRAINDB_OK;
    graindb_close(opened);
    *database = NULL;
    return GRAINDB_ERROR;
}

void graindb_close(graindb_database *database) {
    if (database == NULL) return;
    catalog_free(database->catalog);
    lock_destroy(&database->lock);
    free(database);
}

void graindb_forbid_files(graindb_database *database) { database->forbids_files = true; }

graindb_status graindb_connect(graindb_database *database, graindb_connection **connection) {
    MemoryBudget *budget = &database->budget;
    Error error;
    graindb_connection *opened = *connection = memory_allocate_zeroed(budget, sizeof *opened, &error);
    if (opened == NULL) return GRAINDB_ERROR;
    opened->database = database;
    opened->undo = undo_make(budget);
    opened->warning_arena = opened->profile_arena = arena_make(budget, &opened->error);
    error_clear(&opened->error);
    if (context_create(budget, database->default_thread_count, &opened->context, &error) == STATUS_OK) {
        settings_reset_connection(opened);
        return GRAINDB_OK;
    }
    graindb_disconnect(opened);
    *connection = NULL;
    return GRAINDB_ERROR;
}

void graindb_disconnect(graindb_connection *connection) {
    if (connection == NULL) return;
    MemoryBudget *budget = &connection->database->budget;
    undo_free(&connection->undo);
    lock_release(&connection->database->lock, &connection->held);
    statement_free(connection->spare_statement);
    workspace_free(connection->spare_workspace);
    context_free(connection->context);
    table_free(budget, connection->rejects);
    arena_free(&connection->warning_arena);
    arena_free(&connection->profile_arena);
    memory_free(budget, (char *)connection->settings.join_order);
    memory_free(budget, connection);
}

void graindb_interrupt(graindb_connection *connection) { connection->context->is_interrupted = true; }

double graindb_progress(const graindb_connection *connection) {
    uint32_t permille = connection->context->progress_permille;
    return MIN(permille, 1000U) / 1000.0;
}

const char *graindb_error_message(const graindb_connection *connection) { return connection->error.message; }
const char *graindb_error_hint(const graindb_connection *connection) { return connection->error.hint; }
const char *graindb_error_sqlstate(const graindb_connection *connection) { return connection->error.sqlstate; }
int64_t graindb_error_position(const graindb_connection *connection) { return connection->error.position_bytes; }

const char *graindb_warnings(const graindb_connection *connection) {
    return connection->warnings.bytes == NULL ? "" : connection->warnings.bytes;
}

Status connection_warn(graindb_connection *connection, const char *format, ...) {
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    StringBuilder *warnings = &connection->warnings;
    return string_append_format(&connection->warning_arena, warnings, "%s%s", warnings->length_bytes > 0 ? "\n" : "",
                                line);
}

Catalog *connection_catalog(const graindb_connection *connection) { return connection->database->catalog; }

void connection_start_call(graindb_connection *connection) {
    error_clear(&connection->error);
    atomic_store_explicit(&connection->context->is_interrupted, false, memory_order_relaxed);
}

Status connection_fit_workspace(graindb_connection *connection, Workspace **workspace) {
    if (*workspace != NULL && worker_count(workspace_caller(*workspace)) == connection->context->worker_count)
        return STATUS_OK;
    workspace_free(*workspace);
    return workspace_create(connection->context, &connection->error, workspace);
}

void connection_start_clock(graindb_connection *connection, uint64_t spent_nanoseconds) {
    uint64_t timeout_nanoseconds = connection->statement_timeout_milliseconds * 1000000;
    connection->context->deadline_nanoseconds =
        timeout_nanoseconds == 0 ? 0 : clock_nanoseconds() - spent_nanoseconds + timeout_nanoseconds;
}

uint64_t connection_read_clock(const graindb_connection *connection) {
    uint64_t timeout_nanoseconds = connection->statement_timeout_milliseconds * 1000000;
    if (timeout_nanoseconds == 0) return 0;
    return clock_nanoseconds() + timeout_nanoseconds - connection->context->deadline_nanoseconds;
}

Status connection_start_statement(graindb_connection *connection, Workspace **out) {
    Context *context = connection->context;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    context->start_microseconds = (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
    context->allows_files = !connection->database->forbids_files;
    atomic_store_explicit(&context->progress_permille, 0, memory_order_relaxed);
    connection->is_profile_in_use = false;
    connection->warnings = (StringBuilder){0};
    arena_reset(&connection->warning_arena);

    *out = connection->spare_workspace;
    connection->spare_workspace = NULL;
    return connection_fit_workspace(connection, out);
}

void connection_return_workspace(graindb_connection *connection, Workspace *workspace) {
    workspace_reset(workspace);
    if (connection->spare_workspace == NULL)
        connection->spare_workspace = workspace;
    else
        workspace_free(workspace);
}
