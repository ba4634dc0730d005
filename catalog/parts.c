/* catalog/parts.c: finds the columns and parts of a table. */
#include "catalog/catalog.h"

uint32_t catalog_find_column(const Table *table, const char *name) {
    uint32_t position = 0;
    while (position < table->column_count && !name_equals(table->columns[position]->name, name)) position++;
    return position;
}

Status catalog_require_column(const Table *table, const char *name, int32_t position_bytes, uint32_t *out,
                              Error *error) {
    *out = catalog_find_column(table, name);
    if (*out < table->column_count) return STATUS_OK;
    error_set(error, SQLSTATE_UNDEFINED_COLUMN, position_bytes, "column \"%s\" of table \"%s\" does not exist", name,
              table->name);
    Spelling spelling = {.name = name};
    for (uint32_t i = 0; i < table->column_count; i++) spelling_consider(&spelling, table->columns[i]->name);
    spelling_add_hint(&spelling, error);
    return STATUS_ERROR;
}

Definition *catalog_table_parts(const Catalog *catalog, const Table *table) {
    const Definition *relation = catalog_find_table(catalog, table);
    return relation != NULL ? relation->parts : NULL;
}

Definition *catalog_find_column_part(const Catalog *catalog, const Column *column, DefinitionKind kind) {
    for (Definition *part = catalog_table_parts(catalog, column->table); part != NULL; part = part->next_part)
        if (part->kind == kind && part->columns[0] == column) return part;
    return NULL;
}

const Definition *catalog_find_foreign_key(const Catalog *catalog, const Link *link) {
    for (const Definition *part = catalog_table_parts(catalog, link->child); part != NULL; part = part->next_part)
        if (part->kind == DEFINITION_FOREIGN_KEY && part->link == link) return part;
    return NULL;
}

const Definition *catalog_find_key(const Catalog *catalog, const KeyIndex *key) {
    for (const Definition *part = catalog_table_parts(catalog, key->table); part != NULL; part = part->next_part)
        if (part->key == key) return part;
    return NULL;
}

const Definition *catalog_find_primary_key(const Catalog *catalog, const Table *table) {
    for (const Definition *part = catalog_table_parts(catalog, table); part != NULL; part = part->next_part)
        if (part->kind == DEFINITION_PRIMARY_KEY) return part;
    return NULL;
}

Definition *catalog_find_constraint(const Catalog *catalog, const Table *table, const char *name) {
    for (Definition *part = catalog_table_parts(catalog, table); part != NULL; part = part->next_part)
        if (definition_is_constraint(part) && name_equals(part->name, name)) return part;
    return NULL;
}
