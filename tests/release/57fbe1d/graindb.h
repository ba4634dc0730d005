/* graindb.h: the public interface of graindb, an in-memory columnar SQL engine with predefined joins.
 *
 * A database may be shared by threads. A connection, with its statements and results, belongs to one thread at a time;
 * only graindb_interrupt and graindb_progress may be called from another. Close results before their statement,
 * statements before their connection, and connections before their database. Every close accepts NULL.
 *
 * All text is UTF-8. The library never prints and never exits. */
#ifndef GRAINDB_H
#define GRAINDB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GRAINDB_API __attribute__((visibility("default")))

typedef struct graindb_database graindb_database;
typedef struct graindb_connection graindb_connection;
typedef struct graindb_statement graindb_statement;
typedef struct graindb_result graindb_result;

typedef enum { GRAINDB_OK = 0, GRAINDB_ERROR = 1 } graindb_status;

typedef enum {
    GRAINDB_TYPE_NULL = 0,
    GRAINDB_TYPE_BOOLEAN = 1,
    GRAINDB_TYPE_SMALLINT = 2,
    GRAINDB_TYPE_INTEGER = 3,
    GRAINDB_TYPE_BIGINT = 4,
    GRAINDB_TYPE_DECIMAL = 5,
    GRAINDB_TYPE_REAL = 6,
    GRAINDB_TYPE_DOUBLE = 7,
    GRAINDB_TYPE_VARCHAR = 8,
    GRAINDB_TYPE_DATE = 9,
    GRAINDB_TYPE_TIME = 10,
    GRAINDB_TYPE_TIMESTAMP = 11,
    GRAINDB_TYPE_INTERVAL = 12,
    GRAINDB_TYPE_UUID = 13
} graindb_type;

/* Bytes with no terminator. */
typedef struct {
    const char *bytes;
    size_t length;
} graindb_text;

GRAINDB_API const char *graindb_version(void);

/* Databases and connections. Opening and connecting fail only for lack of memory. */

GRAINDB_API graindb_status graindb_open(graindb_database **database);
GRAINDB_API void graindb_close(graindb_database *database);
/* From now on SQL can neither read nor write files. Nothing turns this back. */
GRAINDB_API void graindb_forbid_files(graindb_database *database);
GRAINDB_API graindb_status graindb_connect(graindb_database *database, graindb_connection **connection);
/* Rolls back an open transaction. */
GRAINDB_API void graindb_disconnect(graindb_connection *connection);
/* Makes the running statement fail with SQLSTATE 57014. Safe in a signal handler. */
GRAINDB_API void graindb_interrupt(graindb_connection *connection);
/* How far the running statement's current step has come, from 0 to 1. */
GRAINDB_API double graindb_progress(const graindb_connection *connection);

/* The connection's last error. The strings last until the next call on it, its statements or its results. */

GRAINDB_API const char *graindb_error_message(const graindb_connection *connection);
GRAINDB_API const char *graindb_error_hint(const graindb_connection *connection);     /* "" if there is none */
GRAINDB_API const char *graindb_error_sqlstate(const graindb_connection *connection); /* PostgreSQL's codes */
/* The byte offset of the cause in the text given to graindb_prepare or graindb_run, or -1. */
GRAINDB_API int64_t graindb_error_position(const graindb_connection *connection);
/* What the last statement had to guess about a file, one line for each guess; "" if nothing. */
GRAINDB_API const char *graindb_warnings(const graindb_connection *connection);

/* Statements. */

/* Runs every statement of a script, discarding rows, and stops at the first error. */
GRAINDB_API graindb_status graindb_run(graindb_connection *connection, const char *sql);
/* The length of the first statement, with its semicolon; 0 if the text ends before one. */
GRAINDB_API size_t graindb_statement_length(const char *sql, size_t length);
/* Parses one statement, with or without its semicolon. The text is copied. A text of only blanks and comments gives a
 * statement that does nothing. Names are resolved when it runs. */
GRAINDB_API graindb_status graindb_prepare(graindb_connection *connection, const char *sql, size_t length,
                                           graindb_statement **statement);
GRAINDB_API void graindb_close_statement(graindb_statement *statement);

