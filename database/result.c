#include "database/result.h"

#include "commands/system/profile.h"
#include "database/file.h"
#include "database/transaction.h"

Status result_reserve(Result *result, const Execution *execution) {
    if (execution->columns.count == 0) return STATUS_OK; /* a COMMIT, once run, must not fail */
    TRY(ARENA_ARRAY(execution->worker->arena, result->batch, execution->columns.count));
    result->printed_arena = NULL;
    for (uint32_t i = 0; i < execution->columns.count && result->printed_arena == NULL; i++) {
        if (!result_prints_ahead(execution->columns.types[i])) continue;
        TRY(ARENA_ARRAY(execution->worker->arena, result->printed, execution->columns.count));
        TRY(arena_make_child(execution->worker->arena, &result->printed_arena));
    }
    return ARENA_BUFFER(execution->worker->arena, result->formatted, execution->columns.count);
}

void result_open(Result *result, Workspace *workspace, const Execution *execution) {
    Connection *connection = result->connection;
    result->workspace = workspace;
    result->deadline_nanoseconds = connection->context->deadline_nanoseconds;
    result->start_microseconds = connection->context->start_microseconds;
    result->changed_rows = execution->changed_rows;
    result->column_count = execution->columns.count;
    result->column_names = execution->columns.names;
    result->column_types = execution->columns.types;
    result->rows = execution->rows;
    result->next_row = result->batch_row_count = 0;
    result->has_failed = result->has_filled_array = false;
    result->cursor = execution->cursor;
    if (result->cursor != NULL) {
        result->next_stream = connection->streams;
        connection->streams = result;
    }
}

static void end_stream(Result *result) {
    Connection *connection = result->connection;
    const ProfileNode *profile = cursor_profile(result->cursor);
    if (profile != NULL && !connection->host.profile.is_in_use) profile_keep(&connection->host.profile, profile);
    Result **place = &connection->streams;
    while (*place != result) place = &(*place)->next_stream;
    *place = result->next_stream;
    result->cursor = NULL;
    transaction_release_lock(connection);
}

Status result_fail(Result *result) {
    if (result->cursor != NULL) end_stream(result);
    result->failure = result->connection->error;
    result->has_failed = true;
    return STATUS_ERROR;
}

/* Other statements may have run on the connection since this one last did. */
static Worker *resume(Result *result) {
    Context *context = result->connection->context;
    context->deadline_nanoseconds = result->deadline_nanoseconds;
    context->start_microseconds = result->start_microseconds;
    return workspace_caller(result->workspace);
}

/* In place, since the program may hold the array. If that fails, the texts become empty rather than dangle. */
static Status own_batch_texts(Result *result, Worker *worker) {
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

static Status collect_rest(Result *result) {
    Worker *worker = resume(result);
    TRY(own_batch_texts(result, worker));
    TRY(keep_scratch(worker));
    TRY(cursor_collect(result->cursor, &result->rows));
    for (uint32_t i = 0; result->rows.row_count > 0 && i < result->column_count; i++)
        TRY(vector_own_texts(worker->arena, &result->rows.columns[i], result->rows.row_count));
    end_stream(result);
    return STATUS_OK;
}

void result_detach_all(Connection *connection) {
    Context *context = connection->context;
    uint64_t deadline_nanoseconds = context->deadline_nanoseconds;
    int64_t start_microseconds = context->start_microseconds;
    while (connection->streams != NULL) {
        Result *result = connection->streams;
        if (collect_rest(result) != STATUS_OK) result_fail(result);
        error_clear(&connection->error);
    }
    context->deadline_nanoseconds = deadline_nanoseconds;
    context->start_microseconds = start_microseconds;
}

static Status pull_rows(Result *result, Rows *out) {
    Worker *worker = resume(result);
    TRY(worker_check_interrupt(worker));
    TRY(cursor_fetch(result->cursor, out));
    if (result->connection->host.store != NULL) TRY(file_keep_sequences(result->connection, worker));
    if (out->row_count == 0) end_stream(result);
    return STATUS_OK;
}

Status result_drain(Result *result) {
    Rows rows;
    while (result->cursor != NULL) TRY(pull_rows(result, &rows));
    return STATUS_OK;
}

static Status fetch_from_cursor(Result *result) {
    Rows rows;
    TRY(pull_rows(result, &rows));
    for (uint32_t i = 0; rows.row_count > 0 && i < result->column_count; i++) result->batch[i] = rows.columns[i];
    result->batch_row_count = rows.row_count;
    return STATUS_OK;
}

static void fetch_from_rows(Result *result) {
    result->batch_row_count = MIN(result->rows.row_count - result->next_row, (size_t)BATCH_ROWS);
    for (uint32_t i = 0; result->batch_row_count > 0 && i < result->column_count; i++)
        result->batch[i] = vector_slice(&result->rows.columns[i], result->next_row);
    result->next_row += result->batch_row_count;
}

Status result_fetch(Result *result) {
    result->batch_row_count = 0;
    if (result->has_failed) {
        result->connection->error = result->failure;
        return STATUS_ERROR;
    }
    if (result->cursor != NULL) return fetch_from_cursor(result) == STATUS_OK ? STATUS_OK : result_fail(result);
    fetch_from_rows(result);
    return STATUS_OK;
}

void result_close(Result *result) {
    if (result == NULL || result->workspace == NULL) return;
    if (result->cursor != NULL) end_stream(result);
    connection_return_workspace(result->connection, result->workspace);
    result->workspace = NULL;
}

static Status print_column(Result *result, uint32_t column) {
    Worker *worker = workspace_caller(result->workspace);
    Arena *arena = result->printed_arena;
    TRY(ARENA_BUFFER(arena, result->printed[column], result->batch_row_count));
    for (size_t row = 0; row < result->batch_row_count; row++) {
        Value value = vector_get(&result->batch[column], row);
        Text *text = &result->printed[column][row];
        *text = EMPTY_TEXT;
        if (value.is_null) continue;
        TRY(convert_to_text(worker, arena, result->column_types[column], &value, text));
        /* A table's own bytes move if the program changes it while it looks at the batch. */
        if (result->batch[column].form == FORM_TEXT && text->bytes == value.text.bytes)
            TRY(ALLOCATED(text->bytes = arena_copy(arena, text->bytes, text->length)));
    }
    return STATUS_OK;
}

/* Printing can fail, which asking for one value cannot, so it is done beforehand. */
Status result_print_batch(Result *result) {
    if (result->batch_row_count == 0 || result->printed_arena == NULL) return STATUS_OK;
    arena_reset(result->printed_arena);
    for (uint32_t i = 0; i < result->column_count; i++) {
        if (!result_prints_ahead(result->column_types[i]) || print_column(result, i) == STATUS_OK) continue;
        result->batch_row_count = 0;
        return result_fail(result);
    }
    return STATUS_OK;
}
