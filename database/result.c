/* database/result.c: hands a statement's rows to the program, batch by batch.
 *
 * A query's rows are computed as they are fetched, and the result holds the read lock until the last. The program may
 * change tables while it looks at a batch, so before a change the batch is given copies of its texts. */
#include "database/connection.h"

_Static_assert(sizeof(graindb_text) == sizeof(Text) && offsetof(graindb_text, length) == offsetof(Text, length),
               "vectors of texts are handed out as they are");
_Static_assert((int)GRAINDB_TYPE_VARCHAR == TYPE_VARCHAR && (int)GRAINDB_TYPE_UUID == TYPE_UUID,
               "public types are numbered as the internal ones");

Status result_reserve(graindb_result *result, const Execution *execution) {
    if (execution->rows.column_count == 0) return STATUS_OK; /* a COMMIT, once run, must not fail */
    TRY(ARENA_ARRAY(execution->worker->arena, result->batch, execution->rows.column_count));
    return ARENA_BUFFER(execution->worker->arena, result->formatted, execution->rows.column_count);
}

void result_open(graindb_result *result, Workspace *workspace, const Execution *execution) {
    graindb_connection *connection = result->connection;
    result->workspace = workspace;
    result->deadline_nanoseconds = connection->context->deadline_nanoseconds;
    result->start_microseconds = connection->context->start_microseconds;
    result->changed_rows = execution->changed_rows;
    result->column_count = execution->rows.column_count;
    result->column_names = execution->column_names;
    result->column_types = execution->column_types;
    result->rows = execution->rows;
    result->next_row = result->batch_row_count = 0;
    result->has_failed = false;
    result->cursor = execution->cursor;
    if (result->cursor != NULL) {
        result->next_stream = connection->streams;
        connection->streams = result;
    }
}

static void end_stream(graindb_result *result) {
    graindb_connection *connection = result->connection;
    const ProfileNode *profile = cursor_profile(result->cursor);
    if (profile != NULL && !connection->is_profile_in_use) profile_keep(connection, profile);
    graindb_result **place = &connection->streams;
    while (*place != result) place = &(*place)->next_stream;
    *place = result->next_stream;
    result->cursor = NULL;
    transaction_release_lock(connection);
}

Status result_fail(graindb_result *result) {
    if (result->cursor != NULL) end_stream(result);
    result->failure = result->connection->error;
    result->has_failed = true;
    return STATUS_ERROR;
}

/* Other statements may have run on the connection since this one last did. */
static Worker *resume(graindb_result *result) {
    Context *context = result->connection->context;
    context->deadline_nanoseconds = result->deadline_nanoseconds;
    context->start_microseconds = result->start_microseconds;
    return workspace_caller(result->workspace);
}

/* In place, since the program may hold the array. If that fails, the texts become empty rather than dangle. */
static Status own_batch_texts(graindb_result *result, Worker *worker) {
    Status status = STATUS_OK;
    for (uint32_t i = 0; result->batch_row_count > 0 && i < result->column_count; i++) {
        Vector *column = &result->batch[i];
        if (status == STATUS_OK) status = vector_own_texts(worker->arena, column, result->batch_row_count);
        for (size_t row = 0; status != STATUS_OK && column->form == FORM_TEXT && row < result->batch_row_count; row++)
            column->texts[row] = EMPTY_TEXT;
    }
    return status;
}

/* The batch's arrays lie in scratch memory, which computing further rows would reuse. */
static Status keep_scratch(Worker *caller) {
    for (uint32_t i = 0; i < worker_count(caller); i++) {
        Arena *scratch = worker_at(caller, i)->scratch, *kept;
        TRY(arena_make_child(caller->arena, &kept));
        *kept = *scratch;
        *scratch = arena_make(kept->budget, kept->error);
    }
    return STATUS_OK;
}

static Status collect_rest(graindb_result *result) {
    Worker *worker = resume(result);
    TRY(own_batch_texts(result, worker));
    TRY(keep_scratch(worker));
    TRY(cursor_collect(result->cursor, &result->rows));
    for (uint32_t i = 0; result->rows.row_count > 0 && i < result->column_count; i++)
        TRY(vector_own_texts(worker->arena, &result->rows.columns[i], result->rows.row_count));
    end_stream(result);
    return STATUS_OK;
}

