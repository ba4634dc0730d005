#include "commands/definitions/joins.h"

#include "commands/changes/deferral.h"
#include "commands/definitions/constraints.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/runners.h"
#include "commands/definitions/structures.h"

/* A join as written: child.items[i] references parent.items[i]. */
typedef struct {
    Table *child_table, *parent_table;
    Columns child, parent;
} Pairing;

static uint32_t position_of(Column *const *columns, const Column *column) {
    uint32_t position = 0;
    while (columns[position] != column) position++;
    return position;
}

Columns joins_parent_columns(const Definition *join, Column *buffer[static MAX_KEY_COLUMNS]) {
    for (uint32_t i = 0; i < join->column_count; i++)
        buffer[i] = join->link->key->columns[position_of(join->link->columns, join->columns[i])];
    return (Columns){.items = buffer, .count = join->column_count};
}

Definition *joins_find(const Catalog *catalog, const Table *table, Columns columns) {
    Definition *latest = NULL;
    for (Definition *part = catalog_table_parts(catalog, table); part != NULL; part = part->next_part)
        if (definition_is_join(part) && definition_is_on(part, columns.items, columns.count)) latest = part;
    return latest;
}

static Status find_parent_columns(Execution *execution, const AstReference *reference, Pairing *pairing) {
    if (reference->columns.count > 0)
        return definition_find_columns(execution, pairing->parent_table, reference->columns, &pairing->parent);
    const Definition *primary_key = catalog_find_primary_key(execution->catalog, pairing->parent_table);
    if (primary_key == NULL) {
        error_set(execution->worker->error, SQLSTATE_INVALID_FOREIGN_KEY, reference->table.position_bytes,
                  "table \"%s\" has no primary key", pairing->parent_table->name);
        return HINT(execution->worker->error, "Name the referenced columns after the table.");
    }
    pairing->parent = definition_columns(primary_key);
    return STATUS_OK;
}

/* A temporary table that happens to hide a permanent one must not become the parent of a permanent table. */
static Status find_parent(Execution *execution, const Table *child, AstQualifiedName name, Table **out) {
    const Schema *schema = catalog_find_table(execution->catalog, child)->schema;
    if (name.schema == NULL && catalog_find_relation(execution->catalog, schema, name.text) != NULL)
        name.schema = schema->name;
    return execution_find_table(execution, name, out);
}

static Status check_pairing(Error *error, const Pairing *pairing, AstNameList names, int32_t position_bytes) {
    if (pairing->child.count != pairing->parent.count)
        return FAIL_AT(error, SQLSTATE_INVALID_FOREIGN_KEY, position_bytes,
                       "the numbers of referencing and referenced columns differ: %u and %u", pairing->child.count,
                       pairing->parent.count);
    for (uint32_t i = 0; i < pairing->child.count; i++) {
        const Column *child = pairing->child.items[i], *parent = pairing->parent.items[i];
        if (type_shares_representation(child->type, parent->type)) continue;
        error_set(error, SQLSTATE_TYPE_MISMATCH, i < names.count ? names.items[i].position_bytes : NO_POSITION,
                  "column \"%s\" of type %s cannot reference column \"%s\" of type %s", child->name,
                  type_name(child->type).text, parent->name, type_name(parent->type).text);
        return HINT(error, "Give both columns the same type.");
    }
    return STATUS_OK;
}

static Status pair_columns(Execution *execution, Table *table, AstNameList names, const AstReference *reference,
                           Pairing *out) {
    out->child_table = table;
    TRY(definition_find_columns(execution, table, names, &out->child));
    TRY(find_parent(execution, table, reference->table, &out->parent_table));
    TRY(find_parent_columns(execution, reference, out));
    return check_pairing(execution->worker->error, out, names, reference->table.position_bytes);
}

static void order_like_key(const Pairing *pairing, const KeyIndex *key, Column *ordered[static MAX_KEY_COLUMNS]) {
    for (uint32_t i = 0; i < key->column_count; i++)
        ordered[i] = pairing->child.items[position_of(pairing->parent.items, key->columns[i])];
}

static bool is_join_of(const Definition *part, Column *const *ordered, const KeyIndex *key) {
    return definition_is_join(part) && part->link->key == key &&
           memcmp(part->link->columns, ordered, key->column_count * sizeof *ordered) == 0;
}

