/* bench/changes/harness.h: what the measurements share. Any failure prints its cause and ends the program. */
#pragma once

#include "api/graindb.h"

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

typedef struct {
    graindb_database *database;
    graindb_connection *connection;
} Session;

PRINTF_LIKE(1) _Noreturn void die(const char *format, ...);

Session session_open(void);
void session_close(Session session);
PRINTF_LIKE(2) void session_run(Session session, const char *format, ...); /* a script */
graindb_statement *session_prepare(Session session, const char *sql);
/* Gives the statement as many of the two parameters as it has. */
void session_execute(Session session, graindb_statement *statement, int64_t first, int64_t second);
/* The first value of a query, printed; the caller frees it. */
PRINTF_LIKE(2) char *session_fetch_text(Session session, const char *format, ...);
int64_t session_fetch_integer(Session session, const char *sql);

double now_seconds(void);
double median(double *samples, size_t count);       /* sorts them */
int64_t draw_below(uint64_t *state, int64_t limit); /* pseudo-random */

/* Prints a line of the table: two figures in one unit, the first divided by the second, and the limit for that. */
void report(const char *work, double figure, double baseline, const char *unit, double limit);

/* graph.c, on a generated graph */
void measure_scaling(int64_t edge_count);
void measure_insert_rate(int64_t edge_count);
void measure_loading(int64_t edge_count);
void measure_memory(int64_t edge_count);
/* stalls.c, on the same */
void measure_stalls(int64_t edge_count);
/* snb.c */
void measure_aged_queries(const char *workload_folder, const char *data_folder);
