/* tests/persist/store_test.c: what a database file promises beyond recovery: little is read and written, space is used
 * again, memory is given back, and running out of it loses nothing. */
#include "persist/store.h"
#include "tests/persist/history.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const char path[] = "test.graindb";
static size_t written_bytes, sync_count;

static bool count_write(const Disk *disk, int descriptor, const void *bytes, Extent extent) {
    written_bytes += extent.length_bytes;
    return system_disk.write(disk, descriptor, bytes, extent);
}

static bool count_sync(const Disk *disk, int descriptor) { return ++sync_count; }

static Connection *start_with(const char *sql) {
    static Disk disk;
    disk = *quick_disk();
    disk.write = count_write;
    disk.sync = count_sync;
    remove_database(path);
    Connection *connection = open_on_disk(&disk, path, false);
    run(connection, "%s", sql);
    return connection;
}

static size_t file_bytes(void) {
    struct stat facts;
    CHECK(stat(path, &facts) == 0, "the file is gone");
    return (size_t)facts.st_size;
}

static const char large_table[] =
    "CREATE TABLE parent (id INTEGER PRIMARY KEY); INSERT INTO parent SELECT * FROM range(1000);"
    "CREATE TABLE t (id BIGINT PRIMARY KEY, up INTEGER REFERENCES parent, x DOUBLE, note TEXT);"
    "INSERT INTO t SELECT i, i * 7 % 1000, i / 4.0, 'note number ' || i FROM range(600000) AS r(i)";

static const Table *table_t(const Connection *connection) {
    return catalog_find_relation(connection->host.catalog, &main_schema, "t")->table;
}

static void test_a_checkpoint_writes_what_has_changed(void) {
    Connection *connection = reopen(start_with(large_table), false);
    run(connection, "UPDATE t SET x = 77777.5 WHERE id = 311111");
    written_bytes = 0;
    run(connection, "CHECKPOINT");
    CHECK(written_bytes >= PAGE_BYTES && written_bytes < file_bytes() / 100, "a checkpoint wrote %zu of %zu bytes",
          written_bytes, file_bytes());
    written_bytes = 0;
    run(connection, "CREATE TEMPORARY TABLE scratch AS FROM parent; DELETE FROM scratch; DROP TABLE scratch; SELECT 1 "
                    "FROM t WHERE id = 1");
    CHECK(written_bytes == 0, "what is temporary made the file take %zu bytes", written_bytes);
    connection = reopen(connection, false);
    expect_value(connection, "SELECT x FROM t WHERE id = 311111", "77777.5");
    close_file(connection);
}

static void test_a_query_checks_only_what_it_reads(void) {
    Connection *connection = reopen(start_with(large_table), false);
    const Table *table = table_t(connection);
    expect_value(connection, "SELECT note, up, x FROM t WHERE id = 500000", "note number 500000");
    for (uint32_t i = 1; i < table->column_count; i++)
        CHECK(!origin_is_admitted(&table->columns[i]->origin), "column %u was read whole to show one row", i);
    expect_value(connection, "SELECT max(x) FROM t", "149999.75");
    CHECK(origin_is_admitted(&table->columns[2]->origin) && !origin_is_admitted(&table->links->origin),
          "a scan has read the wrong arrays");
    run(connection, "TABLE t");
    CHECK(origin_is_admitted(&table->columns[3]->origin), "a column that was shown whole is still checked row by row");
    close_file(connection);
}

static void test_a_commit_syncs_once_unless_told_not_to(void) {
    Connection *connection = start_with("CREATE TABLE t (a INTEGER); INSERT INTO t VALUES (1)");
    sync_count = 0;
    run(connection, "INSERT INTO t VALUES (2); TABLE t; DELETE FROM t WHERE a = 9; BEGIN; DELETE FROM t; ROLLBACK");
    CHECK(sync_count == 1, "%zu syncs for one commit", sync_count);
    run(connection, "SET synchronous = off; INSERT INTO t VALUES (3)");
    CHECK(sync_count == 1, "a commit synced though it need not");
    connection = reopen(connection, true);
    expect_value(connection, "SELECT sum(a) FROM t", "6");
    close_file(connection);
}

