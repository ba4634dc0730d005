/* tests/fuzz/zone.c: takes a file as that of a time zone, and computes with times in it. */
#include "tests/fuzz/target.h"

#include <stdlib.h>

enum { HANG_SECONDS = 10 };

#define INSTANTS                                                                                           \
    "unnest(ARRAY['0001-01-01Z', '1900-01-01Z', '1970-01-01Z', '2021-03-28 01:00Z', '2021-10-31 00:30Z', " \
    "'2400-07-01Z', '200000-01-01Z', 'infinity']::TIMESTAMPTZ[]) AS instant (t)"

static const char *const statements[] = {
    "SELECT t, t::TEXT, t::DATE, to_char(t, 'TZ OF'), extract(timezone FROM t) FROM " INSTANTS,
    "SELECT t::TIMESTAMP AT TIME ZONE 'Fuzzed', date_trunc('day', t), t + INTERVAL '1 month 1 day' FROM " INSTANTS,
    "FROM generate_series(TIMESTAMPTZ '2021-03-26', TIMESTAMPTZ '2021-03-30', INTERVAL '1 day')",
};

static bool attempt(graindb_connection *connection, const char *sql) {
    uint64_t hash;
    bool is_ok = try_digest(connection, sql, &hash);
    if (!is_ok) check_error(connection);
    return is_ok;
}

/* A database reads a zone once, so each input has one of its own. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes) {
    static bool has_folder;
    if (!has_folder) enter_scratch_folder();
    has_folder = setenv("TZDIR", ".", true) == 0;
    write_file("Fuzzed", bytes, size_bytes);
    watchdog_set(HANG_SECONDS);
    graindb_connection *connection = open_database();
    if (attempt(connection, "SET TIME ZONE 'Fuzzed'"))
        for (size_t i = 0; i < COUNT_OF(statements); i++) attempt(connection, statements[i]);
    close_database(connection);
    watchdog_set(0);
    return 0;
}
