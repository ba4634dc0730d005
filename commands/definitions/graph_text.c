/* commands/definitions/graph_text.c: writes the definition of a property graph as SQL. */
#include "commands/definitions/graph.h"

#include "commands/definitions/columns.h"
#include "parser/parser.h"

typedef struct {
    Arena *arena;
    StringBuilder *sql;
    const Catalog *catalog;
    const PropertyGraph *graph;
} Writer;

static Status put(Writer *writer, const char *text) {
    return string_append(writer->arena, writer->sql, text, strlen(text));
}

static Status put_name(Writer *writer, const char *before, const char *name) {
    TRY(put(writer, before));
    return parser_append_name(writer->arena, writer->sql, name);
}

static Status put_columns(Writer *writer, const char *before, Column *const *columns, uint32_t count) {
    TRY(put(writer, before));
    return definition_append_columns(writer->arena, writer->sql, (Columns){(Column **)columns, count});
}

static Status put_end(Writer *writer, const char *before, const Link *link, uint32_t vertex_table) {
    TRY(put_columns(writer, before, link->columns, link->key->column_count));
    TRY(put_name(writer, " REFERENCES ", writer->graph->vertices.items[vertex_table].alias));
    return put_columns(writer, " ", link->key->columns, link->key->column_count);
}

static Status put_properties(Writer *writer, const Label *label) {
    if (label->has_all_columns) return STATUS_OK;
    if (label->properties.count == 0) return put(writer, " NO PROPERTIES");
    for (uint32_t i = 0; i < label->properties.count; i++) {
        const Property *property = &label->properties.items[i];
        TRY(put(writer, i == 0 ? " PROPERTIES (" : ", "));
        TRY(property_spell(writer->arena, writer->sql, property));
        if (property->column == NULL || strcmp(property->column->name, property->name) != 0)
            TRY(put_name(writer, " AS ", property->name));
    }
    return put(writer, ")");
}

static Status put_element(Writer *writer, const ElementTable *element) {
    TRY(lookup_append_name(writer->arena, writer->sql, writer->catalog,
                           catalog_find_table(writer->catalog, element->table)));
    if (strcmp(element->alias, element->table->name) != 0) TRY(put_name(writer, " AS ", element->alias));
    if (element->key_count > 0) TRY(put_columns(writer, " KEY ", element->key, element->key_count));
    if (element->source != NULL) {
        TRY(put_end(writer, " SOURCE KEY ", element->source, element->source_table));
        TRY(put_end(writer, " DESTINATION KEY ", element->destination, element->destination_table));
    }
    for (uint32_t i = 0; i < element->labels.count; i++) {
        const Label *label = &element->labels.items[i];
        if (element->labels.count > 1 || strcmp(label->name, element->alias) != 0)
            TRY(put_name(writer, " LABEL ", label->name));
        TRY(put_properties(writer, label));
    }
    return STATUS_OK;
}

static Status put_elements(Writer *writer, const char *heading, ElementTables elements) {
    if (elements.count == 0) return STATUS_OK;
    TRY(put(writer, heading));
    for (uint32_t i = 0; i < elements.count; i++) {
        TRY(put(writer, i == 0 ? " TABLES (\n    " : ",\n    "));
        TRY(put_element(writer, &elements.items[i]));
    }
    return put(writer, "\n)");
}

Status graph_append_definition(Arena *arena, StringBuilder *sql, const Catalog *catalog, const PropertyGraph *graph) {
    Writer writer = {.arena = arena, .sql = sql, .catalog = catalog, .graph = graph};
    TRY(put_elements(&writer, " VERTEX", graph->vertices));
    return put_elements(&writer, " EDGE", graph->edges);
}
