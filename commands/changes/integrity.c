/* commands/changes/integrity.c: PRAGMA integrity_check [(table)]. It answers with a row for each fault, or with `ok`.
 */
#include "commands/changes/deferral.h"
#include "commands/changes/rows.h"
#include "commands/changes/rules.h"
#include "commands/changes/runners.h"
#include "persist/store.h"
#include "rid/verify.h"

static Status check_batch(Worker *worker, const Rules *rules, Rid first) {
    const Table *table = rules->table;
    Rid rids[BATCH_ROWS];
    RidSpan live = {.rids = rids};
    Rows rows;
    for (Rid slot = first; slot < MIN(table->slot_count, first + BATCH_ROWS); slot++)
        if (table_is_live(table, slot)) rids[live.count++] = slot;
    TRY(rows_read(worker, table->columns, table->column_count, live, &rows));
    return rules_check_rows(worker, rules, &rows);
}

/* Turns the worker's error into a finding, if it is about a constraint. */
static Status add_violation(Worker *worker, const Table *table, Findings *findings) {
    if (strncmp(worker->error->sqlstate, "23", 2) != 0) return STATUS_ERROR;
    Error violation = *worker->error;
    error_clear(worker->error);
    return findings_add(worker, findings, table, "%s", violation.message);
}

static Status check_rules(Execution *execution, Table *table, Findings *findings) {
    Worker *worker = execution->worker;
    Rules rules;
    TRY(rules_bind(worker, execution->catalog, table, &rules));
    for (Rid first = 0; first < table->slot_count; first += BATCH_ROWS) {
        ArenaMark mark = arena_mark(worker->arena);
        if (check_batch(worker, &rules, first) != STATUS_OK) return add_violation(worker, table, findings);
        arena_rewind(worker->arena, mark);
    }
    return STATUS_OK;
}

static bool is_checked_by_link(const Definition *part) {
    return definition_is_constraint(part) && part->link != NULL && !part->may_be_violated;
}

static Status check_link_constraint(Worker *worker, const Definition *constraint, Findings *findings) {
    if (deferral_check_table(worker, constraint) == STATUS_OK) return STATUS_OK;
    return add_violation(worker, constraint->table, findings);
}

static Status check_table(Execution *execution, Table *table, Findings *findings) {
    uint32_t known_count = findings->count;
    TRY(audit_table(execution->worker, table, findings));
    if (findings->count == known_count) TRY(verify_table(execution->worker, table, findings));
    if (findings->count > known_count || known_count >= MAX_FINDINGS) return STATUS_OK;
    bool may_wait = deferral_is_pending(execution->catalog, execution->host->undo, table);
    for (const Definition *part = catalog_table_parts(execution->catalog, table); part != NULL; part = part->next_part)
        if (is_checked_by_link(part) && !(part->is_deferrable && may_wait))
            TRY(check_link_constraint(execution->worker, part, findings));
    return check_rules(execution, table, findings);
}

static Status check_tables(Execution *execution, Findings *findings) {
    const AstOption *pragma = &execution->syntax->setting;
    if (pragma->value != NULL) {
        Definition *relation;
        TRY(execution_find_table_definition(execution, ast_bare_name(pragma->value), &relation));
        return check_table(execution, relation->table, findings);
    }
    if (execution->host->store != NULL) TRY(audit_file(execution->host->store, execution->worker, findings));
    for (uint32_t i = 0; i < catalog_relation_count(execution->catalog); i++) {
        Table *table = catalog_relation(execution->catalog, i)->table;
        if (table != NULL) TRY(check_table(execution, table, findings));
    }
    return STATUS_OK;
}

static Status prepare_integrity_check(Execution *execution, void **plan) {
    static const char *const names[] = {"integrity_check"};
    static const Type types[] = {{.id = TYPE_VARCHAR}};
    execution->columns = (ResultColumns){.names = names, .types = types, .count = COUNT_OF(names)};
    return STATUS_OK;
}

static Status run_integrity_check(Execution *execution, const void *plan) {
    Arena *arena = execution->worker->arena;
    Findings findings = {0};
    Vector *column;
    TRY(check_tables(execution, &findings));
    if (findings.count == 0) TRY(LIST_APPEND(arena, findings, text_from_string("ok")));
    TRY(ARENA_NEW(arena, column));
    *column = (Vector){.texts = findings.items, .form = FORM_TEXT};
    execution->rows = (Rows){.columns = column, .column_count = 1, .row_count = findings.count};
    return STATUS_OK;
}

const Runner integrity_check_runner = {.prepare = prepare_integrity_check, .run = run_integrity_check};
