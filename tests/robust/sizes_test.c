/* sizes_test [--measure [NAME]]: very large statements and values give the right answers. The suite runs them at a
 * fraction of their size; --measure runs them whole, and fails unless their cost grows in proportion. */
#include "tests/robust/sizes.h"

#include <stdio.h>
#include <stdlib.h>

enum { SUITE_DIVISOR = 50, GROWTH = 4, ALLOWED_GROWTH = 9, NOTICEABLE_MILLISECONDS = 100 };

static double run_size(const Size *size, size_t count) {
    char *sql = expand_pattern(size->sql, count), *answer = format_text("%zu", count);
    graindb_connection *connection = open_database();
    run(connection, "SET threads = 1");
    double start_milliseconds = processor_milliseconds();
    expect_value(connection, sql, answer);
    double milliseconds = processor_milliseconds() - start_milliseconds;
    close_database(connection);
    free(answer);
    free(sql);
    return milliseconds;
}

/* The better of two runs, since memory that the process touches for the first time can cost more than the work. */
static double measure_size(const Size *size, size_t count) {
    double first_milliseconds = run_size(size, count), second_milliseconds = run_size(size, count);
    return MIN(first_milliseconds, second_milliseconds);
}

static bool is_linear(const Size *size) {
    double small_milliseconds = measure_size(size, size->count / GROWTH),
           milliseconds = measure_size(size, size->count);
    bool is_within = milliseconds < NOTICEABLE_MILLISECONDS || milliseconds < small_milliseconds * ALLOWED_GROWTH;
    printf("%-32s %10zu %8.0f ms, %4.1f times the cost of a quarter%s\n", size->name, size->count, milliseconds,
           milliseconds / small_milliseconds, is_within ? "" : ": NOT LINEAR");
    return is_within;
}

static void expect_refusal(const char *pattern, size_t count) {
    char *sql = expand_pattern(pattern, count);
    graindb_connection *connection = open_database();
    CHECK(graindb_run(connection, sql) == GRAINDB_ERROR && failed_with(connection, SQLSTATE_LIMIT), "%s: %s", pattern,
          graindb_error_message(connection));
    close_database(connection);
    free(sql);
}

int main(int argument_count, char **arguments) {
    bool measures = argument_count > 1 && strcmp(arguments[1], "--measure") == 0, are_linear = true;
    setvbuf(stdout, NULL, _IOLBF, 0);
    enter_scratch_folder();
    expect_refusal("SELECT 0{, rank() OVER (ORDER BY i + #)} FROM range(1) t(i)", 1001);
    expect_refusal("SELECT 0{, (SELECT j + # FROM range(1) u(j) WHERE j = i)} FROM range(1) t(i)", 1001);
    for (const Size *size = sizes; size < sizes + size_count; size++) {
        if (!measures)
            run_size(size, size->count / SUITE_DIVISOR);
        else if (argument_count == 2 || strcmp(size->name, arguments[2]) == 0)
            are_linear &= is_linear(size);
    }
    return are_linear ? EXIT_SUCCESS : EXIT_FAILURE;
}
