#include "commands/execution.h"

#include "base/text/spelling.h"
#include "base/values/stretch.h"
#include "optimizer/rewrite/rewrite.h"

static Status collect_while_binding(void *argument, Query *query, Rows *out) {
    Execution apart = *(Execution *)argument; /* so that this query's cursor is not taken for the statement's */
    TRY(rewrite_query(apart.worker, apart.settings, query));
    return execution_collect_query(&apart, query, out);
}

Binder *execution_binder(Execution *execution) {
    execution->binder = (Binder){.worker = execution->worker,
                                 .catalog = execution->catalog,
                                 .given_tables = execution->given_tables,
                                 .parameter_types = execution->parameter_types,
                                 .parameter_values = execution->parameters,
                                 .parameter_count = execution->parameter_count,
                                 .table_functions = execution->host->table_functions,
                                 .host = execution->host,
                                 .changing_with = execution->changing_with,
                                 .collect_rows = collect_while_binding,
                                 .execution = execution,
                                 .depends_on_data = execution->binder.depends_on_data};
    return &execution->binder;
}

Status execution_plan_query(Execution *execution, const AstQuery *syntax, Query **out) {
    TRY(binder_bind_query(execution_binder(execution), syntax, out));
    return execution->is_described ? STATUS_OK : rewrite_query(execution->worker, execution->settings, *out);
}

Status execution_open_query(Execution *execution, const Query *query, Cursor **out) {
    RunRequest *request;
    TRY(ARENA_NEW(execution->worker->arena, request));
    *request =
        (RunRequest){.query = query,
                     .settings = execution->settings,
                     .parameters = execution->parameters,
                     .mode = execution->is_explained || execution->host->is_profiling ? RUN_PROFILED : RUN_PLAIN};
    TRY(cursor_open(execution->worker, request, out));
    execution->last_cursor = *out;
    return STATUS_OK;
}

Status execution_collect_query(Execution *execution, const Query *query, Rows *out) {
    Cursor *cursor;
    TRY(execution_open_query(execution, query, &cursor));
    TRY(cursor_collect(cursor, out));
    for (uint32_t i = 0; out->row_count > 0 && i < out->column_count; i++)
        TRY(stretch_own_texts(execution->worker, &out->columns[i], out->row_count));
    return STATUS_OK;
}

Status execution_find_relation(Execution *execution, AstQualifiedName name, const char *noun, Definition **out) {
    *out = lookup_relation(execution->catalog, name);
    if (*out != NULL) return STATUS_OK;
    lookup_fail_relation(execution->catalog, name, noun, (Spelling){.name = name.text}, execution->worker->error);
    return STATUS_ERROR;
}

Status execution_find_table_definition(Execution *execution, AstQualifiedName name, Definition **out) {
    TRY(execution_find_relation(execution, name, "table", out));
    if ((*out)->table != NULL) return STATUS_OK;
    lookup_fail_kind(*out, name.position_bytes, "table", execution->worker->error);
    return STATUS_ERROR;
}

Status execution_find_table(Execution *execution, AstQualifiedName name, Table **out) {
    Definition *relation;
    TRY(execution_find_table_definition(execution, name, &relation));
    if (execution->undo != NULL) TRY(catalog_check_unfrozen(execution->catalog, relation, execution->worker->error));
    *out = relation->table;
    return table_admit(execution->worker, *out);
}

Status execution_find_column(Execution *execution, const Table *table, AstName name, uint32_t *out) {
    return catalog_require_column(table, name.text, name.position_bytes, out, execution->worker->error);
}

Status execution_find_columns(Execution *execution, const Table *table, AstNameList names, uint32_t **out) {
    uint64_t seen[MAX_TABLE_COLUMNS / 64] = {0};
    TRY(ARENA_BUFFER(execution->worker->arena, *out, names.count));
    for (uint32_t i = 0; i < names.count; i++) {
        TRY(execution_find_column(execution, table, names.items[i], &(*out)[i]));
        if (bitmap_test(seen, (*out)[i]))
            return FAIL_AT(execution->worker->error, SQLSTATE_DUPLICATE_COLUMN, names.items[i].position_bytes,
                           "column \"%s\" is named more than once", names.items[i].text);
        bitmap_set(seen, (*out)[i]);
    }
    return STATUS_OK;
}
