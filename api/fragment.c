/* api/fragment.c: choosing the fragment of a query that a statement runs. */
#include "api/status.h"
#include "database/statement.h"

static Status copy_name(Arena *arena, const char *name, const char **out) {
    return name == NULL ? STATUS_OK : ALLOCATED(*out = arena_copy_string(arena, name, strlen(name)));
}

static Status bind_fragment(Statement *statement, const graindb_fragment *given) {
    Arena *arena = &statement->arena;
    Error *error = &statement->connection->error;
    if (!graindb_is_query(statement)) return FAIL(error, SQLSTATE_MISUSE, "only a query has fragments");
    if (given->part >= given->part_count)
        return FAIL(error, SQLSTATE_MISUSE, "there is no part %u among %u", given->part, given->part_count);
    if (given->fragment != 0 && given->hint == 0)
        return FAIL(error, SQLSTATE_MISUSE, "a fragment needs its listing's hint");
    FragmentChoice *choice;
    TRY(ARENA_NEW(arena, choice));
    *choice = (FragmentChoice){.part_count = given->part_count,
                               .part = given->part,
                               .fragment = given->fragment,
                               .hint = given->hint,
                               .start_microseconds = given->now_microseconds};
    for (size_t i = 0; i < given->shard_column_count; i++) {
        const graindb_shard_column *column = &given->shard_columns[i];
        ShardColumn copy = {.key = column->key, .row_count = column->row_count};
        if (column->table == NULL) return FAIL(error, SQLSTATE_MISUSE, "a shard column has no table");
        TRY(copy_name(arena, column->schema, &copy.schema));
        TRY(copy_name(arena, column->table, &copy.table));
        TRY(copy_name(arena, column->column, &copy.column));
        TRY(LIST_APPEND(arena, choice->shard_columns, copy));
    }
    statement_choose_fragment(statement, choice);
    return STATUS_OK;
}

graindb_status graindb_bind_fragment(graindb_statement *statement, const graindb_fragment *fragment) {
    return public_status(bind_fragment(statement, fragment));
}
