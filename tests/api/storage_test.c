/* tests/api/storage_test.c: what changes do to memory and statistics, and how a commit meets its log. */
#include "storage/statistics.h"
#include "tests/api/session.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

enum { MB = 1 << 20 };

static TestSession session;
static graindb_connection *connection;

static void set_up(void) { connection = session_open(&session); }

static void tear_down(void) {
    static const char check[] = "PRAGMA integrity_check";
    ABORT_UNLESS(graindb_run(connection, check) == GRAINDB_OK, "%s", graindb_error_message(connection));
    Printed findings = print_query(connection, check);
    ABORT_UNLESS(strcmp(findings.text, "ok") == 0, "%s", findings.text);
    session_close(&session);
}

TestSuite(storage, .init = set_up, .fini = tear_down);

static size_t used_bytes(void) { return session.database->budget.used_bytes; }
static Table *find_table(const char *name) {
    const Definition *relation = catalog_find_relation(session.database->catalog, &main_schema, name);
    return relation != NULL ? relation->table : NULL;
}

/* Each # in the script stands for the round's number. */
static void expect_level_memory(const char *script, int round_count, size_t tolerated_bytes) {
    size_t first_bytes = used_bytes();
    for (int round = 1; round <= round_count; round++) {
        char sql[1024];
        size_t length = 0;
        for (const char *at = script; *at != '\0'; at++)
            length += (size_t)(*at == '#' ? sprintf(sql + length, "%d", round) : sprintf(sql + length, "%c", *at));
        RUN(connection, sql);
        cr_assert_leq(used_bytes(), first_bytes + tolerated_bytes, "round %d of %s", round, script);
    }
}

Test(storage, a_long_text_is_overwritten_in_level_memory) {
    RUN(connection, "CREATE TABLE t (id INT PRIMARY KEY, body TEXT); INSERT INTO t VALUES (1, 'a'), (2, 'b')");
    expect_level_memory("UPDATE t SET body = repeat('x', 100000) || # WHERE id = 1", 400, 2 * MB);
    expect_level_memory("INSERT INTO t VALUES (1, repeat('y', 100000) || #) "
                        "ON CONFLICT (id) DO UPDATE SET body = excluded.body",
                        100, 2 * MB);
    expect_level_memory("DELETE FROM t WHERE id > 2; INSERT INTO t VALUES (2 + #, repeat('z', 100000) || #)", 100,
                        2 * MB);
    YIELDS(connection, "SELECT id, length(body) FROM t ORDER BY id", "1 100003, 2 1, 102 100003");
}

Test(storage, long_texts_that_are_shortened_or_deleted_are_freed) {
    RUN(connection, "CREATE TABLE t AS SELECT i, 'short' AS body FROM generate_series(1, 5000) s (i)");
    expect_level_memory("UPDATE t SET body = repeat('x', 100000) || i WHERE i <= 100; UPDATE t SET body = 'y'", 2,
                        2 * MB);
    expect_level_memory("UPDATE t SET body = repeat('x', 100000) || i WHERE i % 50 = #; DELETE FROM t WHERE i % 50 = #",
                        2, 2 * MB);
}

Test(storage, changes_that_are_rolled_back_leave_memory_level) {
    RUN(connection, "CREATE TABLE t (id INT PRIMARY KEY, body TEXT);"
                    "INSERT INTO t SELECT i, 'text ' || i FROM generate_series(1, 5000) s (i)");
    expect_level_memory("BEGIN; UPDATE t SET body = repeat(body, 10) || #; ROLLBACK", 40, 2 * MB);
    expect_level_memory("BEGIN; INSERT INTO t VALUES (0, repeat('x', 100000) || #); ROLLBACK", 100, 2 * MB);
    expect_level_memory("BEGIN; INSERT INTO t SELECT -i, i FROM generate_series(1, 300000) s (i); ROLLBACK", 1, 2 * MB);
    size_t first_bytes = used_bytes();
    for (int round = 0; round < 40; round++)
        FAILS(connection, graindb_run(connection, "UPDATE t SET body = repeat('x', 100) || random(), id = 1"),
              SQLSTATE_UNIQUE);
    cr_assert_leq(used_bytes(), first_bytes + 2 * MB);
    YIELDS(connection, "SELECT count(*) FROM t WHERE body = 'text ' || id", "5000");
}

