#include "persist/temporaries.h"

#include "catalog/property_graph.h"

bool temporaries_exist(const Catalog *catalog) {
    for (uint32_t i = 0; i < catalog_holder_count(catalog); i++)
        if (definition_is_temporary(catalog_holder(catalog, i))) return true;
    return false;
}

static bool rests_on(const Definition *holder, const Definition *stored) {
    if (holder->domain == stored) return true;
    for (const Definition *part = holder->parts; part != NULL; part = part->next_part)
        if (part->domain == stored || (part->link != NULL && link_parent(part->link) == stored->table)) return true;
    const Column *owner = holder->sequence != NULL ? holder->sequence->options.owner : NULL;
    return stored->table != NULL &&
           (property_graph_has_table(holder->graph, stored->table) || (owner != NULL && owner->table == stored->table));
}

Status temporaries_check_independent(const Catalog *catalog, Error *error) {
    for (uint32_t i = 0; i < catalog_holder_count(catalog); i++) {
        const Definition *holder = catalog_holder(catalog, i);
        for (uint32_t j = 0; definition_is_temporary(holder) && j < catalog_holder_count(catalog); j++) {
            const Definition *stored = catalog_holder(catalog, j);
            if (definition_is_temporary(stored) || !rests_on(holder, stored)) continue;
            error_set(error, SQLSTATE_READ_ONLY, NO_POSITION,
                      "temporary %s \"%s\" cannot depend on %s \"%s\": the database is open read-only",
                      relation_noun(holder), holder->name, relation_noun(stored), stored->name);
            return HINT(error, "Another program may change or drop it at any time.");
        }
    }
    return STATUS_OK;
}

static const Definition *find_successor(const Catalog *catalog, const Definition *old) {
    if (definition_is_temporary(old)) return old;
    if (old->schema == NULL) return NULL;
    const Schema *schema = catalog_find_schema(catalog, old->schema->name);
    if (definition_is_relation(old)) return catalog_find_relation(catalog, schema, old->name);
    return (old->kind == DEFINITION_SEQUENCE ? catalog_find_sequence : catalog_find_type)(catalog, schema, old->name);
}

/* What is gone leaves the list, and the text that names it fails when it is used. */
static void follow_list(const Catalog *catalog, const Definition **list, uint32_t *count) {
    uint32_t kept_count = 0;
    for (uint32_t i = 0; i < *count; i++) {
        const Definition *successor = find_successor(catalog, list[i]);
        if (successor != NULL) list[kept_count++] = successor;
    }
    *count = kept_count;
}

void temporaries_follow(Catalog *catalog) {
    for (uint32_t i = 0; i < catalog_holder_count(catalog); i++) {
        Definition *holder = catalog_holder(catalog, i);
        if (!definition_is_temporary(holder)) continue;
        follow_list(catalog, holder->view.dependencies, &holder->view.dependency_count);
        holder->view.may_be_broken |= holder->kind == DEFINITION_VIEW;
        follow_list(catalog, holder->uses, &holder->use_count);
        for (Definition *part = holder->parts; part != NULL; part = part->next_part)
            follow_list(catalog, part->uses, &part->use_count);
    }
}