void result_detach_all(graindb_connection *connection) {
    Context *context = connection->context;
    uint64_t deadline_nanoseconds = context->deadline_nanoseconds;
    int64_t start_microseconds = context->start_microseconds;
    while (connection->streams != NULL) {
        graindb_result *result = connection->streams;
        if (collect_rest(result) != STATUS_OK) result_fail(result);
        error_clear(&connection->error);
    }
    context->deadline_nanoseconds = deadline_nanoseconds;
    context->start_microseconds = start_microseconds;
}

static Status pull_rows(graindb_result *result, Rows *out) {
    TRY(worker_check_interrupt(resume(result)));
    TRY(cursor_fetch(result->cursor, out));
    if (out->row_count == 0) end_stream(result);
    return STATUS_OK;
}

Status result_drain(graindb_result *result) {
    Rows rows;
    while (result->cursor != NULL) TRY(pull_rows(result, &rows));
    return STATUS_OK;
}

static Status fetch_from_cursor(graindb_result *result) {
    Rows rows;
    TRY(pull_rows(result, &rows));
    for (uint32_t i = 0; rows.row_count > 0 && i < result->column_count; i++) result->batch[i] = rows.columns[i];
    result->batch_row_count = rows.row_count;
    return STATUS_OK;
}

static void fetch_from_rows(graindb_result *result) {
    result->batch_row_count = MIN(result->rows.row_count - result->next_row, (size_t)BATCH_ROWS);
    for (uint32_t i = 0; result->batch_row_count > 0 && i < result->column_count; i++)
        result->batch[i] = vector_slice(&result->rows.columns[i], result->next_row);
    result->next_row += result->batch_row_count;
}

graindb_status graindb_fetch(graindb_result *result, size_t *row_count) {
    *row_count = result->batch_row_count = 0;
    if (result->has_failed) {
        result->connection->error = result->failure;
        return GRAINDB_ERROR;
    }
    if (result->cursor == NULL)
        fetch_from_rows(result);
    else if (fetch_from_cursor(result) != STATUS_OK)
        return public_status(result_fail(result));
    *row_count = result->batch_row_count;
    return GRAINDB_OK;
}

void graindb_close_result(graindb_result *result) {
    if (result == NULL || result->workspace == NULL) return;
    if (result->cursor != NULL) end_stream(result);
    connection_return_workspace(result->connection, result->workspace);
    result->workspace = NULL;
}

uint64_t graindb_changed_rows(const graindb_result *result) { return result->changed_rows; }

size_t graindb_column_count(const graindb_result *result) { return result->column_count; }

const char *graindb_column_name(const graindb_result *result, size_t column) {
    return column < result->column_count ? result->column_names[column] : NULL;
}

graindb_type graindb_column_type(const graindb_result *result, size_t column) {
    return column < result->column_count ? (graindb_type)result->column_types[column].id : GRAINDB_TYPE_NULL;
}

static const Vector *find_vector(const graindb_result *result, size_t column) {
    return column < result->column_count && result->batch_row_count > 0 ? &result->batch[column] : NULL;
}

static const void *find_values(const graindb_result *result, size_t column, Form form) {
    const Vector *vector = find_vector(result, column);
    return vector != NULL && vector->form == form && result->column_types[column].id != TYPE_DECIMAL ? vector->data
                                                                                                     : NULL;
}

const int64_t *graindb_column_int64s(const graindb_result *result, size_t column) {
    return find_values(result, column, FORM_INTEGER);
}

const double *graindb_column_doubles(const graindb_result *result, size_t column) {
    return find_values(result, column, FORM_DOUBLE);
}

const graindb_text *graindb_column_texts(const graindb_result *result, size_t column) {
    return find_values(result, column, FORM_TEXT);
}

const uint8_t *graindb_column_nulls(const graindb_result *result, size_t column) {
    const Vector *vector = find_vector(result, column);
    return vector == NULL ? NULL : vector->nulls;
}

graindb_text graindb_value_text(graindb_result *result, size_t column, size_t row) {
    const Vector *vector = find_vector(result, column);
    if (vector == NULL || row >= result->batch_row_count || vector_is_null(vector, row)) return (graindb_text){0};
    Value value = vector_get(vector, row);
    Text text = convert_format(result->column_types[column], &value, result->formatted[column]);
    return (graindb_text){.bytes = text.bytes, .length = text.length};
}
