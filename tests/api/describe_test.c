/* tests/api/describe_test.c: a statement's columns are known without running it. */
#include "tests/api/session.h"

static Printed describe(graindb_connection *connection, graindb_statement *statement) {
    ResultColumns columns;
    cr_assert(statement_describe(statement, &columns) == STATUS_OK, "%s", graindb_error_message(connection));
    Printed printed = {0};
    for (size_t i = 0, length = 0; i < columns.count; i++)
        length += (size_t)snprintf(printed.text + length, sizeof printed.text - length, "%s%s %s", i > 0 ? ", " : "",
                                   columns.names[i], type_name(columns.types[i]).text);
    return printed;
}

#define HAS_COLUMNS(connection, statement, expected)             \
    do {                                                         \
        Printed described = describe((connection), (statement)); \
        cr_assert_str_eq(described.text, (expected));            \
    } while (0)

Test(describe, gives_the_columns_of_every_kind_of_statement_and_runs_none) {
    static const struct {
        const char *sql, *columns;
    } cases[] = {
        {"SELECT a, 1 / (a - 1) AS b FROM t", "a INTEGER, b INTEGER"},
        {"INSERT INTO t VALUES (2) RETURNING a * 0.5 AS half", "half DECIMAL(11,1)"},
        {"DELETE FROM t", ""},
        {"EXPLAIN ANALYZE DELETE FROM t", "plan VARCHAR"},
        {"SHOW threads", "threads VARCHAR"},
        {"PRAGMA integrity_check", "integrity_check VARCHAR"},
        {"DROP TABLE t", ""},
        {"BEGIN", ""},
    };
    TestSession session;
    graindb_connection *connection = session_open(&session);
    RUN(connection, "CREATE TABLE t AS SELECT 1 AS a");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        graindb_statement *statement = prepare(connection, cases[i].sql);
        HAS_COLUMNS(connection, statement, cases[i].columns);
        graindb_close_statement(statement);
    }
    YIELDS(connection, "FROM t", "1");
    cr_assert(!connection->is_in_transaction && connection->hold.mode == LOCK_NONE);
    session_close(&session);
}

Test(describe, follows_parameters_and_definitions) {
    TestSession session;
    graindb_connection *connection = session_open(&session);
    graindb_statement *statement = prepare(connection, "SELECT *, a + ? AS b FROM t");
    cr_assert(statement_describe(statement, &(ResultColumns){0}) == STATUS_ERROR);
    cr_assert_str_eq(graindb_error_sqlstate(connection), SQLSTATE_UNDEFINED_TABLE);
    RUN(connection, "CREATE TABLE t AS SELECT 1 AS a");
    HAS_COLUMNS(connection, statement, "a INTEGER, b BIGINT");
    FAILS(connection, graindb_execute(statement, NULL), SQLSTATE_UNDEFINED_PARAMETER);
    OK(connection, graindb_bind_double(statement, 1, 0.5));
    HAS_COLUMNS(connection, statement, "a INTEGER, b DOUBLE");

    graindb_result *result;
    OK(connection, graindb_execute(statement, &result));
    RUN(connection, "ALTER TABLE t ADD c DATE");
    HAS_COLUMNS(connection, statement, "a INTEGER, b DOUBLE"); /* those of the open result */
    graindb_close_result(result);
    HAS_COLUMNS(connection, statement, "a INTEGER, c DATE, b DOUBLE");
    GIVES(statement, "1 NULL 1.5");
    graindb_close_statement(statement);
    session_close(&session);
}

Test(describe, a_change_does_not_wait_for_readers) {
    TestSession session;
    graindb_connection *connection = session_open(&session), *reader;
    cr_assert(graindb_connect(session.database, &reader) == GRAINDB_OK);
    RUN(connection, "CREATE TABLE t (a INTEGER); SET busy_timeout = 1");
    RUN(reader, "BEGIN; FROM t");
    graindb_statement *statement = prepare(connection, "DELETE FROM t RETURNING a");
    HAS_COLUMNS(connection, statement, "a INTEGER");
    FAILS(connection, graindb_execute(statement, NULL), SQLSTATE_BUSY);
    graindb_close_statement(statement);
    graindb_disconnect(reader);
    session_close(&session);
}