static void test_the_log_and_the_file_stay_bounded(void) {
    Connection *connection =
        start_with("CREATE TABLE t AS SELECT i AS id, i * 3000000000 AS n FROM range(100000) AS r(i)");
    const Store *store = connection->database->store;
    uint64_t generation = store->superblocks.latest.generation;
    size_t first_bytes = file_bytes();
    for (int i = 0; i < 120; i++) run(connection, "UPDATE t SET n = n + 1 WHERE id %% 4 = %d", i % 4);
    CHECK(store->superblocks.latest.generation >= generation + 2, "no checkpoint came by itself");
    CHECK(store->log.length_bytes < 10 << 20 && file_bytes() < 3 * first_bytes,
          "the files have grown to %zu and %zu bytes", file_bytes(), (size_t)store->log.length_bytes);
    connection = reopen(connection, true);
    expect_value(connection, "SELECT min(n % 1000) || ' ' || max(n % 1000) FROM t", "30 30");
    close_file(connection);
}

static void test_scattered_checkpoints_do_not_fragment_without_end(void) {
    Connection *connection =
        reopen(start_with("CREATE TABLE t AS SELECT i AS id, i * 3000000000 AS n FROM range(800000) AS r(i)"), false);
    for (int page = 0; page < 96; page += 2)
        run(connection, "UPDATE t SET n = n + 1 WHERE id = %d; CHECKPOINT", page * 8192);
    uint32_t run_count = table_t(connection)->columns[1]->origin.stored->arrays[ARRAY_CELLS].runs.count;
    CHECK(run_count > 1 && run_count <= 30, "an array of 98 pages lies in %u runs", run_count);
    expect_value(connection, "SELECT sum(n % 1000) FROM t", "48");
    expect_value(connection, "PRAGMA integrity_check", "ok");
    close_file(connection);
}

static void test_an_idle_reader_holds_only_its_own_checkpoint(void) {
    Connection *writer = start_with("CREATE TABLE t AS SELECT i * 3000000000 AS n FROM range(600000) AS r(i)");
    Connection *reader = open_on_disk(quick_disk(), path, true);
    size_t first_bytes = file_bytes();
    run(reader, "BEGIN; SELECT count(*) FROM t");
    for (int i = 0; i < 8; i++) {
        run(writer, "UPDATE t SET n = n + 1");
        if (i == 5) writer = reopen(writer, false);
    }
    CHECK(file_bytes() < 7 * first_bytes, "the file has grown from %zu to %zu bytes", first_bytes, file_bytes());
    expect_value(reader, "SELECT max(n % 1000) FROM t", "0");
    run(reader, "COMMIT");
    expect_value(reader, "SELECT min(n % 1000) FROM t", "8");
    run(writer, "VACUUM");
    CHECK(strstr(graindb_warnings(writer), "not shrunk") != NULL, "VACUUM does not say that a reader is in its way");
    close_file(reader);
    run(writer, "VACUUM");
    CHECK(file_bytes() < first_bytes * 5 / 4, "VACUUM has left %zu bytes", file_bytes());
    close_file(writer);
}

static void test_a_file_may_outgrow_the_memory_limit(void) {
    Connection *connection = start_with("SET threads = 1; SET memory_limit = '24MB'");
    for (int i = 0; i < 12; i++)
        run(connection, "CREATE TABLE t%d AS SELECT i * 3000000000 + %d AS n FROM range(600000) AS r(i)", i, i);
    CHECK(file_bytes() > 50 << 20, "the file has only %zu bytes", file_bytes());
    connection = reopen(connection, false);
    run(connection,
        "SET memory_limit = '4MB'; INSERT INTO t3 VALUES (3); CHECKPOINT; UPDATE t3 SET n = 1003 WHERE n = 3");
    expect_value(connection, "SELECT (SELECT sum(n % 1000) FROM t3) + (SELECT sum(n % 1000) FROM t11)", "8400003");
    close_file(connection);
}