/* Gives the draft a link, shared with a join of the other kind if there is one on the same columns. */
static Status obtain_link(Execution *execution, const Pairing *pairing, KeyIndex *key, Definition *draft) {
    Column *ordered[MAX_KEY_COLUMNS];
    order_like_key(pairing, key, ordered);
    for (Definition *part = catalog_table_parts(execution->catalog, draft->table); part != NULL;
         part = part->next_part) {
        if (!is_join_of(part, ordered, key)) continue;
        if (part->kind == DEFINITION_PREDEFINED_JOIN && draft->kind == DEFINITION_PREDEFINED_JOIN) {
            const char *description;
            TRY(ALLOCATED(description = definition_describe(execution->worker->arena, part)));
            return FAIL(execution->worker->error, SQLSTATE_DUPLICATE_OBJECT, "%s already exists", description);
        }
        if (draft->kind == DEFINITION_PREDEFINED_JOIN ||
            catalog_find_foreign_key(execution->catalog, part->link) == NULL)
            draft->link = part->link;
    }
    return draft->link != NULL ? STATUS_OK
                               : structures_create_link(execution, draft->table, ordered, key, &draft->link);
}

/* Its values may repeat inside a transaction, so a child would have no one parent. */
static Status check_not_deferrable(Execution *execution, const Pairing *pairing, int32_t position_bytes) {
    const Definition *part = catalog_table_parts(execution->catalog, pairing->parent_table);
    for (; part != NULL; part = part->next_part)
        if (definition_is_deferrable_key(part) && definition_is_on(part, pairing->parent.items, pairing->parent.count))
            return FAIL_AT(execution->worker->error, SQLSTATE_MISUSE, position_bytes,
                           "cannot reference constraint \"%s\" of table \"%s\", which is deferrable", part->name,
                           part->table->name);
    return STATUS_OK;
}

Status joins_add_foreign_key(Execution *execution, Table *table, const AstConstraint *syntax) {
    static const KeyAction actions[] = {[AST_ACTION_NONE] = KEY_ACTION_NO_ACTION,
                                        [AST_ACTION_RESTRICT] = KEY_ACTION_RESTRICT,
                                        [AST_ACTION_CASCADE] = KEY_ACTION_CASCADE,
                                        [AST_ACTION_SET_NULL] = KEY_ACTION_SET_NULL,
                                        [AST_ACTION_SET_DEFAULT] = KEY_ACTION_SET_DEFAULT};
    Pairing pairing;
    TRY(pair_columns(execution, table, syntax->columns, &syntax->reference, &pairing));
    KeyIndex *key = table_find_key(pairing.parent_table, pairing.parent.items, pairing.parent.count);
    if (key == NULL) TRY(check_not_deferrable(execution, &pairing, syntax->reference.table.position_bytes));
    if (key == NULL)
        return FAIL_AT(execution->worker->error, SQLSTATE_INVALID_FOREIGN_KEY, syntax->reference.table.position_bytes,
                       "table \"%s\" has no primary key or unique constraint on the referenced columns",
                       pairing.parent_table->name);
    Definition draft = {.kind = DEFINITION_FOREIGN_KEY,
                        .table = table,
                        .columns = pairing.child.items,
                        .column_count = pairing.child.count,
                        .may_be_violated = syntax->is_not_valid,
                        .is_deferrable = syntax->is_deferrable,
                        .is_initially_deferred = syntax->is_initially_deferred,
                        .matches_fully = syntax->reference.matches_fully,
                        .on_delete = actions[syntax->reference.on_delete],
                        .on_update = actions[syntax->reference.on_update]};
    TRY(definition_choose_name(execution, syntax->name, &draft));
    TRY(obtain_link(execution, &pairing, key, &draft));
    if (!syntax->is_not_valid && (table_has_dead(pairing.parent_table) || draft.matches_fully))
        TRY(deferral_check_table(execution->worker, &draft));
    return definition_add(execution, &draft, NULL);
}

