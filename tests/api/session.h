/* tests/api/session.h: a database and a connection for tests of the public interface. Closing checks for leaks. */
#pragma once

#include "api/graindb.h"
#include "database/statement.h"
#include "tests/unit/teardown.h"

#include <criterion/criterion.h>
#include <stdio.h>

typedef struct {
    graindb_database *database;
    graindb_connection *connection;
} TestSession;

#define OK(connection, call) cr_assert((call) == GRAINDB_OK, "%s", graindb_error_message(connection))
#define RUN(connection, sql) OK(connection, graindb_run((connection), (sql)))
#define FAILS(connection, call, sqlstate)                                                                          \
    do {                                                                                                           \
        cr_assert((call) == GRAINDB_ERROR);                                                                        \
        cr_assert_str_eq(graindb_error_sqlstate(connection), (sqlstate), "%s", graindb_error_message(connection)); \
    } while (0)
/* Values are separated by spaces, and rows by commas. `expected` may be the text of a Printed that a call returned,
 * which cr_assert_str_eq would read after its lifetime. */
#define YIELDS(connection, sql, expected)                                                    \
    do {                                                                                     \
        Printed printed = print_query((connection), (sql));                                  \
        cr_assert(strcmp(printed.text, (expected)) == 0, "%s gave %s", (sql), printed.text); \
    } while (0)
#define GIVES(statement, expected)                                               \
    do {                                                                         \
        Printed printed = print_statement((statement)->connection, (statement)); \
        cr_assert_str_eq(printed.text, (expected), "gave %s", printed.text);     \
    } while (0)

typedef struct {
    char text[8192];
} Printed;

static inline graindb_connection *session_open(TestSession *session) {
    cr_assert(graindb_open(&session->database) == GRAINDB_OK);
    cr_assert(graindb_connect(session->database, &session->connection) == GRAINDB_OK);
    return session->connection;
}

static inline void session_close(TestSession *session) {
    graindb_disconnect(session->connection);
    catalog_free(session->database->catalog);
    session->database->catalog = NULL;
    ABORT_UNLESS(session->database->budget.used_bytes == 0, "%zu bytes leaked",
                 (size_t)session->database->budget.used_bytes);
    graindb_close(session->database);
}

static inline graindb_statement *prepare(graindb_connection *connection, const char *sql) {
    graindb_statement *statement;
    OK(connection, graindb_prepare(connection, sql, strlen(sql), &statement));
    return statement;
}

static inline Printed print_statement(graindb_connection *connection, graindb_statement *statement) {
    Printed printed = {0};
    graindb_result *result;
    OK(connection, graindb_execute(statement, &result));
    for (size_t row_count = 1, length = 0; row_count > 0;) {
        OK(connection, graindb_fetch(result, &row_count));
        for (size_t cell = 0, width = graindb_column_count(result); cell < row_count * width; cell++) {
            graindb_text value = graindb_value_text(result, cell % width, cell / width);
            if (value.bytes == NULL) value = (graindb_text){"NULL", 4};
            const char *separator = length == 0 ? "" : cell % width == 0 ? ", " : " ";
            length += (size_t)snprintf(printed.text + length, sizeof printed.text - length, "%s%.*s", separator,
                                       (int)value.length, value.bytes);
            if (length >= sizeof printed.text) cr_assert_fail("the result is too long to print");
        }
    }
    graindb_close_result(result);
    return printed;
}

static inline Printed print_query(graindb_connection *connection, const char *sql) {
    graindb_statement *statement = prepare(connection, sql);
    Printed printed = print_statement(connection, statement);
    graindb_close_statement(statement);
    return printed;
}
