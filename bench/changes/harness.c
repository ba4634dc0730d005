#include "bench/changes/harness.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void die(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(EXIT_FAILURE);
}

static void check(Session session, graindb_status status, const char *sql) {
    if (status != GRAINDB_OK) die("%s\nin: %.300s", graindb_error_message(session.connection), sql);
}

Session session_open(void) {
    Session session;
    if (graindb_open(&session.database) != GRAINDB_OK ||
        graindb_connect(session.database, &session.connection) != GRAINDB_OK)
        die("out of memory");
    return session;
}

void session_close(Session session) {
    graindb_disconnect(session.connection);
    graindb_close(session.database);
}

static char *format_sql(const char *format, va_list arguments) {
    char *sql;
    if (vasprintf(&sql, format, arguments) < 0) die("out of memory");
    return sql;
}

void session_run(Session session, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *sql = format_sql(format, arguments);
    va_end(arguments);
    check(session, graindb_run(session.connection, sql), sql);
    free(sql);
}

graindb_statement *session_prepare(Session session, const char *sql) {
    graindb_statement *statement;
    check(session, graindb_prepare(session.connection, sql, strlen(sql), &statement), sql);
    return statement;
}

void session_execute(Session session, graindb_statement *statement, int64_t first, int64_t second) {
    size_t parameter_count = graindb_parameter_count(statement);
    if (parameter_count >= 1) check(session, graindb_bind_int64(statement, 1, first), "$1");
    if (parameter_count >= 2) check(session, graindb_bind_int64(statement, 2, second), "$2");
    check(session, graindb_execute(statement, NULL), "a prepared statement");
}

char *session_fetch_text(Session session, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *sql = format_sql(format, arguments);
    va_end(arguments);
    graindb_statement *statement = session_prepare(session, sql);
    graindb_result *result;
    size_t row_count;
    check(session, graindb_execute(statement, &result), sql);
    check(session, graindb_fetch(result, &row_count), sql);
    graindb_text text = row_count > 0 ? graindb_value_text(result, 0, 0) : (graindb_text){0};
    if (text.bytes == NULL) die("no value from: %s", sql);
    char *copy = strndup(text.bytes, text.length);
    if (copy == NULL) die("out of memory");
    graindb_close_result(result);
    graindb_close_statement(statement);
    free(sql);
    return copy;
}

int64_t session_fetch_integer(Session session, const char *sql) {
    char *text = session_fetch_text(session, "%s", sql);
    int64_t value = strtoll(text, NULL, 10);
    free(text);
    return value;
}

double now_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static int compare_doubles(const void *left, const void *right) {
    return (*(const double *)left > *(const double *)right) - (*(const double *)left < *(const double *)right);
}

double median(double *samples, size_t count) {
    qsort(samples, count, sizeof *samples, compare_doubles);
    return samples[count / 2];
}

int64_t draw_below(uint64_t *state, int64_t limit) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (int64_t)(*state >> 33) % limit;
}

void report(const char *work, double figure, double baseline, const char *unit, double limit) {
    double ratio = figure / baseline;
    printf("%-62s %9.2f %9.2f %-3s %6.2f  %4.1f  %s\n", work, figure, baseline, unit, ratio, limit,
           ratio <= limit ? "met" : "missed");
    fflush(stdout);
}
