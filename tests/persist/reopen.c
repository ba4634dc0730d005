#include "tests/persist/reopen.h"

#include "api/graindb.h"
#include "persist/store.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

static bool skip_sync(const Disk *disk, int descriptor) { return true; }
static bool skip_folder_sync(const Disk *disk, const char *path) { return true; }

Disk disk_without_syncs(void) {
    Disk disk = system_disk;
    disk.sync = skip_sync;
    disk.sync_folder = skip_folder_sync;
    return disk;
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

void open_file_or_die(const char *path, bool is_read_only, Database **database, Connection **connection) {
    static Disk disk;
    Error error;
    if (disk.write == NULL) disk = disk_without_syncs();
    if (database_open_file(&disk, path, is_read_only, database, &error) != STATUS_OK) die_of("open", error.message);
    if (graindb_connect(*database, connection) != GRAINDB_OK) die_of("connect", "out of memory");
}

void close_abruptly(Database *database, Connection *connection) {
    database->store->is_broken = true;
    graindb_disconnect(connection);
    graindb_close(database);
}

bool can_reopen(const Connection *connection) {
    const Catalog *catalog = connection->host.catalog;
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
        if (definition_is_temporary(catalog_relation(catalog, i))) return false;
    for (uint32_t i = 0; i < catalog_object_count(catalog); i++)
        if (definition_is_temporary(catalog_object(catalog, i))) return false;
    return !connection->is_in_transaction && connection->host.dump.dialect == DUMP_NONE;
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

void reopen(Database **database, Connection **connection, bool is_abrupt) {
    char *path = strdup((*database)->store->file.path), *settings = spell_settings(*connection);
    if (is_abrupt) {
        close_abruptly(*database, *connection);
    } else {
        graindb_disconnect(*connection);
        graindb_close(*database);
    }
    open_file_or_die(path, false, database, connection);
    if (graindb_run(*connection, settings) != GRAINDB_OK)
        die_of("restore the settings", graindb_error_message(*connection));
    free(settings);
    free(path);
}
