/* catalog/definition.c: what a definition tells by itself, and its end. */
#include "catalog/catalog.h"

#include "catalog/property_graph.h"

bool view_reads(const View *view, const Definition *relation) {
    for (uint32_t i = 0; i < view->dependency_count; i++)
        if (view->dependencies[i] == relation) return true;
    return false;
}

void view_pick_columns(const View *view, const char *const *output_names, uint32_t output_count, uint32_t *picked) {
    uint32_t added_count = output_count - view->column_count;
    for (uint32_t i = 0, source = 0; i < view->column_count; picked[i++] = source++) {
        uint32_t match = source;
        while (match <= i + added_count && !name_equals(output_names[match], view->column_names[i])) match++;
        if (match <= i + added_count) source = match;
    }
}

const char *definition_kind_name(DefinitionKind kind) {
    static const char *const names[] = {[DEFINITION_TABLE] = "TABLE",
                                        [DEFINITION_VIEW] = "VIEW",
                                        [DEFINITION_GRAPH] = "PROPERTY GRAPH",
                                        [DEFINITION_SCHEMA] = "SCHEMA",
                                        [DEFINITION_SEQUENCE] = "SEQUENCE",
                                        [DEFINITION_TYPE] = "TYPE",
                                        [DEFINITION_DOMAIN] = "DOMAIN",
                                        [DEFINITION_DOMAIN_CHECK] = "CHECK",
                                        [DEFINITION_COLUMN_DOMAIN] = "COLUMN",
                                        [DEFINITION_COLUMN_COMMENT] = "COMMENT",
                                        [DEFINITION_DEFAULT] = "DEFAULT",
                                        [DEFINITION_CHECK] = "CHECK",
                                        [DEFINITION_PRIMARY_KEY] = "PRIMARY KEY",
                                        [DEFINITION_UNIQUE] = "UNIQUE",
                                        [DEFINITION_FOREIGN_KEY] = "FOREIGN KEY",
                                        [DEFINITION_PREDEFINED_JOIN] = "PREDEFINED JOIN",
                                        [DEFINITION_UNIQUE_INDEX] = "UNIQUE INDEX",
                                        [DEFINITION_VALUE_INDEX] = "INDEX",
                                        [DEFINITION_RID_INDEX] = "RID INDEX"};
    return names[kind];
}

const char *relation_noun(const Definition *relation) {
    static const char *const nouns[] = {
        [DEFINITION_TABLE] = "table",   [DEFINITION_VIEW] = "view",         [DEFINITION_GRAPH] = "property graph",
        [DEFINITION_SCHEMA] = "schema", [DEFINITION_SEQUENCE] = "sequence", [DEFINITION_TYPE] = "type",
        [DEFINITION_DOMAIN] = "domain"};
    return nouns[relation->kind];
}

bool definition_has_column(const Definition *definition, const Column *column) {
    return column_is_among(column, definition->columns, definition->column_count);
}

bool definition_uses(const Definition *definition, const Definition *used) {
    for (uint32_t i = 0; i < definition->use_count; i++)
        if (definition->uses[i] == used) return true;
    return false;
}

bool definition_is_on(const Definition *definition, Column *const *columns, uint32_t column_count) {
    return columns_are_same(columns, column_count, definition->columns, definition->column_count);
}

void definition_free(MemoryBudget *budget, Definition *definition) {
    if (definition == NULL) return;
    if (definition->kind == DEFINITION_TABLE) table_free(budget, definition->table);
    for (uint32_t i = 0; i < definition->view.column_count; i++) {
        memory_free(budget, definition->view.column_names[i]);
        memory_free(budget, definition->view.column_comments[i]);
    }
    memory_free(budget, definition->view.column_comments);
    memory_free(budget, definition->view.column_names);
    memory_free(budget, definition->view.sql);
    memory_free(budget, definition->view.dependencies);
    property_graph_free(definition->graph);
    memory_free(budget, definition->columns);
    memory_free(budget, definition->sequence);
    memory_free(budget, definition->uses);
    memory_free(budget, definition->comment);
    memory_free(budget, definition->sql);
    memory_free(budget, definition->name);
    memory_free(budget, definition);
}
