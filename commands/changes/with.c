#include "commands/changes/with.h"

#include "commands/changes/intent.h"
#include "commands/changes/runners.h"
#include "commands/query.h"

typedef struct {
    const AstStatement *syntax; /* NULL for a CTE that is no part */
    const Runner *runner;
    void *plan;
    uint32_t position; /* among the CTEs */
} Part;

typedef struct {
    ChangingWith scope; /* of the main statement */
    Part *ctes, main;
} WithPlan;

const AstWith *with_find_changing(const AstStatement *syntax) {
    const AstQuery *query = NULL;
    const AstWith *with = NULL;
    switch (syntax->kind) {
    case AST_QUERY: query = syntax->query; break;
    case AST_CREATE_TABLE: query = syntax->create.query; break;
    case AST_COPY: query = syntax->copy.query; break;
    case AST_INSERT:
    case AST_UPDATE:
    case AST_DELETE: with = syntax->change.with; break;
    default: break;
    }
    if (query != NULL) with = query->with;
    return with != NULL && with->has_changes ? with : NULL;
}

/* Binding */

static Status read_part(Worker *worker, const TableCall *call, Table **out) {
    const Host *host = call->host;
    Rows rows = {.column_count = call->column_count};
    if (host->cte_rows != NULL) rows = host->cte_rows[((const Part *)call->state)->position];
    if (rows.row_count == 0) TRY(ARENA_ARRAY(worker->arena, rows.columns, rows.column_count));
    return table_wrap_rows(worker, &rows, call->column_types, out);
}

static Status make_call(Execution *execution, Part *part, ResultColumns columns, TableCall **out) {
    static const TableFunction function = {.name = "cte", .run = read_part};
    TRY(ARENA_NEW(execution->worker->arena, *out));
    **out = (TableCall){.function = &function,
                        .host = execution->host,
                        .column_names = (const char **)columns.names,
                        .column_types = (Type *)columns.types,
                        .column_count = columns.count,
                        .estimated_rows = BATCH_ROWS,
                        .state = part};
    return STATUS_OK;
}

/* A recursion may never end unless its reader stops it, so it is not computed beforehand. */
static Status choose_part(Arena *arena, const AstCte *cte, Part *out) {
    if (cte->change != NULL) {
        AstStatementKind kind = cte->change->kind;
        out->syntax = cte->change;
        out->runner = kind == AST_INSERT ? &insert_runner : kind == AST_UPDATE ? &update_runner : &delete_runner;
        return STATUS_OK;
    }
    bool may_recurse = cte->inner_mentions > 0 && cte->query->kind == AST_QUERY_UNION;
    if (cte->outer_mentions < 2 || cte->is_not_materialized || may_recurse) return STATUS_OK;
    out->runner = &query_runner;
    AstStatement statement = {.kind = AST_QUERY, .query = cte->query};
    return ALLOCATED(out->syntax = arena_copy(arena, &statement, sizeof statement));
}

static Status prepare_cte(Execution *execution, WithPlan *plan, uint32_t position) {
    const AstWith *with = plan->scope.with;
    Part *part = &plan->ctes[position];
    part->position = position;
    TRY(choose_part(execution->worker->arena, &with->ctes.items[position], part));
    if (part->syntax == NULL) return STATUS_OK;
    ChangingWith scope = plan->scope;
    scope.visible_count = with->is_recursive ? with->ctes.count : position;
    Execution inner = *execution;
    inner.syntax = part->syntax;
    inner.changing_with = &scope;
    inner.columns = (ResultColumns){0};
    TRY(part->runner->prepare(&inner, &part->plan));
    execution->binder.depends_on_data |= inner.binder.depends_on_data;
    return make_call(execution, part, inner.columns, &plan->scope.calls[position]);
}

static Status prepare_ctes(Execution *execution, const AstWith *with, WithPlan **out) {
    Arena *arena = execution->worker->arena;
    TRY(ARENA_NEW(arena, *out));
    (*out)->scope.with = with;
    TRY(ARENA_ARRAY(arena, (*out)->scope.calls, with->ctes.count));
    TRY(ARENA_ARRAY(arena, (*out)->ctes, with->ctes.count));
    for (uint32_t i = 0; i < with->ctes.count; i++) TRY(prepare_cte(execution, *out, i));
    execution->changing_with = &(*out)->scope;
    return STATUS_OK;
}

Status with_declare_parts(Execution *execution, const AstStatement *syntax) {
    const AstWith *with = with_find_changing(syntax);
    return with == NULL ? STATUS_OK : prepare_ctes(execution, with, &(WithPlan *){NULL});
}

Status with_prepare(Execution *execution, const Runner *main, void **out) {
    const AstStatement *syntax = execution->syntax;
    if (syntax->kind == AST_CREATE_TABLE && syntax->create.or_replace) /* it could drop a table that is yet to change */
        return FAIL(execution->worker->error, SQLSTATE_UNSUPPORTED,
                    "changing data inside the WITH of CREATE OR REPLACE TABLE is not supported");
    WithPlan *plan;
    TRY(prepare_ctes(execution, with_find_changing(syntax), &plan));
    plan->main = (Part){.syntax = syntax, .runner = main};
    *out = plan;
    return main->prepare == NULL ? STATUS_OK : main->prepare(execution, &plan->main.plan);
}

/* Running */

/* Leaves the part's rows in execution->rows. */
static Status run_part(Execution *execution, const Part *part, IntentList *intents) {
    AstStatementKind kind = part->syntax->kind;
    if (kind == AST_QUERY) return execution_collect_query(execution, part->plan, &execution->rows);
    if (kind != AST_INSERT && kind != AST_UPDATE && kind != AST_DELETE) return part->runner->run(execution, part->plan);
    Intent intent;
    TRY((kind == AST_INSERT ? insert_intend : update_intend)(execution, part->plan, *intents, &intent));
    return LIST_APPEND(execution->worker->arena, *intents, intent);
}

static Status run_cte(const Execution *execution, const Part *part, IntentList *intents, Rows *out) {
    if (part->syntax == NULL) return STATUS_OK;
    Execution inner = *execution;
    inner.syntax = part->syntax;
    TRY(run_part(&inner, part, intents));
    *out = inner.rows;
    return STATUS_OK;
}

static Status run_parts(Execution *execution, const WithPlan *plan, Rows *rows, IntentList *intents) {
    const AstWith *with = plan->scope.with;
    for (uint32_t i = 0; i < with->ctes.count; i++)
        if (with->ctes.items[i].outer_mentions > 0) TRY(run_cte(execution, &plan->ctes[i], intents, &rows[i]));
    TRY(run_part(execution, &plan->main, intents));
    for (uint32_t i = with->ctes.count; i-- > 0;)
        if (with->ctes.items[i].outer_mentions == 0) TRY(run_cte(execution, &plan->ctes[i], intents, &rows[i]));
    return STATUS_OK;
}

Status with_run(Execution *execution, const void *with_plan) {
    const WithPlan *plan = with_plan;
    IntentList intents = {0};
    Rows *rows;
    TRY(ARENA_ARRAY(execution->worker->arena, rows, plan->scope.with->ctes.count));
    execution->changing_with = &plan->scope;
    execution->host->cte_rows = rows;
    Status status = run_parts(execution, plan, rows, &intents);
    execution->host->cte_rows = NULL;
    TRY(status);
    Change change = change_begin(execution->worker, execution->catalog, execution->undo);
    change.has_several_parts = intents.count > 1;
    for (uint32_t i = 0; i < intents.count; i++) TRY(intent_carry_out(&change, &intents.items[i]));
    return change_finish(&change);
}
