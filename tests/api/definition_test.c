/* tests/api/definition_test.c: definitions under failing allocations and rollbacks, and the statements that make them
 * again. */
#include "base/values/hash.h"
#include "tests/api/session.h"

static const char *const setup =
    "CREATE TABLE city (id INTEGER, name VARCHAR DEFAULT 'x');"
    "CREATE TABLE \"Road map\" (\"from\" INTEGER, b INTEGER, toll INTEGER CHECK (\"Road map\".toll >= 0));"
    "INSERT INTO city VALUES (1, 'a'), (2, 'b'), (3, 'c'), (4, 'gone');"
    "DELETE FROM city WHERE id = 4;"
    "INSERT INTO \"Road map\" VALUES (1, 2, 0), (2, 9, 1), (3, NULL, 1), (1, 8, 2)";

static const char *const steps[] = {
    "PREDEFINE JOIN \"Road map\" (b) REFERENCES city (id)",
    "CREATE RID INDEX ON \"Road map\" (b)",
    "ALTER TABLE \"Road map\" ADD FOREIGN KEY (\"from\") REFERENCES city (id) ON DELETE CASCADE",
    "CREATE RID INDEX both_ways ON \"Road map\" (b) TO (\"from\")",
    "CREATE INDEX ON \"Road map\" (toll)",
    "CREATE UNIQUE INDEX ON city (name)",
    "CREATE VIEW names AS SELECT name FROM city",
    "CREATE VIEW loud (shout) AS SELECT upper(name) FROM names",
    "CREATE OR REPLACE VIEW names AS SELECT name || '' AS name FROM city",
    "CREATE TABLE twin (a INT PRIMARY KEY REFERENCES city (id), b INT DEFAULT -1 REFERENCES twin, CHECK (a <> b))",
    "CREATE TABLE copied AS SELECT * FROM city",
    "CREATE OR REPLACE TABLE copied AS SELECT name, NULL AS blank FROM copied",
    "CREATE VIEW starred AS SELECT *, 7 AS seven FROM city",
    "ALTER TABLE city ADD size INTEGER NOT NULL DEFAULT 3 CHECK (size > 0)",
    "INSERT INTO city VALUES (9, 'late', 1)",
    "ALTER TABLE \"Road map\" RENAME toll TO \"select\"",
    "ALTER TABLE \"Road map\" RENAME TO road",
    "ALTER TABLE city ALTER name SET DEFAULT 'y', ALTER name SET NOT NULL",
    "DELETE FROM city WHERE id = 2",
    "ALTER TABLE road DROP COLUMN \"select\"",
    "DROP INDEX both_ways",
    "DROP PREDEFINED JOIN road (b)",
    "ALTER TABLE city DROP COLUMN name CASCADE",
    "DROP TABLE city CASCADE",
};

static Printed print_state(graindb_connection *connection) {
    YIELDS(connection, "PRAGMA integrity_check", "ok");
    return print_query(connection, "SELECT sql FROM graindb_schema() "
                                   "UNION ALL SELECT concat(child_table, dangling_rows, indices) FROM graindb_joins() "
                                   "UNION ALL SELECT concat(table_name, row_count) FROM graindb_storage() ORDER BY 1");
}

/* A connection of its own has no spare blocks yet, so more of the statement's allocations can fail. */
static graindb_status run_with_failure(graindb_database *database, const char *sql, size_t failing) {
    graindb_connection *connection;
    cr_assert(graindb_connect(database, &connection) == GRAINDB_OK);
    database->budget.failing_allocation = failing;
    graindb_status status = graindb_run(connection, sql);
    database->budget.failing_allocation = 0;
    if (status != GRAINDB_OK)
        cr_assert_str_eq(graindb_error_sqlstate(connection), "53200", "%s: %s", sql, graindb_error_message(connection));
    graindb_disconnect(connection);
    return status;
}

Test(definition, a_failed_allocation_changes_nothing) {
    TestSession session;
    graindb_connection *connection = session_open(&session);
    RUN(connection, setup);
    for (size_t step = 0; step < COUNT_OF(steps); step++) {
        Printed before = print_state(connection);
        for (size_t failing = 1; run_with_failure(session.database, steps[step], failing) != GRAINDB_OK; failing++)
            cr_assert(strcmp(print_state(connection).text, before.text) == 0, "%s, allocation %zu", steps[step],
                      failing);
    }
    session_close(&session);
}

Test(definition, any_run_of_steps_can_be_rolled_back_or_committed) {
    for (size_t first = 0; first < COUNT_OF(steps); first++) {
        TestSession session;
        graindb_connection *connection = session_open(&session);
        RUN(connection, setup);
        for (size_t step = 0; step < first; step++) RUN(connection, steps[step]);
        Printed before = print_state(connection);
        for (size_t last = first; last < COUNT_OF(steps); last++) {
            RUN(connection, "BEGIN");
            for (size_t step = first; step <= last; step++) RUN(connection, steps[step]);
            RUN(connection, "ROLLBACK");
            cr_assert(strcmp(print_state(connection).text, before.text) == 0, "steps %zu to %zu", first, last);
        }
        RUN(connection, "BEGIN");
        for (size_t step = first; step < COUNT_OF(steps); step++) RUN(connection, steps[step]);
        RUN(connection, "COMMIT");
        YIELDS(connection, "PRAGMA integrity_check", "ok");
        YIELDS(connection, "SHOW TABLES", "copied, road, twin");
        session_close(&session);
    }
}

