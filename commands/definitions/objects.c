#include "commands/definitions/objects.h"

#include "commands/definitions/alter.h"
#include "commands/definitions/drop.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/runners.h"
#include "commands/definitions/structures.h"
#include "commands/definitions/types.h"

#include <stdlib.h>

/* Finding. */

const char *objects_noun(AstObjectKind kind) {
    static const char *const nouns[] = {
        [AST_OBJECT_TABLE] = "table",   [AST_OBJECT_VIEW] = "view",         [AST_OBJECT_INDEX] = "index",
        [AST_OBJECT_SCHEMA] = "schema", [AST_OBJECT_SEQUENCE] = "sequence", [AST_OBJECT_TYPE] = "type",
        [AST_OBJECT_DOMAIN] = "domain"};
    return nouns[kind];
}

static Status find_schema(Execution *execution, AstQualifiedName name, bool if_exists, const Schema **out) {
    Error *error = execution->worker->error;
    if (name.schema != NULL)
        return FAIL_AT(error, SQLSTATE_SYNTAX, name.position_bytes, "a schema cannot be in a schema");
    *out = catalog_find_schema(execution->catalog, name.text);
    return if_exists ? STATUS_OK : lookup_require_schema(execution->catalog, ast_without_schema(name), out, error);
}

static Definition *look_up(const Catalog *catalog, AstObjectKind kind, AstQualifiedName name, bool if_exists) {
    switch (kind) {
    case AST_OBJECT_TABLE:
    case AST_OBJECT_VIEW: return (if_exists ? lookup_optional_relation : lookup_relation)(catalog, name);
    case AST_OBJECT_INDEX: return (if_exists ? lookup_optional_index : lookup_index)(catalog, name);
    case AST_OBJECT_SEQUENCE: return lookup_sequence(catalog, name);
    default: return lookup_named_type(catalog, name);
    }
}

static bool is_of_kind(const Definition *definition, AstObjectKind kind) {
    if (kind == AST_OBJECT_TABLE) return definition->kind == DEFINITION_TABLE;
    if (kind == AST_OBJECT_VIEW) return definition->kind == DEFINITION_VIEW;
    return kind != AST_OBJECT_DOMAIN || definition->kind == DEFINITION_DOMAIN;
}

Status objects_find(Execution *execution, AstObjectKind kind, AstQualifiedName name, bool if_exists, Definition **out) {
    Error *error = execution->worker->error;
    if (kind == AST_OBJECT_SCHEMA) {
        const Schema *schema;
        TRY(find_schema(execution, name, if_exists, &schema));
        *out = schema != NULL ? catalog_schema_definition(schema) : NULL;
        return STATUS_OK;
    }
    *out = look_up(execution->catalog, kind, name, if_exists);
    if (*out == NULL ? if_exists : is_of_kind(*out, kind)) return STATUS_OK;
    if (*out != NULL)
        return FAIL_AT(error, SQLSTATE_WRONG_OBJECT_TYPE, name.position_bytes, "\"%s\" is not a %s", name.text,
                       objects_noun(kind));
    bool is_relation = kind == AST_OBJECT_TABLE || kind == AST_OBJECT_VIEW || kind == AST_OBJECT_SEQUENCE;
    lookup_fail(execution->catalog, name, objects_noun(kind),
                is_relation ? SQLSTATE_UNDEFINED_TABLE : SQLSTATE_UNDEFINED_OBJECT, error);
    return STATUS_ERROR;
}

/* Dropping. */

static bool depends_on(const Definition *dependent, const Definition *object) {
    if (definition_uses(dependent, object) || dependent->domain == object) return true;
    return object->kind == DEFINITION_TYPE && types_contain(dependent->type, object->type);
}

static Definition *find_dependent(const Catalog *catalog, const Definition *object) {
    for (uint32_t i = 0; i < catalog_holder_count(catalog); i++) {
        Definition *holder = catalog_holder(catalog, i);
        if (depends_on(holder, object)) return holder;
        for (Definition *part = holder->parts; part != NULL; part = part->next_part)
            if (depends_on(part, object)) return part;
    }
    return NULL;
}

static Status drop_column_of(Execution *execution, const Column *column) {
    AstAlterAction action = {.kind = AST_ALTER_DROP_COLUMN, .name = {column->name, NO_POSITION}, .is_cascading = true};
    return alter_drop_column(execution, catalog_find_table(execution->catalog, column->table), &action);
}

static Status drop_dependent(Execution *execution, Definition *dependent, const char *action) {
    if (dependent->kind == DEFINITION_TYPE) { /* PostgreSQL would drop only the field */
        Status status = drop_refuse(execution, action, dependent);
        error_set_hint(execution->worker->error, "Drop that first.");
        return status;
    }
    if (dependent->kind == DEFINITION_DOMAIN) return objects_drop(execution, dependent, true);
    if (dependent->kind == DEFINITION_VIEW) return drop_relations(execution, &dependent, 1, true);
    if (dependent->kind == DEFINITION_COLUMN_DOMAIN || dependent->generation == GENERATION_STORED)
        return drop_column_of(execution, dependent->columns[0]);
    return definition_remove(execution, dependent);
}

static Status drop_typed_columns(Execution *execution, const Definition *type, const char *action, bool is_cascading) {
    ColumnPointers columns;
    TRY(types_list_columns(execution, type->type, &columns));
    for (uint32_t i = 0; i < columns.count; i++) {
        Column *column = columns.items[i];
        Definition described = {
            .kind = DEFINITION_COLUMN_DOMAIN, .table = (Table *)column->table, .columns = &column, .column_count = 1};
        if (!is_cascading) return drop_refuse(execution, action, &described);
        if (catalog_find_column(column->table, column->name) < column->table->column_count)
            TRY(drop_column_of(execution, column));
    }
    return STATUS_OK;
}

