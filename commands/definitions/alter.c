#include "commands/definitions/alter.h"

#include "commands/changes/rules.h"
#include "commands/definitions/constraints.h"
#include "commands/definitions/drop.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/identity.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/objects.h"
#include "commands/definitions/rename.h"
#include "commands/definitions/retype.h"
#include "commands/definitions/runners.h"
#include "commands/definitions/structures.h"
#include "commands/definitions/table.h"
#include "commands/definitions/timing.h"
#include "commands/definitions/view_watch.h"
#include "exec/evaluate.h"

enum { DEFAULT_STEP_ROWS = 16 * BATCH_ROWS };

/* Dead slots get a value too, as if their rows had been deleted later. */
static Status fill_with_default(Execution *execution, const Table *table, Column *column) {
    Worker *worker = execution->worker;
    Expression *value;
    TRY(rules_bind_default(worker, execution->catalog, table, column, &value));
    column_truncate(column, 0);
    while (column->row_count < table->slot_count) {
        ArenaMark mark = arena_mark(worker->arena);
        Rows rows = {.row_count = MIN(table->slot_count - column->row_count, (Rid)DEFAULT_STEP_ROWS)};
        Vector values;
        TRY(worker_check_interrupt(worker));
        TRY(evaluate_over_rows(worker, value, NULL, &rows, &values));
        TRY(column_append(worker, column, &values, rows.row_count));
        arena_rewind(worker->arena, mark);
    }
    return STATUS_OK;
}

static Status fill_new_column(Execution *execution, const Table *table, Column *column) {
    const Definition *part = catalog_find_column_part(execution->catalog, column, DEFINITION_DEFAULT);
    const Definition *domain = catalog_find_column_part(execution->catalog, column, DEFINITION_COLUMN_DOMAIN);
    if (part != NULL && part->generation == GENERATION_STORED) {
        Expression *value;
        TRY(rules_bind_part(execution->worker, execution->catalog, part, &value));
        TRY(retype_columns(execution, &(Retyping){column, part->columns, part->column_count, value}, 1));
    } else if (part != NULL || domain != NULL) {
        TRY(fill_with_default(execution, table, column));
    }
    return domain == NULL ? STATUS_OK : constraints_check_rows(execution, domain);
}

static Status add_column(Execution *execution, Definition *relation, const AstColumn *syntax) {
    Table *table = relation->table;
    ViewWatch *watch;
    const char *action;
    TRY(view_watch_table(execution, relation, &watch));
    TRY(constraints_free_name(execution, table, syntax->name.text));
    TRY(table_define_column(execution, table, syntax));
    Column *column = table->columns[table->column_count - 1];
    TRY(ALLOCATED(action = arena_format(execution->worker->arena, "add column \"%s\" to table \"%s\"", column->name,
                                        table->name)));
    TRY(view_check_watch(execution, watch, action, false));
    TRY(table_define_generation(execution, table, syntax));
    TRY(fill_new_column(execution, table, column));
    return syntax->is_not_null || identity_is_declared(syntax) ? constraints_add_not_null(execution, table, column)
                                                               : STATUS_OK;
}

static Status add_elements(Execution *execution, Definition *relation, const AstAlterAction *action) {
    Table *table = relation->table;
    for (uint32_t i = 0; i < action->elements.columns.count; i++) {
        const AstColumn *column = &action->elements.columns.items[i];
        if (action->is_optional && catalog_find_column(table, column->name.text) < table->column_count)
            return STATUS_OK;
        TRY(add_column(execution, relation, column));
    }
    return constraints_add(execution, table, &action->elements);
}

typedef struct {
    Catalog *catalog;
    Table *table;
    Column *column;
    uint32_t position;
} DroppedColumn;

/* A table's array of columns never shrinks. */
static void restore_column(void *record, MemoryBudget *budget) {
    const DroppedColumn *dropped = record;
    Column **place = dropped->table->columns + dropped->position;
    memmove(place + 1, place, (dropped->table->column_count++ - dropped->position) * sizeof *place);
    *place = dropped->column;
    catalog_note_change(dropped->catalog);
}

static void free_column(void *record, Worker *worker) {
    column_free(worker->budget, ((DroppedColumn *)record)->column);
}