Test(storage, ghosts_go_with_their_last_children) {
    static const char *const endings[] = {"DROP TABLE child",
                                          "TRUNCATE child",
                                          "DELETE FROM child",
                                          "DROP PREDEFINED JOIN child (id) CASCADE",
                                          "ALTER TABLE child DROP COLUMN id CASCADE",
                                          "UPDATE child SET id = 1"};
    RUN(connection,
        "CREATE TABLE parent (id INT PRIMARY KEY, name TEXT); INSERT INTO parent VALUES (1, 'a'), (2, 'b')");
    for (size_t i = 0; i < 2 * COUNT_OF(endings); i++) {
        RUN(connection,
            "CREATE TABLE child AS SELECT (i * 3)::INT AS id, 0 AS other FROM generate_series(1, 20000) s (i);"
            "PREDEFINE JOIN child (id) REFERENCES parent (id)");
        if (i % 2 == 1) RUN(connection, "CREATE RID INDEX ON child (id)");
        cr_assert_eq(find_table("parent")->slot_count, 20002);
        RUN(connection, endings[i / 2]);
        cr_assert_eq(find_table("parent")->slot_count, 2, "%s", endings[i / 2]);
        YIELDS(connection,
               "SELECT column_bytes + key_index_bytes < 5000 FROM graindb_storage() WHERE table_name = 'parent'",
               "true");
        RUN(connection, "DROP TABLE IF EXISTS child");
    }
}

static size_t resident_bytes(void) {
    char line[128], *after_size;
    FILE *file = fopen("/proc/self/statm", "r");
    cr_assert(file != NULL && fgets(line, sizeof line, file) != NULL);
    fclose(file);
    (void)strtoul(line, &after_size, 10);
    return strtoul(after_size, NULL, 10) * (size_t)sysconf(_SC_PAGESIZE);
}

Test(storage, vacuum_returns_the_memory_of_deleted_rows) {
    size_t empty_bytes = used_bytes();
    RUN(connection, "CREATE TABLE node (id BIGINT PRIMARY KEY, name TEXT);"
                    "CREATE TABLE edge (src BIGINT REFERENCES node, dst BIGINT REFERENCES node, weight DOUBLE);"
                    "INSERT INTO node SELECT i * 100, 'node ' || i FROM generate_series(1, 600000) s (i);"
                    "INSERT INTO edge SELECT id, id, id FROM node;"
                    "DELETE FROM edge WHERE src % 1000000 <> 0; DELETE FROM node WHERE id % 1000000 <> 0");
    size_t before_bytes = resident_bytes();
    cr_assert_gt(used_bytes(), empty_bytes + 30 * MB);
    RUN(connection, "VACUUM");
    cr_assert_lt(used_bytes(), empty_bytes + 4 * MB); /* the arenas keep a block each */
    YIELDS(connection,
           "SELECT sum(column_bytes + key_index_bytes + rid_column_bytes + rid_index_bytes) < 10000 FROM "
           "graindb_storage()",
           "true");
#if !defined(__SANITIZE_ADDRESS__) /* which holds on to what is freed */
    cr_assert_lt(resident_bytes() + 20 * MB, before_bytes);
#endif
    (void)before_bytes;
    YIELDS(connection, "SELECT count(*), min(name) FROM edge JOIN node ON id = dst", "60 node 10000");
}