Status joins_rebuild_link(Execution *execution, const Link *old, Link **out) {
    Pairing pairing = {.child_table = old->child,
                       .parent_table = old->key->table,
                       .child = {(Column **)old->columns, old->key->column_count},
                       .parent = {(Column **)old->key->columns, old->key->column_count}};
    Column *ordered[MAX_KEY_COLUMNS];
    TRY(check_pairing(execution->worker->error, &pairing, (AstNameList){0}, NO_POSITION));
    KeyIndex *key = table_find_key(pairing.parent_table, pairing.parent.items, pairing.parent.count);
    order_like_key(&pairing, key, ordered);
    return structures_create_link(execution, old->child, ordered, key, out);
}

Status joins_check_parents(Worker *worker, const Definition *foreign_key) {
    return foreign_key->may_be_violated ? STATUS_OK : deferral_check_table(worker, foreign_key);
}

Status joins_obtain_key(Execution *execution, Table *table, Columns columns, KeyIndex **out) {
    *out = table_find_key(table, columns.items, columns.count);
    if (*out != NULL) return STATUS_OK;
    TRY(check_not_deferrable(execution, &(Pairing){.parent_table = table, .parent = columns}, NO_POSITION));
    if (constraints_add_key(execution, DEFINITION_UNIQUE, (AstName){0}, table, columns, out) == STATUS_OK)
        return structures_update(execution, table);
    Error *error = execution->worker->error;
    if (strcmp(error->sqlstate, SQLSTATE_UNIQUE) != 0) return STATUS_ERROR;
    return HINT(error, "A predefined join needs a key that is unique in table \"%s\".", table->name);
}

static Status add_predefined_join(Execution *execution, const Pairing *pairing, KeyIndex *key, Link **out) {
    Definition draft = {.kind = DEFINITION_PREDEFINED_JOIN,
                        .table = pairing->child_table,
                        .columns = pairing->child.items,
                        .column_count = pairing->child.count};
    TRY(obtain_link(execution, pairing, key, &draft));
    *out = draft.link;
    return definition_add(execution, &draft, NULL);
}

Status joins_obtain(Execution *execution, Table *child, AstNameList names, Table *parent, Columns referenced,
                    Link **out) {
    Pairing pairing = {.child_table = child, .parent_table = parent, .parent = referenced};
    KeyIndex *key;
    Column *ordered[MAX_KEY_COLUMNS];
    TRY(definition_find_columns(execution, child, names, &pairing.child));
    TRY(check_pairing(execution->worker->error, &pairing, names, names.items[0].position_bytes));
    TRY(joins_obtain_key(execution, parent, referenced, &key));
    order_like_key(&pairing, key, ordered);
    for (Definition *part = catalog_table_parts(execution->catalog, child); part != NULL; part = part->next_part) {
        if (!is_join_of(part, ordered, key)) continue;
        *out = part->link;
        return STATUS_OK;
    }
    return add_predefined_join(execution, &pairing, key, out);
}

static Status run_predefine_join(Execution *execution, const void *plan) {
    const AstPredefine *syntax = &execution->syntax->predefine;
    if (syntax->reference.on_delete != AST_ACTION_NONE || syntax->reference.on_update != AST_ACTION_NONE) {
        error_set(execution->worker->error, SQLSTATE_UNSUPPORTED, NO_POSITION,
                  "a predefined join has no ON DELETE or ON UPDATE");
        return HINT(execution->worker->error, "Declare a FOREIGN KEY, which is enforced and predefined as well.");
    }
    Table *table;
    Pairing pairing;
    KeyIndex *key;
    TRY(execution_find_table(execution, syntax->table, &table));
    TRY(pair_columns(execution, table, syntax->columns, &syntax->reference, &pairing));
    TRY(joins_obtain_key(execution, pairing.parent_table, pairing.parent, &key));
    TRY(add_predefined_join(execution, &pairing, key, &(Link *){NULL}));
    return structures_update(execution, table);
}

const Runner predefine_join_runner = {.run = run_predefine_join, .writes = true};

Status joins_add_unenforced(Execution *execution, Table *table, const AstConstraint *syntax) {
    Pairing pairing;
    TRY(pair_columns(execution, table, syntax->columns, &syntax->reference, &pairing));
    return joins_obtain(execution, table, syntax->columns, pairing.parent_table, pairing.parent, &(Link *){NULL});
}
