/* tests/fuzz/sql.c: runs a script on the tables of tests/robust/schema.sql. Statements may fail, but the database must
 * stay sound, and a rollback must bring back what was there. */
#include "tests/fuzz/target.h"

#include <stdlib.h>

enum { ROW_COUNT = 80, MEMORY_LIMIT_BYTES = 48 << 20, TIMEOUT_MILLISECONDS = 250, HANG_SECONDS = 10 };

/* Loading takes far longer than most inputs, so the database is kept until an input commits a change. */
static graindb_connection *owner;
static uint64_t loaded_digest;

static void load(void) {
    owner = open_database();
    graindb_forbid_files(owner->database);
    run(owner, "SET threads = 1");
    load_schema(owner, ROW_COUNT);
    loaded_digest = digest_database(owner);
}

static void run_statement(graindb_connection *connection, const char *sql) {
    uint64_t hash;
    /* Set for each statement, since the one before may have lifted them. */
    connection->statement_timeout_milliseconds = TIMEOUT_MILLISECONDS;
    connection->database->budget.limit_bytes = MEMORY_LIMIT_BYTES;
    watchdog_set(HANG_SECONDS);
    if (!try_digest(connection, sql, &hash)) check_error(connection);
    watchdog_set(0);
    connection->statement_timeout_milliseconds = 0;
    connection->database->budget.limit_bytes = SIZE_MAX;
}

/* A constraint that is added NOT VALID spares the rows that break it, and the integrity check reports them. */
static bool may_break_constraints(const uint8_t *bytes, size_t size_bytes) {
    char *script = format_text("%.*s", (int)size_bytes, (const char *)bytes);
    bool has_word = strcasestr(script, "valid") != NULL;
    free(script);
    return has_word;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes) {
    if (owner == NULL) load();
    graindb_connection *connection = connect_again(owner);
    const char *mode = join_modes[size_bytes % 2 == 0 ? 0 : size_bytes / 2 % COUNT_OF(join_modes)];
    run(connection, "SET threads = 1; SET join_mode = '%s'; BEGIN", mode);
    bool has_written = false, has_left_transaction = false;
    for (const char *sql = (const char *)bytes, *end = sql + size_bytes; sql < end;) {
        size_t length = graindb_statement_length(sql, (size_t)(end - sql));
        if (length == 0) length = (size_t)(end - sql);
        char *statement = format_text("%.*s", (int)length, sql);
        run_statement(connection, statement);
        free(statement);
        has_written |= connection->hold.mode == LOCK_WRITE;
        has_left_transaction |= !connection->is_in_transaction;
        sql += length;
    }
    if ((has_written || has_left_transaction) && !may_break_constraints(bytes, size_bytes))
        expect_value(connection, "PRAGMA integrity_check", "ok");
    graindb_disconnect(connection);
    if (has_left_transaction) {
        close_database(owner);
        owner = NULL;
    } else if (has_written) {
        CHECK(digest_database(owner) == loaded_digest, "the rollback left a change");
    }
    return 0;
}