Test(storage, results_and_prepared_statements_outlive_a_vacuum) {
    RUN(connection,
        "CREATE TABLE t (id INT PRIMARY KEY, name TEXT);"
        "INSERT INTO t SELECT i, 'n' || i FROM generate_series(1, 9000) s (i); DELETE FROM t WHERE id % 3 > 0");
    graindb_statement *look_up = prepare(connection, "SELECT name FROM t WHERE id = 8997"),
                      *scan = prepare(connection, "SELECT name FROM t");
    Printed before = print_statement(connection, look_up);
    graindb_result *result;
    size_t row_count, total_count = 0;
    OK(connection, graindb_execute(scan, &result));
    OK(connection, graindb_fetch(result, &row_count));
    RUN(connection, "VACUUM t");
    cr_assert_eq(find_table("t")->slot_count, 3000);
    cr_assert(memcmp(graindb_value_text(result, 0, 0).bytes, "n3", 2) == 0);
    while (row_count > 0) {
        total_count += row_count;
        OK(connection, graindb_fetch(result, &row_count));
    }
    cr_assert_eq(total_count, 3000);
    Printed after = print_statement(connection, look_up);
    cr_assert(strcmp(before.text, "n8997") == 0 && strcmp(after.text, "n8997") == 0);
    graindb_close_statement(scan);
    graindb_close_statement(look_up);
}

Test(storage, a_query_fills_a_table_without_a_second_copy) {
    RUN(connection,
        "SET threads = 2; SET memory_limit = '56MB';"
        "CREATE VIEW v AS SELECT i % 100 AS a, i % 101 AS b, 'v' || i % 7 AS c FROM generate_series(1, 3000000) s (i);"
        "CREATE TABLE t AS SELECT * FROM v; INSERT INTO t SELECT * FROM v;"
        "CREATE OR REPLACE TABLE t AS SELECT c, NULL AS d FROM t");
    YIELDS(connection, "SELECT count(c), count(d) FROM t", "6000000 0");
}

static Layout find_layout(const char *table, uint32_t position) { return find_table(table)->columns[position]->layout; }

Test(storage, a_series_lasts_while_its_keys_stay_in_their_places) {
    RUN(connection,
        "CREATE TABLE t (id INT PRIMARY KEY, n INT); INSERT INTO t SELECT i, 0 FROM generate_series(5, 100004) s (i);"
        "DELETE FROM t WHERE id IN (7, 8, 100004); INSERT INTO t VALUES (100005, 1), (7, 1);"
        "UPDATE t SET id = id, n = 2 WHERE id = 9; BEGIN; INSERT INTO t VALUES (100006, 1); ROLLBACK");
    cr_assert_eq(find_layout("t", 0), LAYOUT_SERIES);
    YIELDS(connection, "SELECT column_bytes < 160000, key_index_bytes < 20000 FROM graindb_storage()", "true true");
    YIELDS(connection, "SELECT * FROM t WHERE id IN (4, 7, 8, 9, 100004, 100005, 100006) ORDER BY id",
           "7 1, 9 2, 100005 1");
    FAILS(connection, graindb_run(connection, "INSERT INTO t VALUES (9, 0)"), SQLSTATE_UNIQUE);
    cr_assert_eq(find_layout("t", 0), LAYOUT_INTEGER);
    YIELDS(connection, "SELECT * FROM t WHERE id BETWEEN 7 AND 9 ORDER BY id", "7 1, 9 2");
    RUN(connection, "DELETE FROM t WHERE id < 10 OR id > 100000; VACUUM");
    cr_assert(find_layout("t", 0) == LAYOUT_SERIES && find_table("t")->keys->is_series);
    YIELDS(connection, "SELECT min(id), max(id), count(*) FROM t WHERE id < 1000", "10 999 990");
}