static Status remove_column(Execution *execution, Table *table, uint32_t position) {
    static const UndoActions actions = {.rollback = restore_column, .commit = free_column};
    Column **place = table->columns + position;
    DroppedColumn *dropped;
    TRY(UNDO_ADD(execution->undo, &actions, dropped, execution->worker->error));
    *dropped = (DroppedColumn){.catalog = execution->catalog, .table = table, .column = *place, .position = position};
    memmove(place, place + 1, (--table->column_count - position) * sizeof *place);
    catalog_note_change(execution->catalog);
    return STATUS_OK;
}

/* Joins come first, so that a key is not kept by a join that is about to go too. */
static Definition *find_part_with(const Definition *relation, const Column *column) {
    Definition *found = NULL;
    for (Definition *part = relation->parts; part != NULL; part = part->next_part)
        if (definition_has_column(part, column) && (found == NULL || definition_is_join(part))) found = part;
    return found;
}

Status alter_drop_column(Execution *execution, Definition *relation, const AstAlterAction *action) {
    Table *table = relation->table;
    if (action->is_optional && catalog_find_column(table, action->name.text) == table->column_count) return STATUS_OK;
    uint32_t position;
    TRY(execution_find_column(execution, table, action->name, &position));
    const Column *column = table->columns[position];
    if (table->column_count == 1)
        return FAIL_AT(execution->worker->error, SQLSTATE_INVALID_DEFINITION, action->name.position_bytes,
                       "cannot drop the only column of table \"%s\"", table->name);
    const char *described;
    ViewWatch *watch;
    TRY(ALLOCATED(described = arena_format(execution->worker->arena, "drop column \"%s\" of table \"%s\"", column->name,
                                           table->name)));
    TRY(drop_graphs_of_column(execution, column, described, action->is_cascading));
    TRY(view_watch_table(execution, relation, &watch));
    for (Definition *part; (part = find_part_with(relation, column)) != NULL;) {
        bool is_other_column = part->generation == GENERATION_STORED && part->columns[0] != column;
        if ((part->kind == DEFINITION_PREDEFINED_JOIN || is_other_column) && !action->is_cascading)
            return drop_refuse(execution, described, part);
        AstAlterAction other = {.name = {part->columns[0]->name, NO_POSITION}, .is_cascading = true};
        TRY(is_other_column ? alter_drop_column(execution, relation, &other)
                            : drop_part(execution, part, action->is_cascading));
    }
    TRY(remove_column(execution, table, catalog_find_column(table, column->name)));
    TRY(objects_drop_orphans(execution, action->is_cascading));
    return view_check_watch(execution, watch, described, action->is_cascading);
}

/* A view that groups by a key may show the table's other columns, and so breaks without it. */
static Status drop_key(Execution *execution, Definition *key, bool is_cascading) {
    const char *action;
    ViewWatch *watch;
    TRY(ALLOCATED(action = drop_describe(execution->worker->arena, key)));
    TRY(view_watch_table(execution, catalog_find_table(execution->catalog, key->table), &watch));
    TRY(drop_part(execution, key, is_cascading));
    return view_check_watch(execution, watch, action, is_cascading);
}

static Status drop_constraint(Execution *execution, const Definition *relation, const AstAlterAction *action) {
    Definition *constraint;
    TRY(constraints_find(execution, relation, action->name, action->is_optional, &constraint));
    if (constraint == NULL) return STATUS_OK;
    return (constraint->key != NULL ? drop_key : drop_part)(execution, constraint, action->is_cascading);
}

static Status rename_constraint(Execution *execution, const Definition *relation, const AstAlterAction *action) {
    Definition *constraint;
    TRY(constraints_find(execution, relation, action->name, false, &constraint));
    return rename_definition(execution, constraint, action->new_name);
}

static Status rename_column(Execution *execution, Definition *relation, Column *column, AstName name) {
    Table *table = relation->table;
    if (!name_equals(name.text, column->name) && catalog_find_column(table, name.text) < table->column_count)
        return FAIL_AT(execution->worker->error, SQLSTATE_DUPLICATE_COLUMN, name.position_bytes,
                       "column \"%s\" of table \"%s\" already exists", name.text, table->name);
    const char *old_name = column->name, *action; /* freed only at the commit */
    ViewWatch *watch;
    TRY(ALLOCATED(action = arena_format(execution->worker->arena, "rename column \"%s\" of table \"%s\"", old_name,
                                        table->name)));
    TRY(view_watch_table(execution, relation, &watch));
    TRY(constraints_free_name(execution, table, name.text));
    TRY(definition_replace_string(execution, NULL, &column->name, name.text));
    TRY(constraints_rename_column(execution, table, column, old_name));
    return view_check_watch(execution, watch, action, false);
}

