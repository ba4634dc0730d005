/* tests/robust/harness.h: what the robustness tests and the fuzz targets share. They are plain programs, because
 * Criterion runs under neither ThreadSanitizer nor libFuzzer, and they abort at the first failure. */
#pragma once

#include "api/graindb.h"
#include "database/statement.h"

#define CHECK(condition, ...) ((condition) ? (void)0 : fail(__VA_ARGS__))
_Noreturn PRINTF_LIKE(1) void fail(const char *format, ...);

/* The caller frees these. */
PRINTF_LIKE(1) char *format_text(const char *format, ...);
char *read_file(const char *path, size_t *size_bytes); /* adds a terminator */

void write_file(const char *path, const void *bytes, size_t size_bytes);
int count_entries(const char *path); /* of a folder, hidden ones too */
/* Makes an empty folder the working directory. It is removed at exit. */
void enter_scratch_folder(void);

graindb_connection *open_database(void);
graindb_connection *connect_again(const graindb_connection *connection);
/* Disconnects, closes the database, and fails if any memory is still charged to it. */
void close_database(graindb_connection *connection);

/* Runs a script that must succeed. */
PRINTF_LIKE(2) void run(graindb_connection *connection, const char *format, ...);
bool failed_with(const graindb_connection *connection, const char *sqlstate);
/* Runs a script that must fail, with the fragment in its message. */
void expect_error(graindb_connection *connection, const char *sql, const char *fragment);
char *first_value(graindb_connection *connection, const char *sql); /* as it prints; the caller frees it */
/* Compares only the first value that the script returns. */
void expect_value(graindb_connection *connection, const char *sql, const char *expected);

/* Runs a script and hashes the values that it returns. The order of the rows makes no difference. */
MUST_CHECK bool try_digest(graindb_connection *connection, const char *sql, uint64_t *out);
uint64_t digest(graindb_connection *connection, const char *sql);
/* Checks the database's integrity, and hashes every definition and every row. */
uint64_t digest_database(graindb_connection *connection);

/* Creates the tables of schema.sql, the largest with about this many rows. */
void load_schema(graindb_connection *connection, size_t row_count);

/* A file of tests/robust, cut at its empty lines. */
typedef struct {
    char *text;
    const char *items[128];
    size_t count;
} Workload;
Workload workload_read(const char *name); /* free its `text` */

extern const char *const join_modes[5];

/* The caller frees the result. In `pattern`, {text} stands for `count` copies of the text, and in those # is the copy's
 * number, from 1, and ^ the number before. Elsewhere # is `count`. */
char *expand_pattern(const char *pattern, size_t count);

double processor_milliseconds(void); /* that the process has used */
