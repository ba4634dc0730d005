/* tests/api/bulk_test.c: appending arrays, and Arrow in both directions. */
#include "posix/arrow_abi.h"
#include "tests/api/session.h"

static TestSession session;
static graindb_connection *connection;

static void open_session(void) { connection = session_open(&session); }
static void close_session(void) { session_close(&session); }

TestSuite(bulk, .init = open_session, .fini = close_session);

Test(bulk, arrays_are_converted_and_completed_with_defaults) {
    RUN(connection,
        "CREATE TABLE t (id SMALLINT PRIMARY KEY, price DECIMAL(5,2), note VARCHAR DEFAULT 'none', day DATE)");
    const int64_t ids[] = {1, 2}, days[] = {INT64_MAX, 1};
    const graindb_text prices[] = {{"1.5", 3}, {NULL, 99}};
    const graindb_array columns[] = {
        {.type = GRAINDB_TYPE_BIGINT, .values = ids},
        {.name = "DAY", .type = GRAINDB_TYPE_DATE, .values = days, .nulls = (const uint8_t[]){255, 0}},
        {.name = "price", .type = GRAINDB_TYPE_VARCHAR, .values = prices, .nulls = (const uint8_t[]){0, 1}}};
    OK(connection, graindb_append(connection, "t", columns, 3, 2));
    YIELDS(connection, "SELECT * FROM t", "1 1.50 none NULL, 2 NULL none 1970-01-02");
    OK(connection, graindb_append(connection, "t", columns, 3, 0));
    FAILS(connection, graindb_append(connection, "t", columns, 3, 2), "23505");
    FAILS(connection, graindb_append(connection, "absent", columns, 3, 2), "42P01");
}

Test(bulk, the_example_in_the_manual_works) {
    RUN(connection, "CREATE TABLE item (id INTEGER, price DECIMAL(5,2))");
    const int64_t ids[] = {1, 2};
    const graindb_text prices[] = {{"1.50", 4}, {"", 0}};
    const graindb_array columns[] = {
        {.name = "id", .type = GRAINDB_TYPE_BIGINT, .values = ids},
        {.name = "price", .type = GRAINDB_TYPE_VARCHAR, .values = prices, .nulls = (const uint8_t[]){0, 1}},
    };
    graindb_status status = graindb_append(connection, "item", columns, 2, 2);
    OK(connection, status);
    YIELDS(connection, "SELECT * FROM item", "1 1.50, 2 NULL");
}

static graindb_status append_one(const char *column, graindb_type type, const void *value) {
    return graindb_append(connection, "t", &(graindb_array){.name = column, .type = type, .values = value}, 1, 1);
}

Test(bulk, invalid_values_are_refused) {
    RUN(connection, "CREATE TABLE t (n SMALLINT, day DATE, flag BOOLEAN, code VARCHAR(2))");
    const int64_t large = INT64_C(1) << 40;
    FAILS(connection, append_one("n", GRAINDB_TYPE_SMALLINT, &large), "22003");
    cr_assert_not_null(strstr(graindb_error_message(connection), "column \"n\""));
    FAILS(connection, append_one("day", GRAINDB_TYPE_DATE, &large), "22003");
    FAILS(connection, append_one("flag", GRAINDB_TYPE_BOOLEAN, &large), "22003");
    FAILS(connection, append_one("code", GRAINDB_TYPE_VARCHAR, &(graindb_text){"\xC3", 1}), "22021");
    FAILS(connection, append_one("code", GRAINDB_TYPE_VARCHAR, &(graindb_text){"abc", 3}), "22001");
    FAILS(connection, append_one("n", GRAINDB_TYPE_VARCHAR, &(graindb_text){"x", 1}), "22P02");
    FAILS(connection, append_one("n", GRAINDB_TYPE_DECIMAL, &large), "55000");
    FAILS(connection, append_one("n", GRAINDB_TYPE_BIGINT, NULL), "55000");
    FAILS(connection, append_one("absent", GRAINDB_TYPE_BIGINT, &large), "42703");
    YIELDS(connection, "SELECT count(*) FROM t", "0");
}