/* Parameters count from 1, as `$1` does, and keep their values between executions. Text is copied, and is converted
 * to the type that its place needs, as a quoted literal is: that is how to pass a date or a decimal. */
GRAINDB_API size_t graindb_parameter_count(const graindb_statement *statement);
GRAINDB_API graindb_status graindb_bind_null(graindb_statement *statement, size_t parameter);
GRAINDB_API graindb_status graindb_bind_boolean(graindb_statement *statement, size_t parameter, bool value);
GRAINDB_API graindb_status graindb_bind_int64(graindb_statement *statement, size_t parameter, int64_t value);
GRAINDB_API graindb_status graindb_bind_double(graindb_statement *statement, size_t parameter, double value);
GRAINDB_API graindb_status graindb_bind_text(graindb_statement *statement, size_t parameter, const char *bytes,
                                             size_t length);

/* Runs the statement. With `result` NULL its rows are computed and discarded. A statement has at most one open result.
 */
GRAINDB_API graindb_status graindb_execute(graindb_statement *statement, graindb_result **result);

/* Results. Columns and rows count from 0. A statement that returns no rows has no columns. */

GRAINDB_API void graindb_close_result(graindb_result *result);
GRAINDB_API uint64_t graindb_changed_rows(const graindb_result *result);
GRAINDB_API size_t graindb_column_count(const graindb_result *result);
GRAINDB_API const char *graindb_column_name(const graindb_result *result, size_t column);
GRAINDB_API graindb_type graindb_column_type(const graindb_result *result, size_t column);

/* Moves to the next batch of rows; *row_count is 0 at the end. Rows are computed as they are fetched, so this can fail
 * as executing can. What the functions below return lasts until the next fetch. If the connection changes data
 * meanwhile, the bytes of texts move: their arrays are kept right, but a pointer copied out of one is not. */
GRAINDB_API graindb_status graindb_fetch(graindb_result *result, size_t *row_count);

/* A column of the batch as an array, or NULL if its type is another. The value of a NULL row means nothing. */
/* BOOLEAN (0 or 1), the integers, DATE (days since 1970), TIME and TIMESTAMP (microseconds). */
GRAINDB_API const int64_t *graindb_column_int64s(const graindb_result *result, size_t column);
GRAINDB_API const double *graindb_column_doubles(const graindb_result *result, size_t column);     /* REAL, DOUBLE */
GRAINDB_API const graindb_text *graindb_column_texts(const graindb_result *result, size_t column); /* VARCHAR */
/* 1 for each NULL row. May be NULL when the batch has none. */
GRAINDB_API const uint8_t *graindb_column_nulls(const graindb_result *result, size_t column);
/* A value of any type as SQL prints it; `bytes` is NULL for a NULL. Lasts until the next call for the same column. */
GRAINDB_API graindb_text graindb_value_text(graindb_result *result, size_t column, size_t row);

/* Bulk transfer. An append is one statement: all of its rows go in, or none. Values are converted to their columns'
 * types as by INSERT, and columns that are not given get their defaults. Names are given without quotes. */

typedef struct {
    const char *name;     /* of the table's column; NULL for the one at this position */
    graindb_type type;    /* of `values`; DECIMAL, INTERVAL and UUID values are given as VARCHAR */
    const void *values;   /* int64_t, double or graindb_text, as in a result */
    const uint8_t *nulls; /* not 0 for each NULL row; may be NULL */
} graindb_array;

GRAINDB_API graindb_status graindb_append(graindb_connection *connection, const char *table,
                                          const graindb_array *columns, size_t column_count, size_t row_count);

struct ArrowArrayStream; /* of the Arrow C stream interface; any Arrow library defines it */

/* Appends a stream's record batches by column name, and creates the table if there is none. Releases the stream, also
 * on failure. The stream may read a result of this connection, but must not run statements on it. */
GRAINDB_API graindb_status graindb_append_arrow(graindb_connection *connection, const char *table,
                                                struct ArrowArrayStream *stream);
/* Fills `stream` to fetch the result's remaining rows. The result must stay open while the stream is read. The arrays
 * that it yields are independent of the database, and do not count against memory_limit. */
GRAINDB_API void graindb_result_arrow(graindb_result *result, struct ArrowArrayStream *stream);

#ifdef __cplusplus
}
#endif
#endif
