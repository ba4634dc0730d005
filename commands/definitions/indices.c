/* commands/definitions/indices.c: CREATE INDEX, CREATE UNIQUE INDEX and CREATE RID INDEX. */
#include "commands/definitions/constraints.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/joins.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/runners.h"
#include "commands/definitions/structures.h"

/* An index is in the schema of its table. */
static bool index_exists(const Execution *execution, const Table *table) {
    const AstCreateIndex *syntax = &execution->syntax->create_index;
    const Schema *schema = catalog_find_table(execution->catalog, table)->schema;
    return syntax->if_not_exists && syntax->name.text != NULL &&
           catalog_find_index(execution->catalog, schema, syntax->name.text) != NULL;
}

static Status run_create_index(Execution *execution, const void *plan) {
    const AstCreateIndex *syntax = &execution->syntax->create_index;
    Table *table;
    Columns columns;
    TRY(execution_find_table(execution, syntax->table, &table));
    TRY(definition_find_columns(execution, table, syntax->columns, &columns));
    if (index_exists(execution, table)) return STATUS_OK;
    if (syntax->is_unique) {
        KeyIndex *key;
        TRY(constraints_add_key(execution, DEFINITION_UNIQUE_INDEX, syntax->name, table, columns, &key));
    } else {
        Definition draft = {
            .kind = DEFINITION_VALUE_INDEX, .table = table, .columns = columns.items, .column_count = columns.count};
        TRY(definition_choose_name(execution, syntax->name, &draft));
        TRY(definition_add(execution, &draft, NULL));
    }
    return structures_update(execution, table);
}

static Status find_indexed_link(Execution *execution, Table *table, AstNameList names, Columns *columns, Link **out) {
    TRY(definition_find_columns(execution, table, names, columns));
    const Definition *join = joins_find(execution->catalog, table, *columns);
    if (join != NULL) {
        *out = join->link;
        return STATUS_OK;
    }
    StringBuilder spelt = {0};
    TRY(definition_append_columns(execution->worker->arena, &spelt, *columns));
    error_set(execution->worker->error, SQLSTATE_UNDEFINED_OBJECT, names.items[0].position_bytes,
              "there is no predefined join on %s %s", table->name, spelt.bytes);
    return HINT(execution->worker->error, "First run PREDEFINE JOIN %s %s REFERENCES ...", table->name, spelt.bytes);
}

static Status run_create_rid_index(Execution *execution, const void *plan) {
    const AstCreateIndex *syntax = &execution->syntax->create_index;
    Definition draft = {.kind = DEFINITION_RID_INDEX};
    Columns columns, neighbour_columns;
    TRY(execution_find_table(execution, syntax->table, &draft.table));
    TRY(find_indexed_link(execution, draft.table, syntax->columns, &columns, &draft.link));
    if (syntax->neighbour_columns.count > 0)
        TRY(find_indexed_link(execution, draft.table, syntax->neighbour_columns, &neighbour_columns, &draft.to));
    if (draft.to == draft.link)
        return FAIL_AT(execution->worker->error, SQLSTATE_INVALID_DEFINITION,
                       syntax->neighbour_columns.items[0].position_bytes,
                       "a RID index must lead TO another predefined join than its own");
    if (index_exists(execution, draft.table)) return STATUS_OK;
    draft.columns = columns.items;
    draft.column_count = columns.count;
    TRY(definition_choose_name(execution, syntax->name, &draft));
    TRY(definition_add(execution, &draft, NULL));
    return structures_update(execution, draft.table);
}

const Runner create_index_runner = {.run = run_create_index, .writes = true};
const Runner create_rid_index_runner = {.run = run_create_rid_index, .writes = true};
