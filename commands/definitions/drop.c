#include "commands/definitions/drop.h"

#include "catalog/property_graph.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/joins.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/objects.h"
#include "commands/definitions/runners.h"
#include "commands/definitions/structures.h"

Status drop_refuse(Execution *execution, const char *action, const Definition *dependent) {
    Error *error = execution->worker->error;
    const char *description;
    TRY(ALLOCATED(description = definition_describe(execution->worker->arena, dependent)));
    error_set(error, SQLSTATE_DEPENDENT_OBJECTS, NO_POSITION, "cannot %s because %s depends on it", action,
              description);
    if (strncmp(action, "drop", 4) == 0) return HINT(error, "Drop that first, or add CASCADE.");
    return HINT(error, "Drop that first and create it again afterwards.");
}

const char *drop_describe(Arena *arena, const Definition *dropped) {
    const char *description = definition_describe(arena, dropped);
    return description == NULL ? NULL : arena_format(arena, "drop %s", description);
}

static Status refuse_drop(Execution *execution, const Definition *dropped, const Definition *dependent) {
    const char *action;
    TRY(ALLOCATED(action = drop_describe(execution->worker->arena, dropped)));
    return drop_refuse(execution, action, dependent);
}

/* A foreign key or predefined join that has this link, or NULL. */
static Definition *find_join(const Catalog *catalog, const Link *link) {
    Definition *part = catalog_table_parts(catalog, link->child);
    while (part != NULL && !(definition_is_join(part) && part->link == link)) part = part->next_part;
    return part;
}

static Status drop_referencing_joins(Execution *execution, const Definition *key, bool is_cascading) {
    for (Link *link = key->table->references; link != NULL; link = link->next_of_parent) {
        for (Definition *join; link->key == key->key && (join = find_join(execution->catalog, link)) != NULL;) {
            if (!is_cascading) return refuse_drop(execution, key, join);
            TRY(drop_part(execution, join, true));
        }
    }
    return STATUS_OK;
}

static Status drop_rid_indices(Execution *execution, const Link *link) {
    for (Definition *part = catalog_table_parts(execution->catalog, link->child); part != NULL; part = part->next_part)
        if (part->kind == DEFINITION_RID_INDEX && (part->link == link || part->to == link))
            TRY(definition_remove(execution, part));
    return STATUS_OK;
}

static bool has_twin_key(const Catalog *catalog, const Definition *key) {
    for (const Definition *part = catalog_table_parts(catalog, key->table); part != NULL; part = part->next_part)
        if (part != key && part->key == key->key) return true;
    return false;
}

static Definition *find_graph_needing(const Catalog *catalog, const Definition *part, const Column *column) {
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++) {
        Definition *relation = catalog_relation(catalog, i);
        if (part != NULL ? property_graph_needs_part(catalog, relation->graph, part)
                         : property_graph_needs_column(relation->graph, column))
            return relation;
    }
    return NULL;
}

Status drop_graphs_of_column(Execution *execution, const Column *column, const char *action, bool is_cascading) {
    for (Definition *graph; (graph = find_graph_needing(execution->catalog, NULL, column)) != NULL;) {
        if (!is_cascading) return drop_refuse(execution, action, graph);
        TRY(drop_relations(execution, &graph, 1, true));
    }
    return STATUS_OK;
}

Status drop_part(Execution *execution, Definition *part, bool is_cascading) {
    for (Definition *graph; (graph = find_graph_needing(execution->catalog, part, NULL)) != NULL;) {
        if (!is_cascading) return refuse_drop(execution, part, graph);
        TRY(drop_relations(execution, &graph, 1, true));
    }
    if (part->key != NULL && !has_twin_key(execution->catalog, part))
        TRY(drop_referencing_joins(execution, part, is_cascading));
    TRY(definition_remove(execution, part));
    if (part->kind == DEFINITION_DEFAULT || part->kind == DEFINITION_CHECK) return STATUS_OK;
    if (definition_is_join(part) && find_join(execution->catalog, part->link) == NULL)
        TRY(drop_rid_indices(execution, part->link));
    return structures_release(execution, part->table);
}

static bool is_listed(Definition *const *relations, uint32_t count, const Definition *relation) {
    for (uint32_t i = 0; i < count; i++)
        if (relations[i] == relation) return true;
    return false;
}

static bool depends_on(const Definition *relation, const Definition *other) {
    return view_reads(&relation->view, other) || property_graph_has_table(relation->graph, other->table);
}

static Definition *find_dependent(const Catalog *catalog, const Definition *relation) {
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
        if (depends_on(catalog_relation(catalog, i), relation)) return catalog_relation(catalog, i);
    return NULL;
}

static Status check_no_dependents(Execution *execution, Definition *const *relations, uint32_t count,
                                  const Definition *dropped) {
    const Catalog *catalog = execution->catalog;
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++) {
        const Definition *other = catalog_relation(catalog, i);
        if (depends_on(other, dropped) && !is_listed(relations, count, other))
            return refuse_drop(execution, dropped, other);
    }
    for (Link *link = dropped->table ? dropped->table->references : NULL; link != NULL; link = link->next_of_parent)
        if (!is_listed(relations, count, catalog_find_table(catalog, link->child)))
            return refuse_drop(execution, dropped, find_join(catalog, link));
    return STATUS_OK;
}

