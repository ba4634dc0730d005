/* commands/dump/postponed.c: the work that waits for the end of a dump. */
#include "commands/definitions/columns.h"
#include "commands/definitions/joins.h"
#include "commands/definitions/structures.h"
#include "commands/dump/load.h"
#include "parser/parser.h"

/* Those of a CREATE TABLE, or of an ALTER TABLE that adds one thing; else NULL. */
static AstTableElements *find_elements(AstStatement *syntax) {
    if (syntax->kind == AST_CREATE_TABLE) return &syntax->create.elements;
    bool adds = syntax->kind == AST_ALTER_TABLE && syntax->alter.actions.count == 1 &&
                syntax->alter.actions.items[0].kind == AST_ALTER_ADD;
    return adds ? &syntax->alter.actions.items[0].elements : NULL;
}

static bool must_wait(const Execution *execution, const AstConstraint *constraint) {
    const DumpState *dump = &execution->host->dump;
    return constraint->kind == AST_CONSTRAINT_FOREIGN_KEY &&
           (dump->dialect == DUMP_SQLITE || dump->inheritances.count > 0 ||
            lookup_relation(execution->catalog, constraint->reference.table) == NULL);
}

Status dump_postpone_foreign_keys(Execution *execution, AstStatement *syntax, Text sql) {
    DumpState *dump = &execution->host->dump;
    AstTableElements *elements = find_elements(syntax);
    bool waits = false;
    for (uint32_t i = 0; elements != NULL && i < elements->constraints.count; i++)
        waits |= must_wait(execution, &elements->constraints.items[i]);
    if (!waits) return STATUS_OK;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < elements->constraints.count; i++)
        if (elements->constraints.items[i].kind != AST_CONSTRAINT_FOREIGN_KEY)
            elements->constraints.items[kept++] = elements->constraints.items[i];
    elements->constraints.count = kept;
    TRY(ALLOCATED(sql.bytes = arena_copy(&dump->arena, sql.bytes, sql.length)));
    return LIST_APPEND(&dump->arena, dump->postponed, sql);
}

/* SQLite enforces foreign keys only on request, so its rows may well break them. */
static Status add_foreign_key(Execution *execution, Table *table, const AstConstraint *syntax) {
    Error *error = execution->worker->error;
    UndoMark mark = undo_mark(execution->undo);
    if (joins_add_foreign_key(execution, table, syntax) == STATUS_OK) return STATUS_OK;
    undo_rollback_to(execution->undo, mark);
    Error cause = *error;
    bool is_loose =
        strcmp(cause.sqlstate, SQLSTATE_FOREIGN_KEY) == 0 || strcmp(cause.sqlstate, SQLSTATE_INVALID_FOREIGN_KEY) == 0;
    if (!is_loose || execution->host->dump.dialect != DUMP_SQLITE)
        return host_forgive(execution->host, SKIPPED_FOREIGN_KEYS, STATUS_ERROR);
    error_clear(error);
    if (joins_add_unenforced(execution, table, syntax) == STATUS_OK)
        return host_note_skipped(execution->host, SKIPPED_ENFORCEMENT, cause.message);
    undo_rollback_to(execution->undo, mark);
    if (strcmp(error->sqlstate, SQLSTATE_UNIQUE) != 0)
        return host_forgive(execution->host, SKIPPED_FOREIGN_KEYS, STATUS_ERROR);
    error_clear(error);
    return host_note_skipped(execution->host, SKIPPED_FOREIGN_KEYS, cause.message);
}

static Status add_foreign_keys(Execution *execution, Text sql) {
    AstStatement *syntax;
    TRY(parser_parse_statement(execution->worker, sql, &syntax));
    const Definition *relation = lookup_relation(
        execution->catalog, syntax->kind == AST_CREATE_TABLE ? syntax->create.name : syntax->alter.table);
    if (relation == NULL || relation->table == NULL) return STATUS_OK; /* it was rolled back or dropped since */
    const AstTableElements *elements = find_elements(syntax);
    for (uint32_t i = 0; i < elements->constraints.count; i++)
        if (elements->constraints.items[i].kind == AST_CONSTRAINT_FOREIGN_KEY)
            TRY(add_foreign_key(execution, relation->table, &elements->constraints.items[i]));
    return STATUS_OK;
}

/* With its schema, since the search path may change before the end. */
static Status keep_name(Execution *execution, AstQualifiedName name, AstQualifiedName *out) {
    Arena *arena = &execution->host->dump.arena;
    Definition *relation;
    name.position_bytes = out->position_bytes = NO_POSITION;
    TRY(execution_find_relation(execution, name, "table", &relation));
    TRY(ALLOCATED(out->schema = arena_format(arena, "%s", relation->schema->name)));
    return ALLOCATED(out->text = arena_format(arena, "%s", relation->name));
}

Status dump_postpone_inheritance(Execution *execution, const DumpStatement *statement) {
    DumpState *dump = &execution->host->dump;
    for (uint32_t i = 0; i < statement->parents.count; i++) {
        Inheritance inheritance;
        TRY(keep_name(execution, statement->child, &inheritance.child));
        TRY(keep_name(execution, statement->parents.items[i], &inheritance.parent));
        TRY(LIST_APPEND(&dump->arena, dump->inheritances, inheritance));
    }
    return STATUS_OK;
}

static Status copy_to_parent(Execution *execution, Inheritance inheritance) {
    Arena *arena = execution->worker->arena;
    StringBuilder sql = {0}, columns = {0};
    AstStatement *syntax;
    Table *parent;
    TRY(execution_find_table(execution, inheritance.parent, &parent));
    TRY(definition_append_columns(arena, &columns, (Columns){parent->columns, parent->column_count}));
    TRY(string_append_format(arena, &sql, "INSERT INTO "));
    TRY(parser_append_qualified_name(arena, &sql, inheritance.parent.schema, inheritance.parent.text));
    TRY(string_append_format(arena, &sql, " OVERRIDING SYSTEM VALUE SELECT %.*s FROM ", (int)columns.length_bytes - 2,
                             columns.bytes + 1));
    TRY(parser_append_qualified_name(arena, &sql, inheritance.child.schema, inheritance.child.text));
    TRY(parser_parse_statement(execution->worker, text_from_string(sql.bytes), &syntax));
    return dump_run_syntax(execution, syntax, text_from_string(sql.bytes));
}

static bool awaits_rows(const DumpState *dump, AstQualifiedName table) {
    for (uint32_t i = 0; i < dump->inheritances.count; i++) {
        AstQualifiedName parent = dump->inheritances.items[i].parent;
        if (name_equals(parent.text, table.text) && name_equals(parent.schema, table.schema)) return true;
    }
    return false;
}

/* A partition may have partitions of its own, whose rows it must get first. */
static Status copy_to_parents(Execution *execution) {
    DumpState *dump = &execution->host->dump;
    for (uint32_t i = 0; i < dump->inheritances.count;) {
        Inheritance *next = &dump->inheritances.items[i++];
        if (awaits_rows(dump, next->child)) continue;
        TRY(copy_to_parent(execution, *next));
        memmove(next, next + 1, (dump->inheritances.count-- - i) * sizeof *next);
        i = 0;
    }
    return STATUS_OK;
}

Status dump_finish(Execution *execution) {
    const DumpState *dump = &execution->host->dump;
    TRY(copy_to_parents(execution));
    for (uint32_t i = 0; i < dump->postponed.count; i++) TRY(add_foreign_keys(execution, dump->postponed.items[i]));
    return structures_update_all(execution);
}