Test(definition, the_schema_makes_itself_again) {
    const char *script = "SELECT string_agg(sql, '') FROM graindb_schema()";
    TestSession session, copy;
    graindb_connection *connection = session_open(&session);
    RUN(connection, setup);
    for (size_t step = 0; step < COUNT_OF(steps); step++) {
        RUN(connection, steps[step]);
        Printed schema = print_query(connection, script);
        session_open(&copy);
        RUN(copy.connection, schema.text);
        YIELDS(copy.connection, script, schema.text);
        session_close(&copy);
    }
    session_close(&session);
}

/* Each # becomes a digit. Many of these fail, which is part of the test. */
static const char *const random_steps[] = {
    "BEGIN",
    "COMMIT",
    "ROLLBACK",
    "INSERT INTO p (id, name) VALUES (#, '#'), (#, '#')",
    "INSERT INTO p (id, name) VALUES (#, '#') ON CONFLICT DO NOTHING",
    "INSERT INTO c (a, b, name) VALUES (#, #, '#'), (#, NULL, '#')",
    "INSERT INTO c (a, b, name) SELECT id, id, name FROM p",
    "DELETE FROM p WHERE id = #",
    "DELETE FROM c WHERE a <= #",
    "TRUNCATE p CASCADE",
    "UPDATE p SET id = #, up = # WHERE id = #",
    "UPDATE p SET name = '#' WHERE id = #",
    "UPDATE c SET b = #, name = '#' WHERE a = #",
    "PREDEFINE JOIN c (a) REFERENCES p (id)",
    "PREDEFINE JOIN c (b) REFERENCES p (id)",
    "PREDEFINE JOIN c (name) REFERENCES p (name)",
    "PREDEFINE JOIN c (name, a) REFERENCES p (name, id)",
    "PREDEFINE JOIN p (up) REFERENCES p (id)",
    "DROP PREDEFINED JOIN c (a)",
    "DROP PREDEFINED JOIN c (b)",
    "DROP PREDEFINED JOIN c (name)",
    "DROP PREDEFINED JOIN p (up)",
    "CREATE RID INDEX i# ON c (a)",
    "CREATE RID INDEX i# ON c (b) TO (a)",
    "CREATE RID INDEX i# ON c (name) TO (b)",
    "CREATE RID INDEX i# ON p (up)",
    "CREATE INDEX i# ON c (a)",
    "CREATE INDEX i# ON p (name)",
    "CREATE UNIQUE INDEX i# ON p (id)",
    "DROP INDEX i# CASCADE",
    "DROP INDEX IF EXISTS i#, i#, i#",
    "ALTER TABLE c ADD CONSTRAINT k# FOREIGN KEY (a) REFERENCES p (id) ON DELETE CASCADE",
    "ALTER TABLE c ADD CONSTRAINT k# FOREIGN KEY (b) REFERENCES p (id) ON UPDATE SET NULL",
    "ALTER TABLE c DROP CONSTRAINT IF EXISTS k#, DROP CONSTRAINT IF EXISTS k#",
    "ALTER TABLE p DROP CONSTRAINT p_id_key CASCADE",
    "ALTER TABLE p DROP CONSTRAINT p_name_key CASCADE",
    "ALTER TABLE p DROP up CASCADE, ADD up INTEGER DEFAULT #",
    "ALTER TABLE c DROP name CASCADE, ADD name VARCHAR DEFAULT '#'",
    "DROP TABLE p CASCADE; CREATE TABLE p (id INTEGER, name VARCHAR, up INTEGER)",
};

Test(definition, random_definitions_between_changes_keep_joins_right) {
    const char *join = "SELECT count(*), sum(c.a + q.id) FROM c JOIN p ON p.id = c.a JOIN p q ON q.id = c.b JOIN c d "
                       "ON d.name = c.name";
    TestSession session;
    graindb_connection *connection = session_open(&session);
    RUN(connection,
        "CREATE TABLE p (id INTEGER, name VARCHAR, up INTEGER); CREATE TABLE c (a INTEGER, b INTEGER, name VARCHAR)");
    _Atomic uint64_t random = 1;
    for (int round = 0; round < 20000; round++) {
        char sql[128];
        snprintf(sql, sizeof sql, "%s", random_steps[hash_next_random(&random) % COUNT_OF(random_steps)]);
        for (char *mark; (mark = strchr(sql, '#')) != NULL;) *mark = (char)('0' + hash_next_random(&random) % 10);
        if (graindb_run(connection, sql) != GRAINDB_OK)
            cr_assert(strcmp(graindb_error_sqlstate(connection), "42601") != 0, "%s: %s", sql,
                      graindb_error_message(connection));
        Printed findings = print_query(connection, "PRAGMA integrity_check");
        cr_assert_str_eq(findings.text, "ok", "round %d, %s: %s", round, sql, findings.text);
        RUN(connection, "SET join_mode = 'hash'");
        Printed expected = print_query(connection, join);
        RUN(connection, "RESET join_mode");
        YIELDS(connection, join, expected.text);
    }
    session_close(&session);
}