static Status drop_all_parts(Execution *execution, const Definition *relation) {
    Table *table = relation->table;
    while (table->references != NULL) {
        TRY(worker_check_interrupt(execution->worker));
        TRY(drop_part(execution, find_join(execution->catalog, table->references), true));
    }
    while (relation->parts != NULL) TRY(definition_remove(execution, relation->parts));
    return structures_abandon(execution, table);
}

static Status drop_with_dependents(Execution *execution, Definition *relation) {
    const Catalog *catalog = execution->catalog;
    TRY(worker_check_stack(execution->worker));
    if (!catalog_has_relation(catalog, relation)) return STATUS_OK; /* went with an earlier one */
    for (Definition *dependent; (dependent = find_dependent(catalog, relation)) != NULL;)
        TRY(drop_with_dependents(execution, dependent));
    if (relation->table != NULL) TRY(drop_all_parts(execution, relation));
    return definition_remove(execution, relation);
}

Status drop_relations(Execution *execution, Definition *const *relations, uint32_t count, bool is_cascading) {
    for (uint32_t i = 0; !is_cascading && i < count; i++)
        TRY(check_no_dependents(execution, relations, count, relations[i]));
    for (uint32_t i = 0; i < count; i++) TRY(drop_with_dependents(execution, relations[i]));
    return objects_drop_orphans(execution, is_cascading);
}

static Status run_drop_relations(Execution *execution, const void *plan) {
    const AstDrop *syntax = &execution->syntax->drop;
    AstStatementKind statement = execution->syntax->kind;
    DefinitionKind kind = statement == AST_DROP_VIEW    ? DEFINITION_VIEW
                          : statement == AST_DROP_GRAPH ? DEFINITION_GRAPH
                                                        : DEFINITION_TABLE;
    const char *noun = relation_noun(&(Definition){.kind = kind});
    LIST(Definition *) relations = {0};
    for (uint32_t i = 0; i < syntax->names.count; i++) {
        AstQualifiedName name = syntax->names.items[i];
        if (syntax->if_exists && lookup_optional_relation(execution->catalog, name) == NULL) continue;
        Definition *relation;
        TRY(execution_find_relation(execution, name, noun, &relation));
        if (relation->kind != kind) {
            error_set(execution->worker->error, SQLSTATE_WRONG_OBJECT_TYPE, name.position_bytes, "\"%s\" is not a %s",
                      name.text, noun);
            return HINT(execution->worker->error, "Use DROP %s.", definition_kind_name(relation->kind));
        }
        TRY(LIST_APPEND(execution->worker->arena, relations, relation));
    }
    TRY(drop_relations(execution, relations.items, relations.count, syntax->is_cascading));
    return syntax->is_cascading ? structures_update_all(execution) : STATUS_OK;
}

static Status run_drop_indices(Execution *execution, const void *plan) {
    const AstDrop *syntax = &execution->syntax->drop;
    for (uint32_t i = 0; i < syntax->names.count; i++) {
        AstQualifiedName name = syntax->names.items[i];
        if (syntax->if_exists && lookup_optional_index(execution->catalog, name) == NULL) continue;
        Definition *index = lookup_index(execution->catalog, name);
        if (index == NULL)
            return lookup_fail(execution->catalog, name, "index", SQLSTATE_UNDEFINED_OBJECT, execution->worker->error);
        TRY(drop_part(execution, index, syntax->is_cascading));
    }
    return structures_update_all(execution);
}

static Status report_missing_join(Execution *execution, const Table *table, Columns columns) {
    Error *error = execution->worker->error;
    const Definition *foreign_key = joins_find(execution->catalog, table, columns);
    StringBuilder spelt = {0};
    TRY(definition_append_columns(execution->worker->arena, &spelt, columns));
    if (foreign_key == NULL)
        return FAIL(error, SQLSTATE_UNDEFINED_OBJECT, "there is no predefined join on %s %s", table->name, spelt.bytes);
    error_set(error, SQLSTATE_DEPENDENT_OBJECTS, NO_POSITION, "the join on %s %s belongs to foreign key \"%s\"",
              table->name, spelt.bytes, foreign_key->name);
    return HINT(error, "Drop it with ALTER TABLE ... DROP CONSTRAINT.");
}

static Status run_drop_predefined_join(Execution *execution, const void *plan) {
    const AstPredefine *syntax = &execution->syntax->predefine;
    if (syntax->if_exists && lookup_optional_relation(execution->catalog, syntax->table) == NULL) return STATUS_OK;
    Table *table;
    Columns columns;
    TRY(execution_find_table(execution, syntax->table, &table));
    TRY(definition_find_columns(execution, table, syntax->columns, &columns));
    LIST(Definition *) joins = {0};
    for (Definition *part = catalog_table_parts(execution->catalog, table); part != NULL; part = part->next_part)
        if (part->kind == DEFINITION_PREDEFINED_JOIN && definition_is_on(part, columns.items, columns.count))
            TRY(LIST_APPEND(execution->worker->arena, joins, part));
    if (joins.count == 0 && !syntax->if_exists) return report_missing_join(execution, table, columns);
    for (uint32_t i = 0; i < joins.count; i++) TRY(drop_part(execution, joins.items[i], syntax->is_cascading));
    return structures_update(execution, table);
}

const Runner drop_relations_runner = {.run = run_drop_relations, .writes = true};
const Runner drop_indices_runner = {.run = run_drop_indices, .writes = true};
const Runner drop_predefined_join_runner = {.run = run_drop_predefined_join, .writes = true};