Test(storage, a_childs_key_has_no_array_while_only_its_link_rests_on_it) {
    static const char *const steps[][2] = {
        {"ALTER TABLE child ADD CONSTRAINT pair UNIQUE (up, i)", "ALTER TABLE child DROP CONSTRAINT pair"},
        {"DROP PREDEFINED JOIN child (up)", "PREDEFINE JOIN child (up) REFERENCES parent (id)"},
        {"BEGIN; DROP TABLE parent CASCADE; UPDATE child SET up = up + 0", "ROLLBACK"},
    };
    RUN(connection,
        "CREATE TABLE parent (id BIGINT PRIMARY KEY); INSERT INTO parent VALUES (300000), (100000);"
        "CREATE TABLE child AS SELECT i, nullif(i % 4, 0) * 100000 AS up FROM generate_series(1, 4000) s (i);"
        "PREDEFINE JOIN child (up) REFERENCES parent (id); UPDATE parent SET id = id + 100000");
    for (size_t i = 0; i < 2 * COUNT_OF(steps); i++) {
        RUN(connection, steps[i / 2][i % 2]);
        cr_assert_eq(find_layout("child", 1), i % 2 == 0 ? LAYOUT_INTEGER : LAYOUT_LINKED, "%s", steps[i / 2][i % 2]);
        YIELDS(connection, "SELECT count(up), sum(up), count(*) FILTER (WHERE up <> 200000) FROM child",
               "3000 600000000 2000");
    }
    YIELDS(connection, "SELECT column_bytes < 2000 FROM graindb_storage() WHERE table_name = 'child'", "true");
    session.database->budget.limit_bytes = used_bytes() + 1000; /* too little for an array */
    RUN(connection, "DROP TABLE child");
    RUN(connection, "RESET memory_limit");
}

Test(storage, a_childs_key_keeps_its_array_if_its_parents_are_scattered) {
    RUN(connection,
        "CREATE TABLE parent AS SELECT i * 10000 AS id FROM generate_series(0, 999999) s (i);"
        "CREATE TABLE child AS SELECT i * 10000 AS near, i * 370001 % 1000000 * 10000 AS far FROM generate_series(1, "
        "999) s (i);"
        "PREDEFINE JOIN child (near) REFERENCES parent (id); PREDEFINE JOIN child (far) REFERENCES parent (id)");
    cr_assert(find_layout("child", 0) == LAYOUT_LINKED && find_layout("child", 1) == LAYOUT_INTEGER);
}

static void *count_mutual_edges(void *argument) {
    graindb_connection *own;
    cr_assert(graindb_connect(session.database, &own) == GRAINDB_OK);
    YIELDS(own, "SELECT count(*) FROM edge a JOIN edge b ON b.src = a.dst AND b.dst = a.src WHERE a.src = 0", "500");
    graindb_disconnect(own);
    return NULL;
}

Test(storage, readers_agree_on_who_sorts_a_hub) {
    RUN(connection, "CREATE TABLE node (id INT PRIMARY KEY); INSERT INTO node SELECT * FROM generate_series(0, 200000);"
                    "CREATE TABLE edge (src INT REFERENCES node, dst INT REFERENCES node);"
                    "INSERT INTO edge SELECT 0, i FROM generate_series(1, 200000) s (i);"
                    "INSERT INTO edge SELECT i * 400, 0 FROM generate_series(1, 250) s (i);"
                    "INSERT INTO edge SELECT 0, i * 400 FROM generate_series(1, 250) s (i)");
    cr_assert_gt(find_table("edge")->links->indices->csr.unsorted_count +
                     find_table("edge")->links->next_of_child->indices->csr.unsorted_count,
                 0);
    pthread_t readers[4];
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        cr_assert_eq(pthread_create(&readers[i], NULL, count_mutual_edges, NULL), 0);
    for (size_t i = 0; i < COUNT_OF(readers); i++) pthread_join(readers[i], NULL);
}

static void expect_distinct(uint32_t position, double low, double high) {
    Worker worker = {.context = connection->context};
    double estimate = column_estimate_distinct(&worker, find_table("t")->columns[position]);
    cr_assert(low <= estimate && estimate <= high, "column %u has an estimate of %g", position, estimate);
}

static void expect_all_distinct(double low, double high) {
    for (uint32_t position = 1; position <= 3; position++) expect_distinct(position, low, high);
}

