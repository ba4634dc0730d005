#include "database/widening.h"

#include "commands/definitions/retype.h"

static Status widen(Execution *execution, Widening widening) {
    Table *table;
    uint32_t position;
    Retyping retyping;
    TRY(execution_find_table(execution, widening.table, &table));
    TRY(execution_find_column(execution, table, (AstName){widening.column, NO_POSITION}, &position));
    Column *column = table->columns[position];
    Type type = column->type;
    if (!type.has_free_scale || type.scale >= widening.scale) return STATUS_OK;
    type.scale = (uint8_t)widening.scale;
    TRY(retype_plan_cast(execution->worker, column, type, CAST_ASSIGNMENT, &retyping));
    if (retype_columns(execution, &retyping, 1) == STATUS_OK) return STATUS_OK;
    if (!error_is_about_data(execution->worker->error)) return STATUS_ERROR;
    return HINT(execution->worker->error, "Column \"%s\" needs %d places, and a NUMERIC has %d digits in all.",
                widening.column, widening.scale, MAX_DECIMAL_PRECISION);
}

Status widenings_apply(Execution *execution, Widenings *widenings) {
    execution->worker->context->outgrown_column = NULL;
    for (uint32_t i = widenings->needed.count; i-- > 0;) TRY(widen(execution, widenings->needed.items[i]));
    return STATUS_OK;
}

void widenings_collect(Execution *execution, Widenings *widenings) {
    const Context *context = execution->worker->context;
    const Column *column = context->outgrown_column;
    AstStatementKind kind = execution->syntax->kind;
    if (column == NULL || kind == AST_CREATE_TABLE || kind == AST_ALTER_TABLE)
        return; /* the column may be gone next time */
    const Definition *relation = catalog_find_table(execution->catalog, column->table);
    Arena *arena = &widenings->arena;
    Widening widening = {.table = {arena_format(arena, "%s", relation->name), NO_POSITION,
                                   arena_format(arena, "%s", relation->schema->name)},
                         .column = arena_format(arena, "%s", column->name),
                         .scale = context->needed_scale};
    widenings->has_grown = widening.table.text != NULL && widening.table.schema != NULL && widening.column != NULL &&
                           LIST_APPEND(arena, widenings->needed, widening) == STATUS_OK;
}
