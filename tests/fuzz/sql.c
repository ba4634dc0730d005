/* tests/fuzz/sql.c: runs a script on the tables of tests/robust/schema.sql. Statements may fail, but the database must
 * stay sound, and a rollback must bring back what was there. */
#include "tests/fuzz/target.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { ROW_COUNT = 80, MEMORY_LIMIT_BYTES = 48 << 20, TIMEOUT_MILLISECONDS = 250, HANG_SECONDS = 10 };
enum { SAVED_SHARE = 3 }; /* of the inputs that change a definition, one in so many is committed and saved */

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
    const char *word = strcasestr(script, "valid");
    while (word != NULL && word > script && isalpha((unsigned char)word[-1])) word = strcasestr(word + 1, "valid");
    bool has_word = word != NULL;
    free(script);
    return has_word;
}

/* Whatever was defined must fit in a database file, unless it depends on something temporary. */
static void check_saving(graindb_connection *connection, bool checks_integrity) {
    char *path = format_text(P_tmpdir "/graindb-fuzz-%d", getpid()), *save = format_text("VACUUM INTO '%s'", path);
    connection->database->forbids_files = false;
    bool is_saved = graindb_run(connection, "COMMIT") == GRAINDB_OK && graindb_run(connection, save) == GRAINDB_OK;
    if (is_saved) {
        graindb_database *copy;
        graindb_connection *reader;
        graindb_open_error error;
        CHECK(graindb_open_file(path, GRAINDB_OPEN_READ_ONLY, &copy, &error) == GRAINDB_OK, "%s", error.message);
        CHECK(graindb_connect(copy, &reader) == GRAINDB_OK, "cannot connect");
        graindb_forbid_files(copy);
        if (checks_integrity) expect_value(reader, "PRAGMA integrity_check", "ok");
        graindb_disconnect(reader);
        graindb_close(copy);
        unlink(path);
    } else {
        check_error(connection);
    }
    free(save);
    free(path);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes) {
    if (owner == NULL) load();
    graindb_connection *connection = connect_again(owner);
    const char *mode = join_modes[size_bytes % 2 == 0 ? 0 : size_bytes / 2 % COUNT_OF(join_modes)];
    run(connection, "SET threads = 1; SET join_mode = '%s'; BEGIN", mode);
    uint64_t version = catalog_version(owner->database->catalog);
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
    bool checks_integrity = (has_written || has_left_transaction) && !may_break_constraints(bytes, size_bytes);
    if (checks_integrity) expect_value(connection, "PRAGMA integrity_check", "ok");
    if (size_bytes % SAVED_SHARE == 0 && !has_left_transaction &&
        catalog_version(owner->database->catalog) != version) {
        check_saving(connection, checks_integrity);
        has_left_transaction = true;
    }
    graindb_disconnect(connection);
    if (has_left_transaction) {
        close_database(owner);
        owner = NULL;
    } else if (has_written) {
        CHECK(digest_database(owner) == loaded_digest, "the rollback left a change");
    }
    return 0;
}
