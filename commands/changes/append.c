#include "commands/changes/append.h"

#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"
#include "exec/evaluate.h"
#include "exec/function.h"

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

Status appender_check_values(Worker *worker, Type type, const Vector *values, size_t first, size_t row_count) {
    for (size_t row = 0; !type_is_numeric(type) && row < row_count; row++) {
        if (type.id == TYPE_VARCHAR && values->texts[row].length <= MAX_TEXT_BYTES && utf8_is_ascii(values->texts[row]))
            continue;
        if (type.id == TYPE_DATE && date_is_in_range(values->integers[row])) continue;
        if (type_is_timestamp(type) && timestamp_is_in_range(values->integers[row])) continue;
        Value value = vector_get(values, row);
        if (convert_is_valid(type, &value)) continue;
        if (type.id == TYPE_VARCHAR)
            return FAIL(worker->error, SQLSTATE_INVALID_ENCODING,
                        "the text at index %zu is not valid UTF-8 of at most 1 GB", first + row);
        return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "the value at index %zu is out of range for type %s",
                    first + row, type_name(type).text);
    }
    return STATUS_OK;
}

/* In place. */
static Status cast_column(const Appender *appender, uint32_t column, Vector *values, size_t row_count) {
    if (appender->casts[column]->kind == EXPRESSION_COLUMN) return STATUS_OK;
    Vector given = *values;
    return evaluate_over_rows(appender->worker, appender->casts[column], NULL, &(Rows){&given, 1, row_count}, values);
}

/* `rows` has just this column. */
static Status convert_column(Appender *appender, ColumnReader read, const void *source, size_t first, Rows *rows,
                             uint32_t column) {
    Worker *worker = appender->worker;
    Vector *values = rows->columns;
    TRY(vector_allocate(worker->arena, type_form(appender->types[column]), rows->row_count, true, values));
    TRY(read(source, worker, column, first, rows->row_count, values));
    TRY(appender_check_values(worker, appender->types[column], values, first, rows->row_count));
    return cast_column(appender, column, values, rows->row_count);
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

Status appender_add_rows(Appender *appender, const Rows *rows) {
    Arena *arena = appender->worker->arena;
    ArenaMark mark = arena_mark(arena);
    Rows converted = *rows;
    TRY(ALLOCATED(converted.columns = arena_copy(arena, rows->columns, rows->column_count * sizeof *rows->columns)));
    for (uint32_t i = 0; i < rows->column_count; i++)
        if (cast_column(appender, i, &converted.columns[i], rows->row_count) != STATUS_OK)
            return blame_column(appender, i);
    TRY(insertion_add(appender->insertion, &converted, 1));
    arena_rewind(arena, mark);
    return STATUS_OK;
}
