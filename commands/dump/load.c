#include "commands/dump/load.h"

#include "parser/parser.h"

Status dump_run_syntax(Execution *execution, const AstStatement *syntax, Text sql) {
    Execution inner = *execution;
    const Runner *runner;
    void *plan = NULL;
    inner.syntax = syntax;
    inner.sql = sql;
    TRY(execution->choose_runner(syntax, &runner, execution->worker->error));
    if (syntax->kind == AST_QUERY) {
        Query *query;
        TRY(execution_plan_query(&inner, syntax->query, &query));
        return execution_collect_query(&inner, query, &(Rows){0});
    }
    if (runner->prepare != NULL) TRY(runner->prepare(&inner, &plan));
    TRY(runner->run(&inner, plan));
    execution->changed_rows = inner.changed_rows;
    return STATUS_OK;
}

static Status set_encoding(Execution *execution, const char *name) {
    DumpState *dump = &execution->host->dump;
    dump->encoding = NULL;
    if (name == NULL || name_equals(name, "UTF8") || name_equals(name, "UNICODE") || name_equals(name, "SQL_ASCII"))
        return STATUS_OK;
    return ALLOCATED(dump->encoding = arena_format(&dump->arena, "%s", name));
}

static Status run_translated(Execution *execution, const DumpStatement *statement) {
    AstStatement *syntax;
    TRY(parser_parse_statement(execution->worker, statement->sql, &syntax));
    if (statement->action == DUMP_SET_ENCODING) return set_encoding(execution, syntax->setting.value);
    if (statement->action == DUMP_ADD_ROWS) return dump_add_sqlite_rows(execution, syntax, statement->sql);
    if (statement->action == DUMP_END && dump_finish(execution) != STATUS_OK) {
        execution->worker->error->position_bytes = NO_POSITION;
        host_start_dump(execution->host, DUMP_NONE);
        return STATUS_ERROR;
    }
    TRY(dump_postpone_foreign_keys(execution, syntax, statement->sql));
    return dump_run_syntax(execution, syntax, statement->sql);
}

static Status run_dump_statement(Execution *execution, const void *unused) {
    const DumpStatement *statement = execution->dump;
    Host *host = execution->host;
    UndoMark mark = undo_mark(execution->undo);
    host->dump.is_inside_statement = statement->is_unfinished;
    if (statement->action == DUMP_SKIP) {
        TRY(host_note_skipped(host, statement->skipped, NULL));
    } else if (run_translated(execution, statement) != STATUS_OK) {
        if (statement->sql.length != execution->sql.length) execution->worker->error->position_bytes = NO_POSITION;
        if (statement->action != DUMP_TRY) return STATUS_ERROR;
        undo_rollback_to(execution->undo, mark);
        return host_forgive(host, statement->skipped, STATUS_ERROR);
    }
    TRY(dump_postpone_inheritance(execution, statement));
    return host_note_skipped(host, statement->changed, NULL);
}

const Runner dump_runner = {.run = run_dump_statement, .writes = true};