Status objects_drop(Execution *execution, Definition *object, bool is_cascading) {
    const char *action;
    TRY(worker_check_stack(execution->worker));
    TRY(ALLOCATED(action = drop_describe(execution->worker->arena, object)));
    while (object->parts != NULL) TRY(definition_remove(execution, object->parts));
    TRY(definition_remove(execution, object));
    for (Definition *dependent; (dependent = find_dependent(execution->catalog, object)) != NULL;) {
        TRY(worker_check_interrupt(execution->worker));
        TRY(is_cascading ? drop_dependent(execution, dependent, action) : drop_refuse(execution, action, dependent));
    }
    return object->kind == DEFINITION_TYPE ? drop_typed_columns(execution, object, action, is_cascading) : STATUS_OK;
}

/* What is dropped stays in memory until the commit, so the column can still be asked. */
static bool is_orphan(const Catalog *catalog, const Definition *object) {
    const Column *owner = object->sequence != NULL ? object->sequence->options.owner : NULL;
    if (owner == NULL) return false;
    const Table *table = owner->table;
    uint32_t position = catalog_find_column(table, owner->name);
    return position == table->column_count || table->columns[position] != owner ||
           catalog_find_table(catalog, table) == NULL;
}

Status objects_drop_orphans(Execution *execution, bool is_cascading) {
    const Catalog *catalog = execution->catalog;
    for (uint32_t i = catalog_object_count(catalog); i-- > 0; i = MIN(i, catalog_object_count(catalog)))
        if (is_orphan(catalog, catalog_object(catalog, i)))
            TRY(objects_drop(execution, catalog_object(catalog, i), is_cascading));
    return STATUS_OK;
}

/* `main` and `temp` are only emptied. Objects go from the last, as each can be made only of earlier ones. */
static Status drop_schema(Execution *execution, const Schema *schema, bool is_cascading) {
    const Catalog *catalog = execution->catalog;
    DefinitionList held;
    TRY(definition_list_held(execution->worker->arena, catalog, schema, &held));
    if (held.count > 0 && !is_cascading) {
        const char *action;
        TRY(ALLOCATED(action = arena_format(execution->worker->arena, "drop schema \"%s\"", schema->name)));
        return drop_refuse(execution, action, held.items[0]);
    }
    uint32_t relation_count = 0;
    while (relation_count < held.count && !definition_is_object(held.items[relation_count])) relation_count++;
    TRY(drop_relations(execution, held.items, relation_count, true));
    for (uint32_t i = catalog_object_count(catalog); i-- > 0; i = MIN(i, catalog_object_count(catalog)))
        if (catalog_object(catalog, i)->schema == schema)
            TRY(objects_drop(execution, catalog_object(catalog, i), true));
    return schema_is_built_in(schema) ? STATUS_OK : definition_remove(execution, catalog_schema_definition(schema));
}

static Status drop_schemas(Execution *execution, const AstDrop *syntax) {
    for (uint32_t i = 0; i < syntax->names.count; i++) {
        const Schema *schema;
        TRY(find_schema(execution, syntax->names.items[i], syntax->if_exists, &schema));
        if (schema != NULL) TRY(drop_schema(execution, schema, syntax->is_cascading));
    }
    return STATUS_OK;
}

static int compare_latest_first(const void *left, const void *right) {
    uint64_t left_serial = (*(Definition *const *)left)->serial, right_serial = (*(Definition *const *)right)->serial;
    return (left_serial < right_serial) - (left_serial > right_serial);
}

static Status refuse_identity(Execution *execution, const Definition *sequence) {
    const Column *owner = sequence->sequence->options.owner;
    error_set(execution->worker->error, SQLSTATE_DEPENDENT_OBJECTS, NO_POSITION,
              "cannot drop sequence \"%s\" because column \"%s\" of table \"%s\" requires it", sequence->name,
              owner->name, owner->table->name);
    return HINT(execution->worker->error, "Use ALTER TABLE ... ALTER COLUMN ... DROP IDENTITY.");
}

static Status drop_named_objects(Execution *execution, const AstDrop *syntax) {
    DefinitionList objects = {0};
    for (uint32_t i = 0; i < syntax->names.count; i++) {
        Definition *object;
        TRY(objects_find(execution, syntax->object, syntax->names.items[i], syntax->if_exists, &object));
        if (object == NULL) continue;
        if (object->sequence != NULL && object->sequence->options.is_identity)
            return refuse_identity(execution, object);
        TRY(LIST_APPEND(execution->worker->arena, objects, object));
    }
    if (objects.count > 1) qsort(objects.items, objects.count, sizeof *objects.items, compare_latest_first);
    for (uint32_t i = 0; i < objects.count; i++) {
        Definition *object = objects.items[i];
        AstQualifiedName name = {.text = object->name, .schema = object->schema->name};
        if (look_up(execution->catalog, syntax->object, name, true) == object)
            TRY(objects_drop(execution, object, syntax->is_cascading));
    }
    return STATUS_OK;
}

static Status run_drop_objects(Execution *execution, const void *plan) {
    const AstDrop *syntax = &execution->syntax->drop;
    TRY((syntax->object == AST_OBJECT_SCHEMA ? drop_schemas : drop_named_objects)(execution, syntax));
    return syntax->is_cascading ? structures_update_all(execution) : STATUS_OK;
}

const Runner drop_objects_runner = {.run = run_drop_objects, .writes = true};
