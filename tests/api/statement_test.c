/* tests/api/statement_test.c: parameters, kept plans, open results, interrupts and locks. */
#include "tests/api/session.h"

static TestSession session;
static graindb_connection *connection;

static void open_session(void) { connection = session_open(&session); }
static void close_session(void) { session_close(&session); }

TestSuite(statement, .init = open_session, .fini = close_session);

static size_t count_remaining_rows(graindb_result *result) {
    size_t total = 0;
    for (size_t row_count = 1; row_count > 0; total += row_count) OK(connection, graindb_fetch(result, &row_count));
    return total;
}

Test(statement, columns_come_as_arrays_of_their_own_type_only) {
    graindb_statement *query = prepare(connection, "SELECT 7 AS n, 0.5::DOUBLE, 'x', 1.50, NULL::DATE");
    graindb_result *result;
    size_t row_count;
    OK(connection, graindb_execute(query, &result));
    cr_assert_str_eq(graindb_column_name(result, 0), "n");
    cr_assert_eq(graindb_column_type(result, 3), GRAINDB_TYPE_DECIMAL);
    cr_assert_null(graindb_column_int64s(result, 0), "there is no batch yet");
    OK(connection, graindb_fetch(result, &row_count));
    cr_assert_eq(row_count, 1);
    cr_assert_eq(graindb_column_int64s(result, 0)[0], 7);
    cr_assert_eq(graindb_column_doubles(result, 1)[0], 0.5);
    cr_assert_eq(graindb_column_texts(result, 2)[0].bytes[0], 'x');
    cr_assert_null(graindb_column_int64s(result, 1));
    cr_assert_null(graindb_column_int64s(result, 3));
    cr_assert_eq(graindb_column_nulls(result, 4)[0], 1);
    cr_assert_null(graindb_column_name(result, 5));
    cr_assert_null(graindb_value_text(result, 0, 1).bytes);
    cr_assert_eq(count_remaining_rows(result), 0);
    graindb_close_result(result);
    graindb_close_statement(query);
}

Test(statement, an_error_in_a_script_is_placed_in_the_whole_text) {
    const char *script = "CREATE TABLE t (a INTEGER); SELECT b FROM t; CREATE TABLE u (a INTEGER)";
    FAILS(connection, graindb_run(connection, script), "42703");
    cr_assert_eq(graindb_error_position(connection), strchr(script, 'b') - script);
    YIELDS(connection, "SHOW TABLES", "t");
    RUN(connection, "; /* nothing */ ;; -- at all");
    RUN(connection, "");
}

Test(statement, parameters_may_change_their_types_and_keep_their_values) {
    graindb_statement *query = prepare(connection, "SELECT $1, $2 || '!'");
    cr_assert_eq(graindb_parameter_count(query), 2);
    OK(connection, graindb_bind_int64(query, 1, 5));
    FAILS(connection, graindb_execute(query, NULL), "42P02");
    FAILS(connection, graindb_bind_null(query, 0), "42P02");
    FAILS(connection, graindb_bind_null(query, 3), "42P02");
    FAILS(connection, graindb_bind_text(query, 2, "\xFF", 1), "22021");
    OK(connection, graindb_bind_text(query, 2, "hi", 2));
    GIVES(query, "5 hi!");
    OK(connection, graindb_bind_double(query, 1, 2));
    GIVES(query, "2.0 hi!");
    OK(connection, graindb_bind_boolean(query, 1, true));
    OK(connection, graindb_bind_null(query, 2));
    GIVES(query, "true NULL");
    OK(connection, graindb_bind_null(query, 1));
    OK(connection, graindb_bind_text(query, 2, NULL, 0));
    GIVES(query, "NULL !");
    graindb_close_statement(query);
}