Test(storage, statistics_follow_changes) {
    RUN(connection, "CREATE TABLE t AS SELECT i, 1 AS n, 1e0 AS r, 'x' AS s FROM generate_series(1, 20000) s (i)");
    expect_all_distinct(1, 1);
    RUN(connection, "BEGIN; UPDATE t SET n = i, r = i, s = i");
    expect_all_distinct(15000, 20000);
    RUN(connection, "ROLLBACK");
    expect_all_distinct(1, 1);
    RUN(connection, "UPDATE t SET n = i, r = i, s = i");
    expect_all_distinct(15000, 20000);
    RUN(connection, "BEGIN; UPDATE t SET n = 7, r = 7, s = 7 WHERE i % 100 = 0; DELETE FROM t WHERE n <> 7");
    expect_all_distinct(1, 1);
    expect_distinct(0, 201, 201);
    RUN(connection, "ROLLBACK");
    expect_all_distinct(15000, 20000);
    RUN(connection, "UPDATE t SET n = i % 3, r = i % 3, s = i % 3");
    expect_all_distinct(3, 3);
}

typedef struct {
    char seen[256];
    bool fails;
} Notebook;

static Status note_changes(void *state, Worker *worker, const Redo *changes, bool syncs) {
    static const char *const kinds[] = {[REDO_INSERT] = "insert",
                                        [REDO_UPDATE] = "update",
                                        [REDO_DELETE] = "delete",
                                        [REDO_RENUMBERING] = "renumber",
                                        [REDO_DEFINITIONS] = "define"};
    Notebook *notebook = state;
    for (const Redo *change = changes; change != NULL; change = change->next) {
        size_t length = strlen(notebook->seen);
        snprintf(notebook->seen + length, sizeof notebook->seen - length, "%s %s.%s %u; ", kinds[change->kind],
                 change->table ? change->table->name : "", change->column ? change->column->name : "",
                 change->rows.count);
    }
    return notebook->fails ? FAIL(worker->error, SQLSTATE_IO, "the disk is full") : STATUS_OK;
}

static void expect_logged(Notebook *notebook, const char *sql, const char *expected) {
    notebook->seen[0] = '\0';
    RUN(connection, sql);
    cr_assert_str_eq(notebook->seen, expected, "%s logged %s", sql, notebook->seen);
}

Test(storage, the_log_is_shown_what_a_commit_keeps) {
    static Notebook notebook;
    session.database->log = (RedoLog){.write = note_changes, .state = &notebook};
    expect_logged(&notebook, "CREATE TABLE t (id INT PRIMARY KEY, up INT REFERENCES t ON DELETE SET NULL)",
                  "define . 0; ");
    expect_logged(&notebook, "INSERT INTO t VALUES (1, NULL), (2, 1), (3, 1)", "insert t. 3; ");
    expect_logged(&notebook, "SELECT * FROM t; DELETE FROM t WHERE id = 9; BEGIN; DELETE FROM t; ROLLBACK", "");
    expect_logged(&notebook, "BEGIN; DELETE FROM t WHERE id = 1", "");
    FAILS(connection, graindb_run(connection, "INSERT INTO t VALUES (4, 9)"), SQLSTATE_FOREIGN_KEY);
    expect_logged(&notebook, "VACUUM; COMMIT", "delete t. 1; update t.up 2; renumber t. 0; ");
    expect_logged(&notebook, "BEGIN; INSERT INTO t VALUES (5, 2); DROP TABLE t; COMMIT", "insert t. 1; define . 0; ");
}

Test(storage, a_commit_that_cannot_be_logged_is_rolled_back) {
    static Notebook notebook = {.fails = true};
    RUN(connection, "CREATE TABLE t (id INT PRIMARY KEY, name TEXT); INSERT INTO t VALUES (1, 'a'), (2, 'b')");
    session.database->log = (RedoLog){.write = note_changes, .state = &notebook};
    FAILS(connection, graindb_run(connection, "UPDATE t SET name = 'c' RETURNING id"), SQLSTATE_IO);
    RUN(connection, "BEGIN; DELETE FROM t WHERE id = 1; VACUUM; CREATE TABLE u AS SELECT * FROM t; DROP TABLE t");
    FAILS(connection, graindb_run(connection, "COMMIT"), SQLSTATE_IO);
    cr_assert(!connection->is_in_transaction && connection->hold.mode == LOCK_NONE && find_table("u") == NULL);
    YIELDS(connection, "SELECT * FROM t ORDER BY id", "1 a, 2 b");
    notebook.fails = false;
    expect_logged(&notebook, "DELETE FROM t", "delete t. 2; ");
}
