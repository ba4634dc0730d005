#include "database/explain.h"

#include "commands/changes/rules.h"
#include "commands/changes/with.h"
#include "commands/listing.h"
#include "commands/system/profile.h"
#include "database/runners.h"
#include "optimizer/rewrite/rewrite.h"

static const ListingColumn columns[] = {{"plan", TYPE_VARCHAR}};

/* The explained statement is bound only when this one runs. */
static Status prepare_explain(Execution *execution, void **plan) {
    return listing_declare(execution, columns, COUNT_OF(columns));
}

static Status return_lines(Execution *execution, const ProfileNode *root, bool was_run) {
    StringBuilder drawing = {0};
    TRY(profile_render(execution->worker->arena, root, was_run, &drawing));
    Listing listing = LISTING(execution->worker, execution->host, columns);
    for (size_t start = 0, length; start < drawing.length_bytes; start += length + 1) {
        const char *line = drawing.bytes + start, *end = memchr(line, '\n', drawing.length_bytes - start);
        length = end == NULL ? drawing.length_bytes - start : (size_t)(end - line);
        TRY(LISTING_ADD(&listing, {.text = {.bytes = line, .length = length}}));
    }
    return listing_return(&listing, execution);
}

static Status bind_change(Execution *execution, const AstStatement *syntax, Query **out) {
    Table *table;
    BindTarget target;
    uint32_t *assigned_columns;
    TRY(execution_find_table(execution, syntax->change.table, &table));
    TRY(rules_make_target(execution->worker, execution->catalog, table, &target));
    if (syntax->kind == AST_INSERT)
        return binder_bind_insert(execution_binder(execution), &syntax->change, target, out);
    return binder_bind_change(execution_binder(execution), &syntax->change, target, &assigned_columns, out);
}

/* The query itself, or the one that finds the rows of a change. */
static Status plan_explained(Execution *execution, const AstStatement *syntax, Query **out) {
    TRY(with_declare_parts(execution, syntax));
    if (syntax->kind == AST_QUERY) return execution_plan_query(execution, syntax->query, out);
    if (syntax->kind == AST_CREATE_TABLE) {
        if (syntax->create.query != NULL) return execution_plan_query(execution, syntax->create.query, out);
        return FAIL(execution->worker->error, SQLSTATE_UNSUPPORTED, "EXPLAIN of CREATE TABLE needs AS and a query");
    }
    TRY(bind_change(execution, syntax, out));
    return rewrite_query(execution->worker, execution->settings, *out);
}

static Status run_explain(Execution *execution, const void *plan) {
    bool is_analyze = execution->syntax->explain.is_analyze;
    Query *query;
    TRY(plan_explained(execution, execution->syntax->explain.statement, &query));
    RunRequest request = {.query = query,
                          .settings = execution->settings,
                          .parameters = execution->parameters,
                          .mode = is_analyze ? RUN_PROFILED : RUN_DRY};
    Cursor *cursor;
    TRY(cursor_open(execution->worker, &request, &cursor));
    for (Rows rows = {.row_count = 1}; rows.row_count > 0;) {
        TRY(worker_check_interrupt(execution->worker));
        TRY(cursor_fetch(cursor, &rows));
    }
    if (is_analyze) profile_keep(&execution->host->profile, cursor_profile(cursor));
    return return_lines(execution, cursor_profile(cursor), is_analyze);
}

static Status add_elapsed(Worker *worker, const ProfileNode *node, uint64_t *nanoseconds) {
    TRY(worker_check_stack(worker));
    *nanoseconds += node->elapsed_nanoseconds;
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(add_elapsed(worker, node->inputs.items[i], nanoseconds));
    return STATUS_OK;
}

/* EXPLAIN ANALYZE makes the change, as in PostgreSQL, and shows it above the query that found its rows. */
static Status run_explain_change(Execution *execution, const void *unused) {
    static const char *const names[] = {[AST_QUERY] = "With",
                                        [AST_CREATE_TABLE] = "CreateTable",
                                        [AST_INSERT] = "Insert",
                                        [AST_UPDATE] = "Update",
                                        [AST_DELETE] = "Delete"};
    Execution change = *execution;
    change.syntax = execution->syntax->explain.statement;
    change.is_explained = true;
    const Runner *runner;
    void *plan = NULL;
    TRY(runner_choose(change.syntax, &runner, change.worker->error));
    if (runner->prepare != NULL) TRY(runner->prepare(&change, &plan));
    uint64_t start_nanoseconds = clock_nanoseconds();
    TRY(runner->run(&change, plan));
    ProfileNode root = {.name = names[change.syntax->kind], .estimated_rows = -1, .rows = change.changed_rows};
    uint64_t total_nanoseconds = clock_nanoseconds() - start_nanoseconds, query_nanoseconds = 0;
    if (change.last_cursor != NULL) {
        ProfileNode *query = (ProfileNode *)cursor_profile(change.last_cursor);
        TRY(LIST_APPEND(change.worker->arena, root.inputs, query));
        TRY(add_elapsed(change.worker, query, &query_nanoseconds));
    }
    /* The query's time is summed over threads, so it may exceed the whole. */
    root.elapsed_nanoseconds = total_nanoseconds - MIN(query_nanoseconds, total_nanoseconds);
    execution->changed_rows = change.changed_rows;
    profile_keep(&execution->host->profile, &root);
    return return_lines(execution, &root, true);
}

const Runner explain_runner = {.prepare = prepare_explain, .run = run_explain};
const Runner explain_change_runner = {.prepare = prepare_explain, .run = run_explain_change, .writes = true};