Test(statement, an_insert_takes_nulls_in_changing_places) {
    RUN(connection, "CREATE TABLE t (day DATE, price DECIMAL(5,2))");
    graindb_statement *insert = prepare(connection, "INSERT INTO t VALUES (?, ?)");
    for (int i = 0; i < 4; i++) {
        OK(connection, i % 2 ? graindb_bind_null(insert, 1) : graindb_bind_text(insert, 1, "2020-02-29", 10));
        OK(connection, i % 2 ? graindb_bind_int64(insert, 2, i) : graindb_bind_null(insert, 2));
        graindb_result *result;
        OK(connection, graindb_execute(insert, &result));
        cr_assert_eq(graindb_changed_rows(result), 1);
        cr_assert_eq(graindb_column_count(result), 0);
        graindb_close_result(result);
    }
    graindb_close_statement(insert);
    YIELDS(connection, "SELECT * FROM t", "2020-02-29 NULL, NULL 1.00, 2020-02-29 NULL, NULL 3.00");
}

Test(statement, a_plan_follows_the_catalog) {
    graindb_statement *query = prepare(connection, "SELECT * FROM t");
    FAILS(connection, graindb_execute(query, NULL), "42P01");
    RUN(connection, "CREATE TABLE t AS SELECT 1 AS a");
    GIVES(query, "1");
    RUN(connection, "BEGIN; ALTER TABLE t ADD b INTEGER DEFAULT 2");
    GIVES(query, "1 2");
    RUN(connection, "ROLLBACK");
    GIVES(query, "1");
    RUN(connection, "DROP TABLE t; CREATE VIEW t AS SELECT 'view'");
    GIVES(query, "view");
    graindb_close_statement(query);
}

Test(statement, a_table_function_sees_each_value_of_a_parameter) {
    graindb_statement *query = prepare(connection, "SELECT count(*) FROM range(?)");
    OK(connection, graindb_bind_int64(query, 1, 3));
    GIVES(query, "3");
    OK(connection, graindb_bind_int64(query, 1, 5));
    GIVES(query, "5");
    graindb_close_statement(query);
}

Test(statement, an_open_result_keeps_its_parameters_and_settings) {
    graindb_statement *query = prepare(connection, "SELECT $1 || i FROM range(5000) t(i)");
    graindb_result *result, *second;
    OK(connection, graindb_bind_text(query, 1, "a", 1));
    OK(connection, graindb_execute(query, &result));
    FAILS(connection, graindb_execute(query, &second), "55000");
    OK(connection, graindb_bind_text(query, 1, "a much longer text than before", 30));
    RUN(connection, "SET threads = 3; SET join_order = '(a b)'; RESET ALL");
    size_t total = 0;
    for (size_t row_count = 1; row_count > 0; total += row_count) {
        OK(connection, graindb_fetch(result, &row_count));
        cr_assert(row_count == 0 || graindb_column_texts(result, 0)[0].length <= 5);
    }
    cr_assert_eq(total, 5000);
    graindb_close_result(result);
    graindb_close_statement(query);
}

Test(statement, an_open_result_and_its_batch_survive_any_change) {
    RUN(connection, "CREATE TABLE t AS SELECT 'row ' || i AS name FROM range(300000) r(i)");
    graindb_statement *query = prepare(connection, "SELECT name FROM t");
    graindb_result *result;
    size_t row_count;
    OK(connection, graindb_execute(query, &result));
    OK(connection, graindb_fetch(result, &row_count));
    const graindb_text *names = graindb_column_texts(result, 0);
    RUN(connection, "INSERT INTO t SELECT name || '!' FROM t; DROP TABLE t; CREATE TABLE u AS FROM range(300000)");
    cr_assert_arr_eq(names[1].bytes, "row 1", 5);
    cr_assert_str_eq(graindb_column_name(result, 0), "name");
    cr_assert_eq(row_count + count_remaining_rows(result), 300000);
    graindb_close_result(result);
    graindb_close_statement(query);
}

Test(statement, a_result_outlives_the_rollback_of_its_table) {
    RUN(connection, "BEGIN; CREATE TABLE t AS SELECT i::VARCHAR AS s FROM range(3000) r(i)");
    graindb_statement *query = prepare(connection, "SELECT * FROM t");
    graindb_result *result;
    OK(connection, graindb_execute(query, &result));
    RUN(connection, "ROLLBACK");
    cr_assert_eq(count_remaining_rows(result), 3000);
    graindb_close_result(result);
    graindb_close_statement(query);
}

