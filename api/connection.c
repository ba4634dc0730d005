/* api/connection.c: the public functions of databases and connections, with a connection's errors and warnings. */
#include "database/connection.h"
#include "api/graindb.h"
#include "database/file.h"

#include <stdio.h>

const char *graindb_version(void) { return GRAINDB_VERSION; }

graindb_status graindb_open(graindb_database **database) {
    *database = database_open();
    return *database != NULL ? GRAINDB_OK : GRAINDB_ERROR;
}

graindb_status graindb_open_file(const char *path, unsigned flags, graindb_database **database,
                                 graindb_open_error *error) {
    Error cause;
    *database = NULL;
    Status status = (flags & ~(unsigned)GRAINDB_OPEN_READ_ONLY) != 0
                        ? FAIL(&cause, SQLSTATE_INVALID_PARAMETER, "this release does not know the flags 0x%x", flags)
                        : database_open_file(&system_disk, path, flags & GRAINDB_OPEN_READ_ONLY, database, &cause);
    if (error != NULL) {
        snprintf(error->sqlstate, sizeof error->sqlstate, "%s", cause.sqlstate);
        snprintf(error->message, sizeof error->message, "%s", cause.message);
        snprintf(error->hint, sizeof error->hint, "%s", cause.hint);
    }
    return status == STATUS_OK ? GRAINDB_OK : GRAINDB_ERROR;
}

void graindb_close(graindb_database *database) { database_close(database); }

void graindb_forbid_files(graindb_database *database) { database->forbids_files = true; }

graindb_status graindb_connect(graindb_database *database, graindb_connection **connection) {
    *connection = connection_open(database);
    return *connection != NULL ? GRAINDB_OK : GRAINDB_ERROR;
}

void graindb_disconnect(graindb_connection *connection) { connection_close(connection); }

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
    return connection->host.warnings.bytes == NULL ? "" : connection->host.warnings.bytes;
}
