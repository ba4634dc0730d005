#include "commands/query.h"

Status query_declare_outputs(Execution *execution, const Query *query) {
    Arena *arena = execution->worker->arena;
    const char **names;
    Type *types;
    TRY(ARENA_BUFFER(arena, names, query->outputs.count));
    TRY(ARENA_BUFFER(arena, types, query->outputs.count));
    for (uint32_t i = 0; i < query->outputs.count; i++) {
        const char *name = query->output_names[i]; /* perhaps a table's, which the result may outlive */
        TRY(ALLOCATED(names[i] = arena_copy_string(arena, name, strlen(name))));
        types[i] = query_column_type(query, query->outputs.items[i]);
    }
    execution->columns = (ResultColumns){.names = names, .types = types, .count = query->outputs.count};
    return STATUS_OK;
}

static Status prepare_query(Execution *execution, void **plan) {
    Query *query;
    TRY(execution_plan_query(execution, execution->syntax->query, &query));
    *plan = query;
    return query_declare_outputs(execution, query);
}

static Status run_query(Execution *execution, const void *plan) {
    return execution_open_query(execution, plan, &execution->cursor);
}

const Runner query_runner = {.prepare = prepare_query, .run = run_query};

/* A statement that holds the write lock cannot stream. */
static Status run_locking_query(Execution *execution, const void *plan) {
    return execution_collect_query(execution, plan, &execution->rows);
}

const Runner locking_query_runner = {.prepare = prepare_query, .run = run_locking_query, .writes = true};
