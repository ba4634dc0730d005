#include "commands/changes/append.h"

#include "base/values/datetime.h"
#include "exec/evaluate.h"
#include "exec/function.h"

Status append_run(graindb_connection *connection, StatementWork work, void *argument) {
    Workspace *workspace;
    connection_start_call(connection);
    connection_start_clock(connection, 0);
    TRY(connection_start_statement(connection, &workspace));
    Execution execution = {.connection = connection,
                           .worker = workspace_caller(workspace),
                           .catalog = connection_catalog(connection),
                           .settings = &connection->settings};
    Status status = transaction_run(&execution, LOCK_WRITE, work, argument);
    connection_return_workspace(connection, workspace);
    return status;
}

static Status blame_column(const Appender *appender, uint32_t column) {
    Error *error = appender->worker->error;
    if (error->sqlstate[0] == '5') return STATUS_ERROR; /* a lack of memory or an interrupt */
    return FAIL(error, error->sqlstate, "column \"%s\": %s",
                appender->table->columns[appender->positions[column]]->name, error->message);
}

/* Text is read as a quoted literal is. */
static Status bind_cast(Appender *appender, uint32_t column) {
    Type from = appender->types[column], to = appender->table->columns[appender->positions[column]]->type;
    Expression *given;
    TRY(ALLOCATED(given = expression_column(appender->worker->arena, 0, from)));
    CastKind kind = from.id == TYPE_VARCHAR && to.id != TYPE_VARCHAR ? CAST_EXPLICIT : CAST_ASSIGNMENT;
    if (cast_bind(appender->worker, given, to, kind, &appender->casts[column]) == STATUS_OK) return STATUS_OK;
    return blame_column(appender, column);
}

Status appender_begin(Execution *execution, Table *table, const char *const *names, const Type *types,
                      uint32_t column_count, Appender *out) {
    Worker *worker = execution->worker;
    *out = (Appender){.worker = worker, .table = table, .types = types, .column_count = column_count};
    AstNameList named = {.count = column_count};
    TRY(ARENA_BUFFER(worker->arena, named.items, column_count));
    for (uint32_t i = 0; i < column_count; i++) {
        if (names[i] == NULL && i >= table->column_count)
            return FAIL(worker->error, SQLSTATE_UNDEFINED_COLUMN, "table \"%s\" has only %u columns", table->name,
                        table->column_count);
        named.items[i] = (AstName){names[i] != NULL ? names[i] : table->columns[i]->name, NO_POSITION};
    }
    TRY(execution_find_columns(execution, table, named, &out->positions));
    TRY(ARENA_BUFFER(worker->arena, out->casts, column_count));
    for (uint32_t i = 0; i < column_count; i++) TRY(bind_cast(out, i));
    return insertion_begin(worker, execution->catalog, execution->undo, table, out->positions, column_count,
                           &out->insertion);
}

static bool is_valid(Type type, const Vector *values, size_t row) {
    switch (type.id) {
    case TYPE_BOOLEAN: return (uint64_t)values->integers[row] <= 1;
    case TYPE_DATE: return date_is_in_range(values->integers[row]);
    case TYPE_TIME: return (uint64_t)values->integers[row] <= MICROSECONDS_PER_DAY;
    case TYPE_TIMESTAMP: return timestamp_is_in_range(values->integers[row]);
    case TYPE_VARCHAR: return values->texts[row].length <= MAX_TEXT_BYTES && convert_is_utf8(values->texts[row]);
    default: return true;
    }
}

static Status check_values(Worker *worker, Type type, const Vector *values, size_t first, size_t row_count) {
    for (size_t row = 0; !type_is_numeric(type) && row < row_count; row++) {
        if (is_valid(type, values, row)) continue;
        if (type.id == TYPE_VARCHAR)
            return FAIL(worker->error, SQLSTATE_INVALID_ENCODING,
                        "the text at index %zu is not valid UTF-8 of at most 1 GB", first + row);
        return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "the value at index %zu is out of range for type %s",
                    first + row, type_name(type).text);
    }
    return STATUS_OK;
}

/* `rows` has just this column. */
static Status convert_column(Appender *appender, ColumnReader read, const void *source, size_t first, Rows *rows,
                             uint32_t column) {
    Worker *worker = appender->worker;
    Vector *values = rows->columns;
    TRY(vector_allocate(worker->arena, type_form(appender->types[column]), rows->row_count, true, values));
    TRY(read(source, worker, column, first, rows->row_count, values));
    TRY(check_values(worker, appender->types[column], values, first, rows->row_count));
    if (appender->casts[column]->kind == EXPRESSION_COLUMN) return STATUS_OK;
    Vector converted;
    TRY(evaluate_over_rows(worker, appender->casts[column], NULL, rows, &converted));
    *values = converted;
    return STATUS_OK;
}