static void test_a_forked_child_must_open_the_file_again(void) {
    Connection *connection = start_with("CREATE TABLE t (a INTEGER); INSERT INTO t VALUES (1)");
    pid_t child = fork();
    CHECK(child >= 0, "cannot fork");
    if (child == 0) {
        CHECK(graindb_run(connection, "TABLE t") != GRAINDB_OK && failed_with(connection, SQLSTATE_MISUSE),
              "the child used its parent's handle");
        close_file(connection);
        expect_value(open_on_disk(quick_disk(), path, true), "TABLE t", "1");
        _exit(EXIT_SUCCESS);
    }
    int status;
    Database *second;
    CHECK(waitpid(child, &status, 0) == child && status == 0, "the child failed");
    CHECK(graindb_open_file(path, 0, &second, NULL) == GRAINDB_ERROR && second == NULL,
          "the child gave up its parent's lock");
    run(connection, "INSERT INTO t VALUES (2)");
    connection = reopen(connection, true);
    expect_value(connection, "SELECT sum(a) FROM t", "3");
    close_file(connection);
}

static void test_forbidding_files_leaves_only_the_databases_own(void) {
    Connection *connection = start_with("CREATE TABLE t (a INTEGER)");
    graindb_forbid_files(connection->database);
    run(connection, "INSERT INTO t VALUES (1); CHECKPOINT; VACUUM");
    CHECK(graindb_run(connection, "VACUUM INTO 'copy'") != GRAINDB_OK &&
              failed_with(connection, SQLSTATE_NOT_PERMITTED) && access("copy", F_OK) != 0,
          "a backup was written");
    close_file(connection);
}

/* Runs the script with one allocation after another failing, until none does. */
static void fail_each_allocation(Connection *connection, const char *sql) {
    MemoryBudget *budget = &connection->database->budget;
    for (size_t failing = 1;; failing += 1 + failing / 64) {
        budget->failing_allocation = failing;
        bool is_done = graindb_run(connection, sql) == GRAINDB_OK;
        budget->failing_allocation = 0;
        if (is_done) return;
        CHECK(failed_with(connection, SQLSTATE_OUT_OF_MEMORY), "%s", graindb_error_message(connection));
    }
}

static void test_running_out_of_memory_loses_nothing(void) {
    Connection *writer = start_with(""), *reader = open_on_disk(quick_disk(), path, true);
    load_schema(writer, 200);
    run(writer, "CREATE PROPERTY GRAPH g VERTEX TABLES (person) EDGE TABLES (knows); CREATE INDEX ON post (price); "
                "DELETE FROM person WHERE id < 9");
    uint64_t expected = digest_database(writer);
    fail_each_allocation(reader, "SELECT count(*) FROM friends");
    CHECK(digest_database(reader) == expected, "the reader differs");
    fail_each_allocation(writer, "VACUUM INTO 'copy.graindb'");
    fail_each_allocation(writer, "CHECKPOINT");
    fail_each_allocation(reader, "PRAGMA integrity_check");
    CHECK(digest_database(reader) == expected, "the reader differs after a checkpoint");
    close_file(reader);
    close_file(writer);
    reader = open_on_disk(quick_disk(), "copy.graindb", true);
    CHECK(digest_database(reader) == expected, "the backup differs");
    close_file(reader);
}

/* The pages that an array was mapped from become free at a checkpoint, and must not be reused while it still is. */
static void test_arrays_that_cannot_be_mapped_anew_keep_their_pages(void) {
    Connection *connection =
        reopen(start_with("CREATE TABLE t AS SELECT i AS id, i * 3000000000 AS n FROM range(100000) AS r(i)"), false);
    connection->database->store->maps_old_images = true;
    for (int i = 0; i < 4; i++)
        run(connection, "UPDATE t SET n = n + 1 WHERE id = %d; CHECKPOINT; CREATE TABLE u%d AS FROM t", i * 9000, i);
    CHECK(connection->database->store->image->older == NULL, "old checkpoints are kept for good");
    expect_value(connection, "SELECT sum(n % 1000) FROM t", "4");
    close_file(connection);
}

int main(void) {
    enter_scratch_folder();
    test_a_checkpoint_writes_what_has_changed();
    test_a_query_checks_only_what_it_reads();
    test_a_commit_syncs_once_unless_told_not_to();
    test_the_log_and_the_file_stay_bounded();
    test_scattered_checkpoints_do_not_fragment_without_end();
    test_an_idle_reader_holds_only_its_own_checkpoint();
    test_a_file_may_outgrow_the_memory_limit();
    test_a_forked_child_must_open_the_file_again();
    test_forbidding_files_leaves_only_the_databases_own();
    test_running_out_of_memory_loses_nothing();
    test_arrays_that_cannot_be_mapped_anew_keep_their_pages();
    return EXIT_SUCCESS;
}
