/* api/arrow.c: a result as an Arrow stream, and an Arrow stream into a table. */
#include "api/status.h"
#include "commands/files/append_arrow.h"
#include "database/result.h"
#include "database/statement.h"
#include "database/transaction.h"
#include "formats/arrow/export.h"

#include <errno.h>

static int error_number(const Error *error) {
    return strcmp(error->sqlstate, SQLSTATE_OUT_OF_MEMORY) == 0 ? ENOMEM : EIO;
}

static int get_schema(ArrowArrayStream *stream, ArrowSchema *out) {
    const Result *result = stream->private_data;
    Error *error = &result->connection->error;
    if (arrow_export_schema(result->connection->context->zone, false, result->column_names, result->column_types,
                            result->column_count, out, error) == STATUS_OK)
        return 0;
    return error_number(error);
}

static Status append_rows(Result *result, const Rows *rows, ArrowArray *batch) {
    Worker *worker = workspace_caller(result->workspace);
    bool is_first = batch->length == 0;
    TRY(arrow_batch_append(worker, batch, result->column_types, rows));
    return is_first && result->has_filled_array ? arrow_batch_expect_full(worker, batch) : STATUS_OK;
}

static Status fill_record_batch(Result *result, ArrowArray *out, Error *error) {
    TRY(arrow_batch_start(result->column_types, result->column_count, out, error));
    while (!arrow_batch_is_full(out)) {
        TRY(result_fetch(result));
        Rows rows = {result->batch, result->column_count, result->batch_row_count};
        if (rows.row_count == 0) break;
        if (append_rows(result, &rows, out) != STATUS_OK) return result_fail(result); /* or there would be a gap */
    }
    result->has_filled_array = true;
    return STATUS_OK;
}

static int get_next(ArrowArrayStream *stream, ArrowArray *out) {
    Result *result = stream->private_data;
    Error *error = &result->connection->error;
    *out = (ArrowArray){0};
    Status status = fill_record_batch(result, out, error);
    if (out->release != NULL && (status != STATUS_OK || out->length == 0)) out->release(out); /* which marks the end */
    return status == STATUS_OK ? 0 : error_number(error);
}

static const char *get_last_error(ArrowArrayStream *stream) {
    return ((const Result *)stream->private_data)->connection->error.message;
}

static void release_stream(ArrowArrayStream *stream) { stream->release = NULL; }

void graindb_result_arrow(graindb_result *result, struct ArrowArrayStream *stream) {
    *stream = (ArrowArrayStream){.get_schema = get_schema,
                                 .get_next = get_next,
                                 .get_last_error = get_last_error,
                                 .release = release_stream,
                                 .private_data = result};
}

typedef struct {
    const char *table;
    ArrowReader reader;
} Import;

static Status import_stream(Execution *execution, void *argument) {
    Import *import = argument;
    return append_arrow(execution, import->table, &import->reader);
}

graindb_status graindb_append_arrow(graindb_connection *connection, const char *table,
                                    struct ArrowArrayStream *stream) {
    Import import = {.table = table, .reader.stream = stream};
    Status status = transaction_run_change(connection, import_stream, &import);
    arrow_reader_close(&import.reader);
    return public_status(status);
}

graindb_status graindb_describe(graindb_statement *statement, struct ArrowSchema *schema) {
    Connection *connection = statement->connection;
    ResultColumns columns;
    if (statement->result.workspace == NULL) connection_start_call(connection);
    if (statement_describe(statement, &columns) != STATUS_OK) return GRAINDB_ERROR;
    return public_status(arrow_export_schema(connection->context->zone, true, columns.names, columns.types,
                                             columns.count, schema, &connection->error));
}

graindb_status graindb_bind_table(graindb_statement *statement, const char *name, struct ArrowArrayStream *stream) {
    connection_start_call(statement->connection);
    return public_status(statement_bind_table(statement, name, stream));
}