Test(statement, a_result_that_fails_during_a_write_says_so_when_fetched) {
    graindb_statement *query = prepare(connection, "SELECT 1 / (i - 2999999) FROM range(3000000) r(i)");
    graindb_result *result;
    size_t row_count;
    OK(connection, graindb_execute(query, &result));
    RUN(connection, "CREATE TABLE t (a INTEGER)");
    FAILS(connection, graindb_fetch(result, &row_count), "22012");
    FAILS(connection, graindb_fetch(result, &row_count), "22012");
    graindb_close_result(result);
    graindb_close_statement(query);
}

Test(statement, an_interrupt_stops_one_statement_only) {
    graindb_statement *query = prepare(connection, "SELECT * FROM range(1000000000)");
    graindb_result *result;
    size_t row_count;
    OK(connection, graindb_execute(query, &result));
    OK(connection, graindb_fetch(result, &row_count));
    graindb_interrupt(connection);
    FAILS(connection, graindb_fetch(result, &row_count), "57014");
    graindb_close_result(result);
    graindb_close_statement(query);
    YIELDS(connection, "SELECT 1", "1");
}

Test(statement, a_statement_that_times_out_changes_nothing) {
    RUN(connection, "SET statement_timeout = 20");
    FAILS(connection, graindb_run(connection, "CREATE TABLE t AS SELECT sum(sqrt(i)) FROM range(4000000000) r(i)"),
          "57014");
    RUN(connection, "RESET statement_timeout");
    YIELDS(connection, "SHOW TABLES", "");
}

Test(statement, the_connection_goes_on_after_memory_runs_out) {
    RUN(connection, "SET memory_limit = '4MB'");
    FAILS(connection, graindb_run(connection, "CREATE TABLE t AS SELECT i * i FROM range(2000000) r(i)"), "53200");
    RUN(connection, "SET memory_limit = '200MB'; CREATE TABLE t AS SELECT i * i FROM range(2000000) r(i)");
    FAILS(connection, graindb_run(connection, "SET memory_limit = '4MB'"), "22023");
}

Test(statement, a_repeated_point_query_takes_no_new_memory) {
    RUN(connection, "CREATE TABLE t (id INTEGER PRIMARY KEY, a VARCHAR); INSERT INTO t VALUES (1, 'x'), (2, 'y')");
    for (int i = 0; i < 10; i++) YIELDS(connection, "SELECT a FROM t WHERE id = 2", "y");
    size_t used_bytes = session.database->budget.used_bytes;
    for (int i = 0; i < 100; i++) YIELDS(connection, "SELECT a FROM t WHERE id = 2", "y");
    cr_assert_eq(session.database->budget.used_bytes, used_bytes);
}

Test(statement, files_can_be_forbidden) {
    graindb_forbid_files(session.database);
    FAILS(connection, graindb_run(connection, "SELECT * FROM 'absent.csv'"), "42501");
    FAILS(connection, graindb_run(connection, "COPY (SELECT 1) TO 'absent/out.csv'"), "42501");
}

Test(statement, a_transaction_keeps_other_connections_out_until_it_ends) {
    graindb_connection *other;
    cr_assert(graindb_connect(session.database, &other) == GRAINDB_OK);
    RUN(connection, "SET busy_timeout = 0; CREATE TABLE t (a INTEGER)");
    RUN(other, "BEGIN; SELECT * FROM t");
    YIELDS(connection, "SELECT count(*) FROM t", "0");
    FAILS(connection, graindb_run(connection, "INSERT INTO t VALUES (1)"), "55P03");
    RUN(other, "INSERT INTO t VALUES (2)");
    FAILS(connection, graindb_run(connection, "SELECT * FROM t"), "55P03");
    graindb_disconnect(other);
    YIELDS(connection, "SELECT count(*) FROM t", "0");
}

