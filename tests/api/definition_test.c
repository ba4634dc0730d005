/* Definitions under failing allocations and rollbacks, and the statements that make them again. */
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
    "CREATE TABLE twin (a INTEGER PRIMARY KEY REFERENCES city (id), b INTEGER DEFAULT -1 REFERENCES twin, CHECK (a <> "
    "b))",
    "CREATE TABLE copied AS SELECT * FROM city",
    "CREATE OR REPLACE TABLE copied AS SELECT name, NULL AS blank FROM copied",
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
    Session session;
    graindb_connection *connection = session_open(&session);
    RUN(connection, setup);
    for (size_t step = 0; step < COUNT_OF(steps); step++) {
        Printed before = print_state(connection);
        for (size_t failing = 1; run_with_failure(session.database, steps[step], failing) != GRAINDB_OK; failing++)
            cr_assert_str_eq(print_state(connection).text, before.text, "%s, allocation %zu", steps[step], failing);
    }
    session_close(&session);
}

Test(definition, any_run_of_steps_can_be_rolled_back_or_committed) {
    for (size_t first = 0; first < COUNT_OF(steps); first++) {
        Session session;
        graindb_connection *connection = session_open(&session);
        RUN(connection, setup);
        for (size_t step = 0; step < first; step++) RUN(connection, steps[step]);
        Printed before = print_state(connection);
        for (size_t last = first; last < COUNT_OF(steps); last++) {
            RUN(connection, "BEGIN");
            for (size_t step = first; step <= last; step++) RUN(connection, steps[step]);
            RUN(connection, "ROLLBACK");
            cr_assert_str_eq(print_state(connection).text, before.text, "steps %zu to %zu", first, last);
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
    Session session, copy;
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