static Status add_step(Appender *appender, ColumnReader read, const void *source, size_t first, size_t row_count) {
    Arena *arena = appender->worker->arena;
    Rows given = {.column_count = 1, .row_count = row_count},
         rows = {.column_count = appender->column_count, .row_count = row_count};
    TRY(ARENA_BUFFER(arena, rows.columns, rows.column_count));
    for (uint32_t i = 0; i < rows.column_count; i++) {
        given.columns = &rows.columns[i];
        if (convert_column(appender, read, source, first, &given, i) != STATUS_OK) return blame_column(appender, i);
    }
    return insertion_add(appender->insertion, &rows, 1);
}

Status appender_add(Appender *appender, ColumnReader read, const void *source, size_t row_count) {
    for (size_t first = 0; first < row_count; first += APPEND_STEP_ROWS) {
        ArenaMark mark = arena_mark(appender->worker->arena);
        TRY(worker_check_interrupt(appender->worker));
        TRY(add_step(appender, read, source, first, MIN(row_count - first, (size_t)APPEND_STEP_ROWS)));
        arena_rewind(appender->worker->arena, mark);
    }
    return STATUS_OK;
}

/* graindb_append. */

typedef struct {
    const char *table;
    const graindb_array *columns;
    size_t column_count, row_count;
} Arrays;

/* What lies under the program's NULLs may be anything, so it is replaced. */
static Status read_array(const void *source, Worker *worker, uint32_t column, size_t first, size_t row_count,
                         Vector *values) {
    const graindb_array *array = (const graindb_array *)source + column;
    size_t width_bytes = form_bytes(values->form);
    bool is_all_null = array->type == GRAINDB_TYPE_NULL;
    if (!is_all_null) memcpy(values->data, (const char *)array->values + first * width_bytes, row_count * width_bytes);
    if (array->nulls == NULL && !is_all_null) values->nulls = NULL;
    for (size_t row = 0; values->nulls != NULL && row < row_count; row++) {
        values->nulls[row] = false;
        if (is_all_null || array->nulls[first + row] != 0) vector_set(values, row, &(Value){.is_null = true});
    }
    for (size_t row = 0; values->form == FORM_TEXT && row < row_count; row++)
        if (values->texts[row].length == 0) values->texts[row] = EMPTY_TEXT;
    return STATUS_OK;
}

/* Narrow types are taken as the wide one that holds them, so that the cast checks their range. */
static Status choose_type(Worker *worker, const graindb_array *array, Type *out) {
    switch (array->type) {
    case GRAINDB_TYPE_SMALLINT:
    case GRAINDB_TYPE_INTEGER:
    case GRAINDB_TYPE_BIGINT: *out = type_of(TYPE_BIGINT); return STATUS_OK;
    case GRAINDB_TYPE_REAL:
    case GRAINDB_TYPE_DOUBLE: *out = type_of(TYPE_DOUBLE); return STATUS_OK;
    case GRAINDB_TYPE_NULL:
    case GRAINDB_TYPE_BOOLEAN:
    case GRAINDB_TYPE_VARCHAR:
    case GRAINDB_TYPE_DATE:
    case GRAINDB_TYPE_TIME:
    case GRAINDB_TYPE_TIMESTAMP: *out = type_of((TypeId)array->type); return STATUS_OK;
    default:
        return FAIL(worker->error, SQLSTATE_MISUSE, "DECIMAL, INTERVAL and UUID values must be appended as VARCHAR");
    }
}

static Status append_arrays(Execution *execution, void *argument) {
    const Arrays *arrays = argument;
    Worker *worker = execution->worker;
    if (arrays->column_count > MAX_TABLE_COLUMNS)
        return FAIL(worker->error, SQLSTATE_LIMIT, "a table can have at most %d columns", MAX_TABLE_COLUMNS);
    Table *table;
    const char **names;
    Type *types;
    TRY(execution_find_table(execution, (AstName){arrays->table, NO_POSITION}, &table));
    TRY(ARENA_BUFFER(worker->arena, names, arrays->column_count));
    TRY(ARENA_BUFFER(worker->arena, types, arrays->column_count));
    for (size_t i = 0; i < arrays->column_count; i++) {
        const graindb_array *array = &arrays->columns[i];
        if (array->values == NULL && array->type != GRAINDB_TYPE_NULL && arrays->row_count > 0)
            return FAIL(worker->error, SQLSTATE_MISUSE, "the array at index %zu has no values", i);
        names[i] = array->name;
        TRY(choose_type(worker, array, &types[i]));
    }
    Appender appender;
    TRY(appender_begin(execution, table, names, types, (uint32_t)arrays->column_count, &appender));
    TRY(appender_add(&appender, read_array, arrays->columns, arrays->row_count));
    return insertion_finish(appender.insertion, NULL);
}

graindb_status graindb_append(graindb_connection *connection, const char *table, const graindb_array *columns,
                              size_t column_count, size_t row_count) {
    Arrays arrays = {.table = table, .columns = columns, .column_count = column_count, .row_count = row_count};
    return public_status(append_run(connection, append_arrays, &arrays));
}
