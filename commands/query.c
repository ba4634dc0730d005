#include "commands/query.h"

typedef struct {
    Query *query;
    const char **names;
    Type *types;
} QueryPlan;

static Status prepare_query(Execution *execution, void **out) {
    Arena *arena = execution->worker->arena;
    QueryPlan *plan;
    TRY(ARENA_NEW(arena, plan));
    TRY(execution_plan_query(execution, execution->syntax->query, &plan->query));
    const Query *query = plan->query;
    TRY(ARENA_BUFFER(arena, plan->names, query->outputs.count));
    TRY(ARENA_BUFFER(arena, plan->types, query->outputs.count));
    for (uint32_t i = 0; i < query->outputs.count; i++) {
        const char *name = query->output_names[i]; /* perhaps a table's, which the result may outlive */
        TRY(ALLOCATED(plan->names[i] = arena_copy_string(arena, name, strlen(name))));
        plan->types[i] = query_column_type(query, query->outputs.items[i]);
    }
    *out = plan;
    return STATUS_OK;
}

static Status run_query(Execution *execution, const void *argument) {
    const QueryPlan *plan = argument;
    execution_return_rows(execution, plan->names, plan->types, (Rows){.column_count = plan->query->outputs.count});
    return execution_open_query(execution, plan->query, &execution->cursor);
}

const Runner query_runner = {.prepare = prepare_query, .run = run_query};
