#include "tests/persist/reopen.h"

#include "api/graindb.h"
#include "persist/store.h"
#include "persist/temporaries.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

static bool skip_sync(const Disk *disk, int descriptor) { return true; }
static bool skip_folder_sync(const Disk *disk, const char *path) { return true; }

const Disk *quick_disk(void) {
    static Disk disk;
    if (disk.write == NULL) {
        disk = system_disk;
        disk.sync = skip_sync;
        disk.sync_folder = skip_folder_sync;
    }
    return &disk;
}

static _Noreturn void die_of(const char *action, const char *cause) {
    fprintf(stderr, "cannot %s: %s\n", action, cause);
    abort();
}

void remove_database(const char *path) {
    char log[PATH_MAX];
    snprintf(log, sizeof log, "%s" LOG_SUFFIX, path);
    remove(path);
    remove(log);
}

Connection *open_on_disk(const Disk *disk, const char *path, bool is_read_only) {
    Database *database;
    Connection *connection;
    Error error;
    if (database_open_file(disk, path, is_read_only, &database, &error) != STATUS_OK) die_of("open", error.message);
    if (graindb_connect(database, &connection) != GRAINDB_OK) die_of("connect", "out of memory");
    return connection;
}

void close_file(Connection *connection) {
    Database *database = connection->database;
    graindb_disconnect(connection);
    graindb_close(database);
}

bool can_reopen(const Connection *connection) {
    return !connection->is_in_transaction && !temporaries_exist(connection->host.catalog) &&
           connection->host.dump.dialect == DUMP_NONE;
}

static char *spell_settings(Connection *connection) {
    static const char query[] =
        "SELECT string_agg('SET ' || name || ' = ' || CASE WHEN name = 'search_path' AND value <> '' "
        "THEN value ELSE quote_literal(value) END, '; ') FROM graindb_settings() WHERE name <> 'memory_limit'";
    graindb_statement *statement;
    graindb_result *result;
    size_t row_count, limit_bytes = connection->database->budget.limit_bytes;
    uint64_t timeout_milliseconds = connection->statement_timeout_milliseconds;
    connection->database->budget.limit_bytes = SIZE_MAX;
    connection->statement_timeout_milliseconds = 0;
    if (graindb_prepare(connection, query, strlen(query), &statement) != GRAINDB_OK ||
        graindb_execute(statement, &result) != GRAINDB_OK || graindb_fetch(result, &row_count) != GRAINDB_OK)
        die_of("read the settings", graindb_error_message(connection));
    graindb_text text = graindb_value_text(result, 0, 0);
    char *sql;
    if (asprintf(&sql, "%.*s; SET statement_timeout = %zu; SET memory_limit = '%zu'", (int)text.length, text.bytes,
                 (size_t)timeout_milliseconds, limit_bytes) < 0)
        die_of("read the settings", "out of memory");
    graindb_close_statement(statement);
    return sql;
}

Connection *reopen(Connection *connection, bool is_abrupt) {
    Store *store = connection->database->store;
    const Disk *disk = store->file.disk;
    char *path = strdup(store->file.path), *settings = spell_settings(connection);
    store->is_broken |= is_abrupt;
    close_file(connection);
    connection = open_on_disk(disk, path, false);
    if (graindb_run(connection, settings) != GRAINDB_OK)
        die_of("restore the settings", graindb_error_message(connection));
    free(settings);
    free(path);
    return connection;
}
