/* tests/fuzz/formats.c: reads a file as FORMAT, which the build defines as parquet or json. What can be read must also
 * survive being written as Parquet, and a failed load must leave the table empty. */
#include "tests/fuzz/target.h"

#include <stdlib.h>
#include <sys/mman.h>

enum { HANG_SECONDS = 10 };

/* An input's length chooses one. A few bytes of Parquet can hold billions of rows, hence the limits. */
static const char *const json_options[] = {
    "",
    ", ignore_errors = true",
    ", records = false",
    "",
    ", format = 'array'",
    ", sample_size = 1",
    ", columns = 'a INTEGER[], b STRUCT(c DATE, d JSONB), e MAP(INTEGER, NUMERIC(9,2))'"};
static const char *const parquet_options[] = {"", ", binary_as_string = true", ", truncate_nanoseconds = true"};

static graindb_connection *connection;
static char *input_path, *copy_path;

static char *make_file(void) {
    int descriptor = memfd_create("input", 0);
    CHECK(descriptor >= 0, "cannot create a file in memory");
    return format_text("/proc/self/fd/%d", descriptor);
}

static bool attempt(char *sql, uint64_t *hash) {
    bool is_ok = try_digest(connection, sql, hash);
    if (!is_ok && strcmp(graindb_error_sqlstate(connection), "57014") != 0) check_error(connection);
    free(sql);
    return is_ok;
}

static void check_round_trip(const char *source) {
    uint64_t hash, copied_hash;
    write_file(copy_path, "", 0);
    if (!attempt(format_text("CREATE TABLE copied AS FROM %s LIMIT 3000", source), &hash) ||
        !attempt(format_text("COPY copied TO '%s' (FORMAT parquet)", copy_path), &hash))
        return;
    if (attempt(format_text("SELECT to_json(c)::TEXT FROM copied AS c"), &hash) &&
        attempt(format_text("SELECT to_json(c)::TEXT FROM read_parquet('%s') AS c", copy_path), &copied_hash))
        CHECK(hash == copied_hash, "the copy differs");
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes) {
    if (connection == NULL) {
        connection = open_database();
        run(connection, "SET threads = 1; SET memory_limit = '64MB'; SET statement_timeout = 500; CREATE TABLE t (a "
                        "INTEGER, b TEXT)");
        input_path = make_file();
        copy_path = make_file();
    }
    bool is_json = strcmp(FORMAT, "json") == 0;
    uint64_t hash;
    char *source = format_text("read_" FORMAT "('%s'%s)", input_path,
                               is_json ? json_options[size_bytes % COUNT_OF(json_options)]
                                       : parquet_options[size_bytes % COUNT_OF(parquet_options)]);
    write_file(input_path, bytes, size_bytes);
    watchdog_set(HANG_SECONDS);
    run(connection, "BEGIN");
    check_round_trip(source);
    attempt(format_text("SELECT b, count(*), max(a) FROM %s AS f (a, b) WHERE a > '0' GROUP BY b", source), &hash);
    if (!attempt(format_text("COPY t FROM '%s' (FORMAT " FORMAT ")", input_path), &hash))
        CHECK(digest(connection, "TABLE t") == 0, "a failed load left rows");
    run(connection, "ROLLBACK");
    watchdog_set(0);
    free(source);
    return 0;
}