Test(bulk, a_late_failure_takes_back_the_whole_append) {
    enum { ROW_COUNT = 100000 };
    static int64_t numbers[ROW_COUNT];
    for (int i = 0; i < ROW_COUNT; i++) numbers[i] = i;
    RUN(connection, "CREATE TABLE t (n INTEGER CHECK (n < 99999))");
    const graindb_array column = {.type = GRAINDB_TYPE_BIGINT, .values = numbers};
    FAILS(connection, graindb_append(connection, "t", &column, 1, ROW_COUNT), "23514");
    OK(connection, graindb_append(connection, "t", &column, 1, ROW_COUNT - 1));
    YIELDS(connection, "SELECT count(*), sum(n) FROM t", "99999 4999850001");
}

/* The rows go to `reader` if there is one, and else into the table. */
static graindb_status send_through_arrow(const char *sql, graindb_statement *reader, const char *table) {
    graindb_statement *query = prepare(connection, sql);
    graindb_result *result;
    ArrowArrayStream stream;
    OK(connection, graindb_execute(query, &result));
    graindb_result_arrow(result, &stream);
    graindb_status status =
        reader != NULL ? graindb_bind_table(reader, table, &stream) : graindb_append_arrow(connection, table, &stream);
    cr_assert_null(stream.release);
    graindb_close_result(result);
    graindb_close_statement(query);
    return status;
}

static graindb_status copy_through_arrow(const char *sql, const char *table) {
    return send_through_arrow(sql, NULL, table);
}

Test(bulk, every_type_comes_back_from_arrow_unchanged) {
    RUN(connection, "CREATE TABLE t (a BOOLEAN, b SMALLINT, c INTEGER, d BIGINT, e DECIMAL(5,2), f DECIMAL(30,4), g "
                    "REAL, h DOUBLE, "
                    "i VARCHAR, j DATE, k TIME, l TIMESTAMP, m INTERVAL, n UUID);"
                    "INSERT INTO t DEFAULT VALUES;"
                    "INSERT INTO t VALUES (true, -2, -3, -4, -5.25, -12345678901234567890.5, 0.5, 1e300, 'é', "
                    "'1969-12-31', '10:11:12.5', "
                    "'2020-01-02 03:04:05', '1 month -2 days 3 seconds', 'f0112233-4455-6677-8899-aabbccddeeff')");
    OK(connection, copy_through_arrow("SELECT * FROM t", "u"));
    YIELDS(connection, "SELECT * FROM u", print_query(connection, "SELECT * FROM t").text);
    YIELDS(connection, "DESCRIBE u", print_query(connection, "DESCRIBE t").text);
}

Test(bulk, nested_values_come_back_from_arrow_unchanged) {
    RUN(connection, "CREATE TABLE t (a INTEGER[][], b STRUCT(x DATE, y VARCHAR[]), c MAP(VARCHAR, STRUCT(z BLOB)), d "
                    "JSON, e JSONB[], f ENUM('p', 'q'));"
                    "INSERT INTO t DEFAULT VALUES;"
                    "INSERT INTO t VALUES ([[1, NULL], [], NULL], {'x': DATE '2020-01-02', 'y': ['é', NULL]}, "
                    "MAP {'k': {'z': '\\x0001'::BLOB}, 'l': NULL}, '{\"a\":  1}', ['[1.0]'::JSONB], 'q'), ([], "
                    "ROW(NULL, []), MAP {}, '1', [], 'p');"
                    "CREATE TABLE v (LIKE t)");
    OK(connection, copy_through_arrow("SELECT * FROM t", "u"));
    OK(connection, copy_through_arrow("SELECT * FROM t", "v"));
    YIELDS(connection, "SELECT * FROM u", print_query(connection, "SELECT * FROM t").text);
    YIELDS(connection, "SELECT count(*) FROM (FROM t INTERSECT FROM v)", "3");
    YIELDS(connection, "SELECT DISTINCT typeof(c), typeof(d) FROM u",
           print_query(connection, "SELECT DISTINCT typeof(c), typeof(d) FROM t").text);
}

