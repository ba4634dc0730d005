/* api/append.c: graindb_append, which adds the program's own arrays to a table. */
#include "commands/changes/append.h"
#include "api/status.h"
#include "database/transaction.h"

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
    case GRAINDB_TYPE_BLOB:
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
    TRY(execution_find_table(execution, ast_bare_name(arrays->table), &table));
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
    return public_status(transaction_run_change(connection, append_arrays, &arrays));
}
