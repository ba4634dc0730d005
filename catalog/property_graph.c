#include "catalog/property_graph.h"

#include "parser/parser.h"

bool element_has_label(const ElementTable *element, const char *name) {
    for (uint32_t i = 0; i < element->labels.count; i++)
        if (name_equals(element->labels.items[i].name, name)) return true;
    return false;
}

const Property *properties_find(PropertyList properties, const char *name) {
    for (uint32_t i = 0; i < properties.count; i++)
        if (name_equals(properties.items[i].name, name)) return &properties.items[i];
    return NULL;
}

Status element_list_properties(Arena *arena, const ElementTable *element, PropertyList *out) {
    bool has_all_columns = false;
    *out = (PropertyList){0};
    for (uint32_t i = 0; i < element->labels.count; i++) {
        const Label *label = &element->labels.items[i];
        has_all_columns |= label->has_all_columns;
        for (uint32_t j = 0; j < label->properties.count; j++)
            if (properties_find(*out, label->properties.items[j].name) == NULL)
                TRY(LIST_APPEND(arena, *out, label->properties.items[j]));
    }
    PropertyList listed = *out;
    for (uint32_t i = 0; has_all_columns && i < element->table->column_count; i++) {
        const Column *column = element->table->columns[i];
        if (properties_find(listed, column->name) == NULL)
            TRY(LIST_APPEND(arena, *out, ((Property){.name = column->name, .column = column})));
    }
    return STATUS_OK;
}

Status property_spell(Arena *arena, StringBuilder *sql, const Property *property) {
    if (property->column != NULL) return parser_append_name(arena, sql, property->column->name);
    size_t copied_bytes = 0;
    for (uint32_t i = 0; i < property->reads.count; i++) {
        PropertyRead read = property->reads.items[i];
        TRY(string_append(arena, sql, property->sql + copied_bytes, read.start_bytes - copied_bytes));
        /* A name that was quoted may touch its neighbours. */
        bool was_quoted = property->sql[read.start_bytes] == '"' || property->sql[read.end_bytes - 1] == '"';
        bool needs_blanks = was_quoted && !parser_name_needs_quotes(read.column->name);
        TRY(string_append(arena, sql, " ", needs_blanks));
        TRY(parser_append_name(arena, sql, read.column->name));
        TRY(string_append(arena, sql, " ", needs_blanks));
        copied_bytes = read.end_bytes;
    }
    return string_append_format(arena, sql, "%s", property->sql + copied_bytes);
}

static uint32_t element_count(const PropertyGraph *graph) {
    return graph == NULL ? 0 : graph->vertices.count + graph->edges.count;
}

static const ElementTable *element_at(const PropertyGraph *graph, uint32_t index) {
    uint32_t vertex_count = graph->vertices.count;
    return index < vertex_count ? &graph->vertices.items[index] : &graph->edges.items[index - vertex_count];
}

bool property_graph_has_table(const PropertyGraph *graph, const Table *table) {
    for (uint32_t i = 0; i < element_count(graph); i++)
        if (element_at(graph, i)->table == table) return true;
    return false;
}

static bool link_has_column(const Link *link, const Column *column) {
    return link != NULL && (column_is_among(column, link->columns, link->key->column_count) ||
                            column_is_among(column, link->key->columns, link->key->column_count));
}

static bool label_reads(const Label *label, const Column *column) {
    for (uint32_t i = 0; i < label->properties.count; i++) {
        const Property *property = &label->properties.items[i];
        if (property->column == column) return true;
        for (uint32_t j = 0; j < property->reads.count; j++)
            if (property->reads.items[j].column == column) return true;
    }
    return false;
}

bool property_graph_needs_column(const PropertyGraph *graph, const Column *column) {
    for (uint32_t i = 0; i < element_count(graph); i++) {
        const ElementTable *element = element_at(graph, i);
        if (column_is_among(column, element->key, element->key_count)) return true;
        if (link_has_column(element->source, column) || link_has_column(element->destination, column)) return true;
        for (uint32_t j = 0; j < element->labels.count; j++)
            if (label_reads(&element->labels.items[j], column)) return true;
    }
    return false;
}

static bool serve_alike(const Definition *one, const Definition *other) {
    return one->key == other->key && one->link == other->link && one->to == other->to &&
           definition_is_join(one) == definition_is_join(other);
}

static bool has_stand_in(const Catalog *catalog, const Definition *part) {
    for (const Definition *other = catalog_table_parts(catalog, part->table); other != NULL; other = other->next_part)
        if (other != part && serve_alike(other, part)) return true;
    return false;
}

static bool end_rests_on(const Link *end, const Link *other_end, const Definition *part) {
    return part->key == end->key || (part->link == end && (definition_is_join(part) || part->to == other_end));
}

static bool element_rests_on(const ElementTable *element, const Definition *part) {
    if (element->source == NULL) return part->key != NULL && definition_is_on(part, element->key, element->key_count);
    return end_rests_on(element->source, element->destination, part) ||
           end_rests_on(element->destination, element->source, part);
}

bool property_graph_needs_part(const Catalog *catalog, const PropertyGraph *graph, const Definition *part) {
    for (uint32_t i = 0; i < element_count(graph); i++)
        if (element_rests_on(element_at(graph, i), part)) return !has_stand_in(catalog, part);
    return false;
}

Status property_graph_create(MemoryBudget *budget, PropertyGraph **out, Error *error) {
    Arena arena = arena_make(budget, error);
    TRY(ARENA_NEW(&arena, *out));
    (*out)->arena = arena;
    return STATUS_OK;
}

void property_graph_free(PropertyGraph *graph) {
    if (graph == NULL) return;
    Arena arena = graph->arena;
    arena_free(&arena);
}