Test(bulk, a_value_outside_arrows_ranges_is_refused) {
    FAILS(connection, copy_through_arrow("SELECT TIME '24:00:00' AS x", "t"), "58030");
    cr_assert_not_null(strstr(graindb_error_message(connection), "24:00:00 is later than Arrow can hold"));
    FAILS(connection, copy_through_arrow("SELECT INTERVAL '2562048 hours' AS x", "t"), "58030");
    cr_assert_not_null(strstr(graindb_error_message(connection), "more hours than Arrow can hold"));
    const char *extremes =
        "SELECT TIME '23:59:59.999999' AS a, INTERVAL '-2562047 hours' AS b, DATE '99999-12-31' AS c,"
        "TIMESTAMP '99999-12-31 23:59:59' AS d, 99999999999999999999999999999999999999 AS e";
    OK(connection, copy_through_arrow(extremes, "t"));
    YIELDS(connection, "SELECT * FROM t", print_query(connection, extremes).text);
}

Test(bulk, a_long_stream_keeps_all_its_rows) {
    OK(connection,
       copy_through_arrow("SELECT i, nullif(i % 7, 0)::VARCHAR AS s, i % 3 = 0 AS b FROM range(150000) r(i)", "t"));
    YIELDS(connection,
           "SELECT count(*) FROM t WHERE s IS NOT DISTINCT FROM nullif(i % 7, 0)::VARCHAR AND b = (i % 3 = 0)",
           "150000");
}

Test(bulk, a_stream_that_fails_leaves_no_table) {
    FAILS(connection, copy_through_arrow("SELECT 1 / (i - 2999999) AS q FROM range(3000000) r(i)", "t"), "58030");
    cr_assert_not_null(strstr(graindb_error_message(connection), "division by zero"));
    YIELDS(connection, "SHOW TABLES", "");
}

static graindb_status bind_rows(graindb_statement *statement, const char *name, const char *sql) {
    return send_through_arrow(sql, statement, name);
}

Test(bulk, a_statement_reads_its_stream_each_time_and_tables_come_first) {
    graindb_statement *statement =
        prepare(connection, "SELECT count(a.n), max(b.text) FROM Given a JOIN given b USING (n)");
    FAILS(connection, graindb_execute(statement, NULL), "42P01");
    FAILS(connection, bind_rows(statement, "given", "SELECT 1 // (range - 200000) AS n FROM range(300000)"), "58030");
    OK(connection,
       bind_rows(statement, "given", "SELECT nullif(range, 7) AS n, 'n' || range AS text FROM range(300000)"));
    for (int i = 0; i < 2; i++) GIVES(statement, "299999 n99999");
    FAILS(connection, graindb_run(connection, "FROM given"), "42P01");
    RUN(connection, "CREATE TABLE given AS SELECT 1 AS n, 'stored' AS text");
    GIVES(statement, "1 stored");
    graindb_close_statement(statement);
}

Test(bulk, a_table_outlives_the_stream_that_it_was_made_from) {
    graindb_statement *statement = prepare(connection, "CREATE TABLE kept AS FROM given");
    OK(connection,
       bind_rows(statement, "given", "SELECT repeat('x', 20) || range AS a, [range] AS b FROM range(5000)"));
    OK(connection, graindb_execute(statement, NULL));
    graindb_close_statement(statement);
    YIELDS(connection, "SELECT max(a), max(b) FROM kept", "xxxxxxxxxxxxxxxxxxxx999 {4999}");
}

Test(bulk, a_statement_is_described_as_an_arrow_schema) {
    graindb_statement *statement = prepare(connection, "SELECT now() AS moment, [1.5] AS list");
    ArrowSchema schema;
    OK(connection, graindb_describe(statement, &schema));
    cr_assert_str_eq(schema.children[0]->name, "moment");
    cr_assert_str_eq(schema.children[0]->format, "tsu:UTC");
    cr_assert_str_eq(schema.children[1]->children[0]->format, "d:2,1");
    schema.release(&schema);
    graindb_close_statement(statement);
}
