#include "commands/definitions/table.h"

#include "catalog/type_lookup.h"
#include "commands/changes/waves.h"
#include "commands/definitions/constraints.h"
#include "commands/definitions/domains.h"
#include "commands/definitions/drop.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/identity.h"
#include "commands/definitions/like.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/runners.h"
#include "commands/definitions/structures.h"
#include "commands/definitions/view.h"
#include "optimizer/rewrite/rewrite.h"

typedef struct {
    Catalog *catalog;
    Table *table; /* NULL until the column is in */
} AddedColumn;

static void undo_column(void *record, MemoryBudget *budget) {
    AddedColumn *added = record;
    if (added->table == NULL) return;
    column_free(budget, added->table->columns[--added->table->column_count]);
    catalog_note_change(added->catalog);
}

Status table_define_plain_column(Execution *execution, Table *table, AstName name, Type type) {
    static const UndoActions actions = {.rollback = undo_column};
    Worker *worker = execution->worker;
    if (catalog_find_column(table, name.text) < table->column_count)
        return FAIL_AT(worker->error, SQLSTATE_DUPLICATE_COLUMN, name.position_bytes,
                       "column \"%s\" of table \"%s\" already exists", name.text, table->name);
    AddedColumn *added;
    TRY(UNDO_ADD(execution->undo, &actions, added, worker->error));
    TRY(table_add_column(worker, table, name.text, type));
    *added = (AddedColumn){.catalog = execution->catalog, .table = table};
    catalog_note_change(execution->catalog);
    return STATUS_OK;
}

static Status find_column_type(Execution *execution, const AstColumn *syntax, Type *out) {
    *out = identity_find_serial_type(syntax->type);
    if (out->id != TYPE_NULL) return STATUS_OK;
    Status status = lookup_type(execution->worker, execution->catalog, syntax->type, out);
    if (status != STATUS_OK) *out = type_of(TYPE_VARCHAR);
    return host_forgive(execution->host, SKIPPED_TYPES, status);
}

Status table_define_column(Execution *execution, Table *table, const AstColumn *syntax) {
    Type type;
    TRY(find_column_type(execution, syntax, &type));
    TRY(table_define_plain_column(execution, table, syntax->name, type));
    Column *column = table->columns[table->column_count - 1];
    TRY(domains_set_on_column(execution, table, column, lookup_domain(execution->catalog, syntax->type)));
    if (identity_is_declared(syntax)) return identity_define(execution, table, column, syntax);
    if (syntax->default_value.expression == NULL || syntax->generation == AST_GENERATION_STORED) return STATUS_OK;
    return host_forgive(execution->host, SKIPPED_DEFAULTS,
                        constraints_add_default(execution, table, column, syntax->default_value));
}

Status table_define_generation(Execution *execution, Table *table, const AstColumn *syntax) {
    if (syntax->generation != AST_GENERATION_STORED) return STATUS_OK;
    Column *column = table->columns[catalog_find_column(table, syntax->name.text)];
    return host_forgive(execution->host, SKIPPED_DEFAULTS,
                        constraints_add_generation(execution, table, column, syntax->default_value));
}

static Status define_element(Execution *execution, Table *table, const AstColumn *syntax) {
    if (syntax->model.text != NULL) {
        Definition *model;
        TRY(execution_find_relation(execution, syntax->model, "table", &model));
        if (model->table != table) return like_copy_model(execution, table, model, syntax);
        return FAIL_AT(execution->worker->error, SQLSTATE_UNDEFINED_TABLE, syntax->model.position_bytes,
                       "a table cannot be like itself");
    }
    TRY(table_define_column(execution, table, syntax));
    table->columns[table->column_count - 1]->is_not_null = syntax->is_not_null || identity_is_declared(syntax);
    return STATUS_OK;
}

Status table_define(Execution *execution, const Schema *schema, AstName name, Table **out) {
    TRY(definition_check_relation_name(execution, schema, name));
    TRY(table_create(execution->worker, name.text, out));
    Definition draft = {.kind = DEFINITION_TABLE, .schema = schema, .name = (*out)->name, .table = *out};
    return definition_add(execution, &draft, NULL);
}

/* What OR REPLACE replaces. A bare name that has only a temporary table means that one, which would otherwise hide the
 * new table. */
static Definition *find_replaced(const Execution *execution, const Schema *schema) {
    const AstCreate *syntax = &execution->syntax->create;
    Definition *old = catalog_find_relation(execution->catalog, schema, syntax->name.text);
    if (old != NULL || syntax->is_temporary || syntax->name.schema != NULL) return old;
    return lookup_relation(execution->catalog, syntax->name);
}

/* A table of no columns under the statement's name, in place of an old one for OR REPLACE. */
static Status start_table(Execution *execution, const Schema *schema, Table **out) {
    const AstCreate *syntax = &execution->syntax->create;
    Definition *old = syntax->or_replace ? find_replaced(execution, schema) : NULL;
    if (old != NULL && old->kind == DEFINITION_TABLE) TRY(drop_relations(execution, &old, 1, false));
    return table_define(execution, schema, ast_without_schema(syntax->name), out);
}

static Status create_from_elements(Execution *execution, const Schema *schema) {
    const AstCreate *syntax = &execution->syntax->create;
    if (syntax->elements.columns.count == 0)
        return FAIL_AT(execution->worker->error, SQLSTATE_INVALID_DEFINITION, syntax->name.position_bytes,
                       "a table needs at least one column");
    Table *table;
    TRY(start_table(execution, schema, &table));
    for (uint32_t i = 0; i < syntax->elements.columns.count; i++)
        TRY(define_element(execution, table, &syntax->elements.columns.items[i]));
    for (uint32_t i = 0; i < syntax->elements.columns.count; i++)
        TRY(table_define_generation(execution, table, &syntax->elements.columns.items[i]));
    TRY(constraints_add(execution, table, &syntax->elements));
    return structures_update(execution, table);
}

/* The query may read a table that this one replaces, so the rows go into one of their own first. */
static Status create_from_query(Execution *execution, const Schema *schema) {
    Worker *worker = execution->worker;
    if (!execution->syntax->create.or_replace)
        TRY(definition_check_relation_name(execution, schema, ast_without_schema(execution->syntax->create.name)));
    Query *query;
    const char **names;
    Cursor *cursor;
    Table *rows, *table;
    TRY(view_bind_creation(execution, &query, &names));
    TRY(rewrite_query(worker, execution->settings, query));
    TRY(execution_open_query(execution, query, &cursor));
    TRY(waves_fill_table(worker, query, cursor, &rows));
    TRY(start_table(execution, schema, &table));
    for (uint32_t i = 0; i < rows->column_count; i++)
        TRY(table_define_plain_column(execution, table, (AstName){names[i], NO_POSITION}, rows->columns[i]->type));
    undo_touch_table(execution->undo, table);
    table_take_rows(table, rows);
    execution->changed_rows = table->row_count;
    return STATUS_OK;
}

static Status run_create_table(Execution *execution, const void *plan) {
    const AstCreate *syntax = &execution->syntax->create;
    const Schema *schema;
    TRY(lookup_schema_for_creation(execution->catalog, syntax->name, syntax->is_temporary, &schema,
                                   execution->worker->error));
    if (syntax->if_not_exists && catalog_find_relation(execution->catalog, schema, syntax->name.text) != NULL)
        return STATUS_OK;
    return syntax->query != NULL ? create_from_query(execution, schema) : create_from_elements(execution, schema);
}

const Runner create_table_runner = {.run = run_create_table, .writes = true};
