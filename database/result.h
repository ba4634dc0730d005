/* database/result.h: hands a statement's rows to the program, batch by batch.
 *
 * A query's rows are computed as they are fetched, and the result holds the read lock until the last. The program may
 * change tables while it looks at a batch, so before a change the batch is given copies of its texts. */
#pragma once

#include "base/convert/convert.h"
#include "database/connection.h"

/* Rows come from `cursor` while there is one, and then from `rows`. */
struct graindb_result {
    Connection *connection;
    Workspace *workspace; /* NULL while the result is closed */
    uint64_t deadline_nanoseconds;
    int64_t start_microseconds;

    uint64_t changed_rows;
    uint32_t column_count;
    const char *const *column_names;
    const Type *column_types;

    Cursor *cursor;
    Result *next_stream;
    Rows rows;
    size_t next_row;
    bool has_filled_array; /* of Arrow, so the result is a long one */
    bool has_failed;
    Error failure; /* what every further fetch reports */

    Vector *batch;
    size_t batch_row_count;
    char (*formatted)[CONVERT_BUFFER_BYTES]; /* a buffer for each column */
    Text **printed;                          /* the batch's columns that are printed ahead */
    Arena *printed_arena;
};

/* Whether printing a value of the type needs memory, and is therefore done for a whole batch beforehand. */
static inline bool result_prints_ahead(Type type) { return !type_is_plain(type) && type.id != TYPE_TIMESTAMPTZ; }

/* Opening takes over the workspace and the execution's answer. By then a change may be committed, so what can fail is
 * done earlier, by reserving. */
MUST_CHECK Status result_reserve(Result *result, const Execution *execution);
void result_open(Result *result, Workspace *workspace, const Execution *execution);
void result_close(Result *result); /* accepts NULL, and one that is closed */

/* Leaves the next rows in result->batch; none at the end. */
MUST_CHECK Status result_fetch(Result *result);
MUST_CHECK Status result_print_batch(Result *result); /* fills result->printed */
MUST_CHECK Status result_drain(Result *result);       /* computes the remaining rows and discards them */
Status result_fail(Result *result);                   /* ends it with the connection's error */
/* Computes the remaining rows of every open result, so that tables may change. A result that fails reports it when it
 * is next fetched. */
void result_detach_all(Connection *connection);
