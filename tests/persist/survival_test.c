/* tests/persist/survival_test.c: unusual changes that a file must still open after, with all their rows. */
#include "tests/persist/history.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static const char path[] = "test.graindb";

static Connection *start_with(const char *sql) {
    remove_database(path);
    Connection *connection = open_on_disk(quick_disk(), path, false);
    run(connection, "%s", sql);
    return connection;
}

static void expect_after_reopening(Connection *connection, bool is_abrupt, const char *query, const char *value) {
    connection = reopen(connection, is_abrupt);
    expect_value(connection, "PRAGMA integrity_check", "ok");
    expect_value(connection, query, value);
    close_file(connection);
}

static void test_an_append_widens_a_zone_that_straddles_two_pages(void) {
    Connection *connection = start_with("CREATE TABLE t (a INTEGER)");
    run(connection, "INSERT INTO t SELECT i %% 7 FROM range(%zu) AS r(i)", PAGE_BYTES / sizeof(Zone) * ZONE_ROWS + 1);
    run(connection, "CHECKPOINT; INSERT INTO t VALUES (100)");
    expect_after_reopening(connection, false, "SELECT count(*) FROM t WHERE a = 100", "1");
}

static void test_a_graph_follows_its_retyped_keys(void) {
    Connection *connection =
        start_with("CREATE TABLE v (id INTEGER PRIMARY KEY); INSERT INTO v VALUES (1), (2);"
                   "CREATE TABLE e (s INTEGER REFERENCES v, t INTEGER REFERENCES v); INSERT INTO e VALUES (1, 2);"
                   "CREATE PROPERTY GRAPH g VERTEX TABLES (v) EDGE TABLES (e);"
                   "BEGIN; ALTER TABLE e ALTER t TYPE BIGINT; ROLLBACK; ALTER TABLE v ALTER id TYPE BIGINT");
    expect_after_reopening(connection, false, "FROM GRAPH_TABLE (g MATCH (a)-[]->{1,2}(b) COLUMNS (b.id))", "2");
}

static void test_an_enum_changes_in_any_column_of_a_deferrable_key(void) {
    Connection *connection = start_with("CREATE TYPE mood AS ENUM ('calm');"
                                        "CREATE TABLE t (a INTEGER, b mood, UNIQUE (a, b) DEFERRABLE);"
                                        "ALTER TYPE mood ADD VALUE 'glad'; INSERT INTO t VALUES (1, 'glad')");
    expect_after_reopening(connection, false, "SELECT b FROM t", "glad");
}

static void test_a_forked_child_cannot_commit_its_parents_transaction(void) {
    Connection *connection = start_with("CREATE TABLE t (a INTEGER); BEGIN; CREATE TABLE u (a INTEGER)");
    pid_t child = fork();
    if (child == 0) _exit(graindb_run(connection, "COMMIT") == GRAINDB_OK ? EXIT_FAILURE : EXIT_SUCCESS);
    int status;
    CHECK(waitpid(child, &status, 0) == child, "the child is lost");
    run(connection, "ROLLBACK; INSERT INTO t VALUES (1)");
    expect_after_reopening(connection, true, "SELECT count(*) FROM t", "1");
    CHECK(status == 0, "the child committed");
}

/* Flips a bit in each place where the file has these bytes. */
static void damage(const void *bytes, size_t length_bytes) {
    static char contents[1 << 20];
    int descriptor = open(path, O_RDWR | O_CLOEXEC);
    CHECK(descriptor >= 0, "the file is gone");
    ssize_t count = read(descriptor, contents, sizeof contents);
    for (ssize_t at = 0; at + (ssize_t)length_bytes <= count; at++)
        if (memcmp(contents + at, bytes, length_bytes) == 0) contents[at] ^= 1;
    CHECK(count > 0 && pwrite(descriptor, contents, (size_t)count, 0) == count, "cannot write the file");
    close(descriptor);
}

static void expect_damage_found(const char *setup, Text bytes, const char *statement) {
    close_file(start_with(setup));
    damage(bytes.bytes, bytes.length);
    Connection *connection = open_on_disk(quick_disk(), path, false);
    CHECK(graindb_run(connection, statement) != GRAINDB_OK && failed_with(connection, SQLSTATE_DAMAGED),
          "%s took damaged values for good", statement);
    close_file(connection);
}

static void test_definitions_check_the_tables_that_they_read_without_naming(void) {
    expect_damage_found("CREATE TYPE k AS ENUM ('a', 'b', 'c', 'd'); CREATE TABLE t (a k);"
                        "INSERT INTO t VALUES ('d'), ('c'), ('d'), ('b'), ('c'), ('d')",
                        text_from_string("\3\2\3\1\2\3"), "ALTER TYPE k ADD VALUE 'z' BEFORE 'a'");
    expect_damage_found("CREATE DOMAIN d AS TEXT; CREATE TABLE t (a d); INSERT INTO t VALUES ('marmalade')",
                        text_from_string("marmalade"), "ALTER DOMAIN d ADD CHECK (VALUE <> 'marmalade')");
    expect_damage_found("CREATE TABLE p (id INTEGER PRIMARY KEY); INSERT INTO p FROM range(100);"
                        "CREATE TABLE c (a INTEGER, b INTEGER); INSERT INTO c VALUES (71, 1), (37, 1), (93, 1);"
                        "PREDEFINE JOIN c (a) REFERENCES p; PREDEFINE JOIN c (b) REFERENCES p;"
                        "CREATE RID INDEX plain ON c (a); CREATE RID INDEX extended ON c (a) TO (b)",
                        (Text){(const char *)(const Rid[]){71, 37, 93}, 3 * sizeof(Rid)}, "DROP INDEX extended");
}

int main(void) {
    enter_scratch_folder();
    test_an_append_widens_a_zone_that_straddles_two_pages();
    test_a_graph_follows_its_retyped_keys();
    test_an_enum_changes_in_any_column_of_a_deferrable_key();
    test_a_forked_child_cannot_commit_its_parents_transaction();
    test_definitions_check_the_tables_that_they_read_without_naming();
    return EXIT_SUCCESS;
}
