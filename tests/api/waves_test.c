/* tests/api/waves_test.c: rows that come in waves: what a scanned table function is asked for and when it is closed,
 * and a program that fetches from a recursion with no end. */
#include "database/runners.h"
#include "tests/api/session.h"

#include <stdlib.h>
#include <unistd.h>

enum { WAVE_ROWS = 3000, WAVE_COUNT = 10, COLUMN_COUNT = 3 };

/* What the queries did with `numbers()`, whose column c has 1000 * c + i in row i. */
static struct {
    uint32_t columns[COLUMN_COUNT], column_count;
    TableFilter filters[COLUMN_COUNT];
    uint32_t filter_count, wave_count, open_count;
} seen;

typedef struct {
    const TableRequest *request;
    uint32_t next_wave;
    int64_t values[COLUMN_COUNT][WAVE_ROWS];
    Vector columns[COLUMN_COUNT];
} Scan;

static Status bind_numbers(Worker *worker, TableCall *call) {
    static const char *names[COLUMN_COUNT] = {"a", "b", "c"};
    TRY(ARENA_BUFFER(worker->arena, call->column_types, COLUMN_COUNT));
    for (int i = 0; i < COLUMN_COUNT; i++) call->column_types[i] = type_of(TYPE_BIGINT);
    call->column_names = names;
    call->column_count = COLUMN_COUNT;
    call->estimated_rows = WAVE_ROWS * WAVE_COUNT;
    call->is_scanned = true;
    return STATUS_OK;
}

static void close_scan(void *scan) { seen.open_count--; }

static Status open_scan(Worker *worker, const TableCall *call, const TableRequest *request, void **out) {
    Scan *scan;
    TRY(ARENA_NEW(worker->arena, scan));
    *out = scan;
    scan->request = request;
    seen.column_count = request->column_count;
    seen.filter_count = request->filter_count;
    for (uint32_t i = 0; i < request->column_count; i++) seen.columns[i] = request->columns[i];
    for (uint32_t i = 0; i < request->filter_count; i++) seen.filters[i] = request->filters[i];
    seen.wave_count = 0;
    seen.open_count++;
    return arena_defer(worker->arena, close_scan, scan);
}

static Status next_wave(Worker *worker, void *argument, Rows *out) {
    Scan *scan = argument;
    *out = (Rows){.columns = scan->columns, .column_count = scan->request->column_count};
    if (scan->next_wave == WAVE_COUNT) return STATUS_OK;
    for (uint32_t i = 0; i < out->column_count; i++) {
        scan->columns[i] = (Vector){.integers = scan->values[i], .form = FORM_INTEGER};
        for (uint32_t row = 0; row < WAVE_ROWS; row++)
            scan->values[i][row] = 1000 * scan->request->columns[i] + scan->next_wave * WAVE_ROWS + row;
    }
    out->row_count = WAVE_ROWS;
    seen.wave_count = ++scan->next_wave;
    return STATUS_OK;
}

static const TableFunction numbers = {
    .name = "numbers", .bind = bind_numbers, .open_scan = open_scan, .next_wave = next_wave};
static const TableFunction *const functions[] = {&numbers, NULL};

static TestSession session;
static graindb_connection *connection;

static void set_up(void) {
    connection = session_open(&session);
    connection->host.table_functions = functions;
}

static void tear_down(void) {
    session_close(&session);
    ABORT_UNLESS(seen.open_count == 0, "a scan was left open");
}

TestSuite(waves, .init = set_up, .fini = tear_down);

Test(waves, a_scan_gets_the_needed_columns_and_the_simple_filters) {
    YIELDS(connection, "SELECT count(*) FROM numbers() WHERE 2010 > c AND c % 2 = 0", "5");
    cr_assert(seen.column_count == 1 && seen.columns[0] == 2);
    cr_assert_eq(seen.filter_count, 1);
    cr_assert(seen.filters[0].column == 2 && seen.filters[0].comparison == COMPARE_LESS);
    cr_assert_eq(seen.filters[0].value.integer, 2010);
    YIELDS(connection, "SELECT count(*) FROM numbers()", "30000");
    cr_assert_eq(seen.column_count, 0);
}