Test(statement, a_result_holds_the_lock_until_its_last_row) {
    graindb_connection *other;
    cr_assert(graindb_connect(session.database, &other) == GRAINDB_OK);
    RUN(other, "SET busy_timeout = 1; CREATE TABLE t AS SELECT 1 AS a");
    graindb_statement *query = prepare(connection, "SELECT * FROM t");
    graindb_result *result;
    OK(connection, graindb_execute(query, &result));
    FAILS(other, graindb_run(other, "DROP TABLE t"), "55P03");
    cr_assert_eq(count_remaining_rows(result), 1);
    RUN(other, "DROP TABLE t");
    graindb_close_result(result);
    graindb_close_statement(query);
    graindb_disconnect(other);
}

Test(statement, a_negative_limit_parameter_fails_in_a_correlated_subquery) {
    graindb_statement *statement = prepare(connection, "SELECT i, j FROM range(1, 3) a(i), LATERAL (SELECT j FROM "
                                                       "range(9) b(j) WHERE j > i ORDER BY j LIMIT $1 OFFSET $2) "
                                                       "ORDER BY i, j");
    OK(connection, graindb_bind_int64(statement, 1, 2));
    OK(connection, graindb_bind_int64(statement, 2, 1));
    GIVES(statement, "1 3, 1 4, 2 4, 2 5");
    OK(connection, graindb_bind_int64(statement, 1, -1));
    FAILS(connection, graindb_execute(statement, NULL), SQLSTATE_INVALID_PARAMETER);
    cr_assert_str_eq(graindb_error_message(connection), "LIMIT must not be negative");
    OK(connection, graindb_bind_int64(statement, 1, 2));
    OK(connection, graindb_bind_int64(statement, 2, -1));
    FAILS(connection, graindb_execute(statement, NULL), SQLSTATE_INVALID_PARAMETER);
    cr_assert_str_eq(graindb_error_message(connection), "OFFSET must not be negative");
    graindb_close_statement(statement);
}

Test(statement, named_parameters_are_numbered_as_they_appear) {
    graindb_statement *statement = prepare(connection, "SELECT $b, $a + $b, $$$c$$, 1 BETWEEN $b AND $é");
    cr_assert_eq(graindb_parameter_count(statement), 3);
    cr_assert_str_eq(graindb_parameter_name(statement, 1), "b");
    cr_assert_str_eq(graindb_parameter_name(statement, 3), "é");
    cr_assert(graindb_parameter_name(statement, 0) == NULL && graindb_parameter_name(statement, 4) == NULL);
    for (size_t i = 1; i <= 3; i++) OK(connection, graindb_bind_int64(statement, i, (int64_t)i));
    GIVES(statement, "1 3 $c true");
    graindb_close_statement(statement);
    FAILS(connection, graindb_run(connection, "SELECT $a, $1"), "42601");
}

static graindb_status bind_constant(graindb_statement *statement, const char *sql) {
    return graindb_bind_constant(statement, 1, sql, strlen(sql));
}

Test(statement, a_constant_gives_a_parameter_its_type) {
    graindb_statement *statement = prepare(connection, "SELECT $1, typeof($1)");
    OK(connection, bind_constant(statement, "1.50"));
    GIVES(statement, "1.50 DECIMAL(3,2)");
    OK(connection, bind_constant(statement, "1.125"));
    GIVES(statement, "1.125 DECIMAL(4,3)");
    OK(connection, bind_constant(statement, "[DATE '2024-05-01', NULL]"));
    FAILS(connection, bind_constant(statement, "1; DROP TABLE t"), "42601");
    FAILS(connection, bind_constant(statement, "a"), "42703");
    FAILS(connection, bind_constant(statement, "(SELECT 1)"), "0A000");
    GIVES(statement, "{2024-05-01,NULL} DATE[]");
    graindb_close_statement(statement);
}

Test(statement, only_a_query_that_changes_nothing_is_a_query) {
    static const char *const texts[] = {
        "FROM t",       "VALUES (1)", "DELETE FROM t RETURNING *",
        "SHOW threads", "",           "WITH gone AS (DELETE FROM t RETURNING *) FROM gone"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        graindb_statement *statement = prepare(connection, texts[i]);
        cr_assert_eq(graindb_is_query(statement), i < 2, "%s", texts[i]);
        graindb_close_statement(statement);
    }
}
