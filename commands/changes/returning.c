#include "commands/changes/returning.h"

#include "commands/changes/rows.h"
#include "commands/changes/rules.h"
#include "exec/evaluate.h"

static Status explain_missing_name(const AstChange *syntax, Error *error) {
    bool is_missing = strcmp(error->sqlstate, SQLSTATE_UNDEFINED_COLUMN) == 0 ||
                      strcmp(error->sqlstate, SQLSTATE_UNDEFINED_TABLE) == 0;
    if (!is_missing || syntax->from.count == 0) return STATUS_ERROR;
    return HINT(error, "Reading a table of FROM or USING in RETURNING is not supported.");
}

Status returning_bind(Execution *execution, const Table *table, Returning *out) {
    const AstChange *syntax = &execution->syntax->change;
    Arena *arena = execution->worker->arena;
    *out = (Returning){0};
    if (syntax->returning.count == 0) return STATUS_OK;
    BindColumn *columns;
    TRY(ARENA_BUFFER(arena, columns, table->column_count));
    rules_describe_columns(change_target_name(syntax), table->columns, table->column_count, columns);
    BindRow row = {.columns = columns, .column_count = table->column_count, .clause = "RETURNING"};
    const char **names;
    Type *types;
    if (binder_bind_items(execution_binder(execution), syntax->returning, row, &out->values, &names) != STATUS_OK)
        return explain_missing_name(syntax, arena->error);
    TRY(ARENA_BUFFER(arena, types, out->values.count));
    for (uint32_t i = 0; i < out->values.count; i++) {
        types[i] = out->values.items[i]->type;
        TRY(ALLOCATED(names[i] = arena_copy_string(arena, names[i], strlen(names[i]))));
    }
    execution->columns = (ResultColumns){.names = names, .types = types, .count = out->values.count};
    return STATUS_OK;
}

Status returning_answer(Execution *execution, const Returning *returning, const Rows *rows) {
    if (!returning_is_wanted(returning)) return STATUS_OK;
    Worker *worker = execution->worker;
    Rows answer = {.column_count = returning->values.count, .row_count = rows->row_count};
    TRY(ARENA_ARRAY(worker->arena, answer.columns, answer.column_count));
    for (uint32_t i = 0; i < answer.column_count; i++) {
        TRY(evaluate_over_rows(worker, returning->values.items[i], execution->parameters, rows, &answer.columns[i]));
        TRY(vector_own_texts(worker->arena, &answer.columns[i], answer.row_count)); /* parameters may be bound anew */
    }
    execution->rows = answer;
    return STATUS_OK;
}

Status returning_answer_updated(Execution *execution, const Returning *returning, const Update *update) {
    if (!returning_is_wanted(returning)) return STATUS_OK;
    const Table *table = update->table;
    Rows rows;
    TRY(rows_read(execution->worker, table->columns, table->column_count, update->rows, &rows));
    for (uint32_t i = 0; i < table->column_count && rows.row_count > 0; i++) {
        const Vector *values = update_find_values(update, table->columns[i]);
        if (values != NULL) rows.columns[i] = *values;
    }
    return returning_answer(execution, returning, &rows);
}