Test(waves, a_limit_stops_a_scan_also_through_a_join) {
    RUN(connection, "CREATE TABLE t (id BIGINT); INSERT INTO t VALUES (4000), (29000)");
    YIELDS(connection, "SELECT b FROM numbers() WHERE a > 6000 LIMIT 2", "7001, 7002");
    cr_assert_eq(seen.wave_count, 3);
    YIELDS(connection, "SELECT c FROM t JOIN numbers() ON a = id LIMIT 1", "6000");
    cr_assert_eq(seen.wave_count, 2);
    YIELDS(connection, "SELECT EXISTS (SELECT FROM numbers() WHERE b = 1000)", "true");
    cr_assert_eq(seen.wave_count, 1);
}

Test(waves, closing_a_result_closes_its_scan) {
    graindb_statement *statement = prepare(connection, "SELECT a FROM numbers()");
    graindb_result *result;
    size_t row_count;
    OK(connection, graindb_execute(statement, &result));
    OK(connection, graindb_fetch(result, &row_count));
    cr_assert(seen.open_count == 1 && seen.wave_count == 1);
    graindb_close_result(result);
    cr_assert_eq(seen.open_count, 0);
    graindb_close_statement(statement);
}

Test(waves, an_endless_recursion_is_fetched_in_level_memory) {
    RUN(connection,
        "SET threads = 2; SET memory_limit = '24MB'; CREATE TABLE t (id INT); INSERT INTO t VALUES (0), (1)");
    graindb_statement *statement = prepare(
        connection, "WITH RECURSIVE r (n, pad) AS (SELECT 0, repeat('x', 2000) UNION ALL SELECT n + 1, pad FROM r) "
                    "SELECT n, pad FROM t JOIN r ON id = n % 4");
    graindb_result *result;
    OK(connection, graindb_execute(statement, &result));
    for (size_t total_count = 0, row_count; total_count < 20000; total_count += row_count) {
        OK(connection, graindb_fetch(result, &row_count));
        cr_assert_gt(row_count, 0);
        cr_assert_eq(graindb_value_text(result, 1, row_count - 1).length, 2000);
    }
    graindb_close_result(result);
    graindb_close_statement(statement);
}

Test(waves, a_failed_allocation_in_the_scan_of_a_file_leaks_nothing) {
    char folder[] = "/tmp/graindb-waves-XXXXXX";
    cr_assert(mkdtemp(folder) != NULL && chdir(folder) == 0);
    connection->host.table_functions = all_table_functions;
    RUN(connection, "COPY (SELECT i * 7 AS id, md5(i || '') AS label FROM range(16000) r (i)) TO 'a.csv' (HEADER);"
                    "SET memory_limit = '6MB'");
    cr_assert_not_null(strstr(print_query(connection, "EXPLAIN FROM 'a.csv'").text, "FunctionScan"));
    const char *sql = "SELECT count(b.label) FROM 'a.csv' a LEFT JOIN 'a.csv' b ON b.id = a.id AND b.id < 70";
    MemoryBudget *budget = &session.database->budget;
    for (size_t failing = 1;; failing += 1 + failing / 32) {
        budget->failing_allocation = failing;
        graindb_status status = graindb_run(connection, sql);
        bool has_failed = atomic_exchange(&budget->failing_allocation, 0) == 0;
        if (!has_failed) break;
        if (status != GRAINDB_OK) cr_assert_str_eq(graindb_error_sqlstate(connection), SQLSTATE_OUT_OF_MEMORY);
    }
    YIELDS(connection, sql, "10");
    cr_assert(unlink("a.csv") == 0 && rmdir(folder) == 0);
}
