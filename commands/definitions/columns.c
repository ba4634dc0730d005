#include "commands/definitions/columns.h"

#include "parser/parser.h"

Status definition_find_columns(Execution *execution, const Table *table, AstNameList names, Columns *out) {
    if (names.count > MAX_KEY_COLUMNS)
        return FAIL_AT(execution->worker->error, SQLSTATE_LIMIT, names.items[MAX_KEY_COLUMNS].position_bytes,
                       "a key or index can have at most %d columns", MAX_KEY_COLUMNS);
    uint32_t *positions;
    TRY(execution_find_columns(execution, table, names, &positions));
    TRY(ARENA_BUFFER(execution->worker->arena, out->items, names.count));
    out->count = names.count;
    for (uint32_t i = 0; i < names.count; i++) out->items[i] = table->columns[positions[i]];
    return STATUS_OK;
}

Status definition_append_columns(Arena *arena, StringBuilder *sql, Columns columns) {
    for (uint32_t i = 0; i < columns.count; i++) {
        TRY(string_append_format(arena, sql, "%s", i == 0 ? "(" : ", "));
        TRY(parser_append_name(arena, sql, columns.items[i]->name));
    }
    return string_append(arena, sql, ")", 1);
}