static Status set_default(Execution *execution, Definition *relation, Column *column, AstSnippet value) {
    Definition *old = catalog_find_column_part(execution->catalog, column, DEFINITION_DEFAULT);
    if (old != NULL && old->generation != GENERATION_NONE)
        return FAIL(execution->worker->error, SQLSTATE_SYNTAX,
                    "column \"%s\" is an identity or generated column, and has no default", column->name);
    if (old != NULL) TRY(definition_remove(execution, old));
    return value.expression == NULL ? STATUS_OK : constraints_add_default(execution, relation->table, column, value);
}

static Status drop_generation(Execution *execution, const Column *column, bool if_exists) {
    Definition *part = catalog_find_column_part(execution->catalog, column, DEFINITION_DEFAULT);
    if (part != NULL && part->generation == GENERATION_STORED) return definition_remove(execution, part);
    return if_exists ? STATUS_OK
                     : FAIL(execution->worker->error, SQLSTATE_MISUSE, "column \"%s\" is not a generated column",
                            column->name);
}

static Status drop_not_null(Execution *execution, const Table *table, Column *column) {
    const Definition *primary_key = catalog_find_primary_key(execution->catalog, table);
    if (primary_key == NULL || !definition_has_column(primary_key, column))
        return definition_set_not_null(execution, column, false);
    return FAIL(execution->worker->error, SQLSTATE_INVALID_DEFINITION,
                "column \"%s\" is in the primary key of table \"%s\"", column->name, table->name);
}

static Status alter_column(Execution *execution, Definition *relation, const AstAlterAction *action) {
    uint32_t position;
    TRY(execution_find_column(execution, relation->table, action->name, &position));
    Column *column = relation->table->columns[position];
    switch (action->kind) {
    case AST_ALTER_RENAME_COLUMN: return rename_column(execution, relation, column, action->new_name);
    case AST_ALTER_SET_DEFAULT: return set_default(execution, relation, column, action->default_value);
    case AST_ALTER_SET_NOT_NULL: return constraints_add_not_null(execution, relation->table, column);
    case AST_ALTER_DROP_EXPRESSION: return drop_generation(execution, column, action->is_optional);
    case AST_ALTER_ADD_IDENTITY:
    case AST_ALTER_SET_IDENTITY:
    case AST_ALTER_DROP_IDENTITY: return identity_alter(execution, relation->table, column, action);
    default: return drop_not_null(execution, relation->table, column);
    }
}

static Status apply_action(Execution *execution, Definition *relation, const AstAlterAction *action) {
    switch (action->kind) {
    case AST_ALTER_ADD: return add_elements(execution, relation, action);
    case AST_ALTER_DROP_COLUMN: return alter_drop_column(execution, relation, action);
    case AST_ALTER_DROP_CONSTRAINT: return drop_constraint(execution, relation, action);
    case AST_ALTER_TIMING: return timing_alter(execution, relation->table, action);
    case AST_ALTER_VALIDATE: return timing_validate(execution, relation->table, action->name);
    case AST_ALTER_RENAME_TABLE: return rename_definition(execution, relation, action->new_name);
    case AST_ALTER_RENAME_CONSTRAINT: return rename_constraint(execution, relation, action);
    case AST_ALTER_SET_SCHEMA: return rename_into_schema(execution, relation, action->new_name);
    default: return alter_column(execution, relation, action);
    }
}

static Status run_alter_table(Execution *execution, const void *plan) {
    const AstAlter *syntax = &execution->syntax->alter;
    if (syntax->if_exists && lookup_optional_relation(execution->catalog, syntax->table) == NULL) return STATUS_OK;
    Table *table;
    TRY(execution_find_table(execution, syntax->table, &table));
    Definition *relation = catalog_find_table(execution->catalog, table);
    const AstAlterAction *actions = syntax->actions.items;
    for (uint32_t i = 0, retyped_count; i < syntax->actions.count; i += MAX(retyped_count, 1U)) {
        retyped_count = 0;
        while (i + retyped_count < syntax->actions.count && actions[i + retyped_count].kind == AST_ALTER_SET_TYPE)
            retyped_count++;
        TRY(retyped_count > 0 ? alter_column_types(execution, relation, &actions[i], retyped_count)
                              : apply_action(execution, relation, &actions[i]));
    }
    return structures_update_all(execution);
}

const Runner alter_table_runner = {.run = run_alter_table, .writes = true};
