/* tests/fuzz/csv.c: reads a file by sniffing and by COPY. A failed load must leave the table empty. */
#include "tests/fuzz/target.h"

#include <stdlib.h>
#include <sys/mman.h>

enum { HANG_SECONDS = 10 };

/* An input's length chooses one of each. */
static const char *const sniffing_options[] = {
    "",
    ", ignore_errors = true",
    ", header = 2, footer = 1",
    "",
    ", delimiter = ';', decimal_separator = ',', thousands = '.', ignore_errors = true",
    ", skip = 1, all_varchar = true",
    ", dateformat = '%d/%m/%y', nullstr = 'NA', trim = true",
};
static const struct {
    const char *target, *options;
} loads[] = {
    {"words", "FORMAT csv"},
    {"typed", "IGNORE_ERRORS"},
    {"typed", "HEADER match"},
    {"words", "ESCAPE '\\', NULL '\\N', TRIM, TRAILING_DELIMITER, SKIP_BLANK_ROWS, IGNORE_ERRORS"},
    {"words (a)", "DELIMITER '\\t', QUOTE '', ENCODING 'shift_jis', FOOTER 1"},
    {"typed (a, c, d)", "DELIMITER ';', DECIMAL_SEPARATOR ',', THOUSANDS ' ', DATEFORMAT '%d %b %Y'"},
    {"typed (e, f)", "TIMESTAMPFORMAT 'epoch_ms', SKIP 1, FORCE_NULL (f), IGNORE_ERRORS"},
    {"typed (g, h, i, j)", "DELIMITER '|', HEADER, IGNORE_ERRORS"},
    {"words", "ENCODING 'utf-16', FORCE_NOT_NULL (a)"},
};

static graindb_connection *connection;
static char *input_path;

static void start(void) {
    connection = open_database();
    run(connection, "SET threads = 1; SET memory_limit = '64MB'; CREATE TABLE words (a TEXT, b TEXT, c TEXT);"
                    "CREATE TABLE typed (a INTEGER UNIQUE, b VARCHAR(9), c DECIMAL(9,2), d DATE, e TIMESTAMP, f DOUBLE,"
                    "g BOOLEAN, h INTERVAL, i UUID, j DECIMAL(38,5))");
    int input_descriptor = memfd_create("input", 0);
    CHECK(input_descriptor >= 0, "cannot create a file in memory");
    input_path = format_text("/proc/self/fd/%d", input_descriptor);
}

static bool attempt(char *sql) {
    uint64_t hash;
    bool is_ok = try_digest(connection, sql, &hash);
    if (!is_ok) check_error(connection);
    free(sql);
    return is_ok;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes) {
    if (connection == NULL) start();
    write_file(input_path, bytes, size_bytes);
    watchdog_set(HANG_SECONDS);
    run(connection, "BEGIN");
    attempt(
        format_text("FROM read_csv('%s'%s)", input_path, sniffing_options[size_bytes % COUNT_OF(sniffing_options)]));
    size_t load = size_bytes % COUNT_OF(loads);
    if (attempt(format_text("COPY %s FROM '%s' (%s)", loads[load].target, input_path, loads[load].options)))
        attempt(format_text("TABLE words; TABLE typed; FROM rejected_rows()"));
    else
        CHECK(digest(connection, "TABLE words; TABLE typed") == 0, "a failed load left rows");
    run(connection, "ROLLBACK");
    watchdog_set(0);
    return 0;
}
