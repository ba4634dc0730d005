/* commands/definitions/indices.c: CREATE INDEX, CREATE UNIQUE INDEX, CREATE RID INDEX and CREATE RAI. */
#include "commands/definitions/indices.h"

#include "commands/definitions/constraints.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/joins.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/runners.h"
#include "commands/definitions/structures.h"
#include "parser/ast_graph.h"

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

static Status add_rid_index(Execution *execution, AstName name, Link *link, Link *to) {
    Definition draft = {.kind = DEFINITION_RID_INDEX,
                        .table = link->child,
                        .columns = link->columns,
                        .column_count = link->key->column_count,
                        .link = link,
                        .to = to};
    TRY(definition_choose_name(execution, name, &draft));
    return definition_add(execution, &draft, NULL);
}

Status indices_obtain_rid_index(Execution *execution, Link *link, Link *to) {
    for (const Definition *part = catalog_table_parts(execution->catalog, link->child); part != NULL;
         part = part->next_part)
        if (part->link == link && part->to == to) return STATUS_OK;
    return add_rid_index(execution, (AstName){0}, link, to);
}

/* A RAI is two predefined joins and a RID index from one to the other, or just one of each if the two are the same. */
static Status run_create_rai(Execution *execution, const void *plan) {
    const AstCreateRai *syntax = execution->syntax->create_rai;
    Table *table, *parent;
    Link *links[2];
    TRY(execution_find_table(execution, syntax->table, &table));
    for (int end = 0; end < 2; end++) {
        Columns referenced;
        TRY(execution_find_table(execution, syntax->references[end].table, &parent));
        TRY(definition_find_columns(execution, parent, syntax->references[end].columns, &referenced));
        TRY(joins_obtain(execution, table, syntax->columns[end], parent, referenced, &links[end]));
    }
    bool is_extended = links[0] != links[1];
    TRY(add_rid_index(execution, syntax->name, links[0], is_extended ? links[1] : NULL));
    if (is_extended && syntax->is_both_ways) TRY(indices_obtain_rid_index(execution, links[1], links[0]));
    return structures_update(execution, table);
}

const Runner create_rai_runner = {.run = run_create_rai, .writes = true};
const Runner create_index_runner = {.run = run_create_index, .writes = true};
const Runner create_rid_index_runner = {.run = run_create_rid_index, .writes = true};
