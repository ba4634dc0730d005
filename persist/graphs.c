/* persist/graphs.c: writes and reads a property graph. */
#include "catalog/property_graph.h"
#include "persist/contents.h"

/* The length of a LIST. While reading, the list gets that many zeroed items in the arena. */
#define CODE_LIST(codec, arena, list)                                                                                \
    (CODE_COUNT(codec, (list).count) != STATUS_OK ? STATUS_ERROR                                                     \
     : (codec)->is_reading                        ? ARENA_ARRAY(arena, (list).items, (list).capacity = (list).count) \
                                                  : STATUS_OK)

static Status code_name(Codec *codec, Arena *arena, const char **field) {
    TRY(codec_string_in(codec, arena, field));
    return CODEC_REQUIRE(codec, *field != NULL, "name");
}

static Status code_property(Coder *coder, Arena *arena, const Table *table, Property *property) {
    Codec *codec = coder->codec;
    TRY(code_name(codec, arena, &property->name));
    TRY(codec_string_in(codec, arena, &property->sql));
    if (property->sql == NULL) return code_column_reference(coder, table, &property->column);
    TRY(CODE_LIST(codec, arena, property->reads));
    for (uint32_t i = 0; i < property->reads.count; i++) {
        PropertyRead *read = &property->reads.items[i];
        TRY(code_column_reference(coder, table, &read->column));
        TRY(CODE_NUMBER(codec, read->end_bytes, strlen(property->sql)));
        TRY(CODE_NUMBER(codec, read->start_bytes, read->end_bytes));
        TRY(CODEC_REQUIRE(codec, i == 0 || read[-1].end_bytes <= read->start_bytes, "property"));
    }
    return STATUS_OK;
}

static Status code_element(Coder *coder, Arena *arena, ElementTable *element) {
    Codec *codec = coder->codec;
    TRY(code_name(codec, arena, &element->alias));
    TRY(code_table_reference(coder, &element->table));
    TRY(CODE_NUMBER(codec, element->key_count, MAX_KEY_COLUMNS));
    TRY(code_column_references(coder, element->table, element->key, element->key_count));
    TRY(CODE_LIST(codec, arena, element->labels));
    TRY(CODEC_REQUIRE(codec, element->table != NULL && element->labels.count > 0, "table of a graph"));
    for (Label *label = element->labels.items; label < element->labels.items + element->labels.count; label++) {
        TRY(code_name(codec, arena, &label->name));
        TRY(CODE_FLAG(codec, label->has_all_columns));
        TRY(CODE_LIST(codec, arena, label->properties));
        for (uint32_t i = 0; i < label->properties.count; i++)
            TRY(code_property(coder, arena, element->table, &label->properties.items[i]));
    }
    return STATUS_OK;
}

static Status code_end(Coder *coder, const PropertyGraph *graph, const Table *edges, Link **link, uint32_t *position) {
    TRY(code_link_reference(coder, edges, link));
    TRY(CODE_NUMBER(coder->codec, *position, graph->vertices.count - 1));
    return CODEC_REQUIRE(coder->codec, *link != NULL && link_parent(*link) == graph->vertices.items[*position].table,
                         "end of an edge");
}

Status code_graph(Coder *coder, PropertyGraph **field) {
    Codec *codec = coder->codec;
    if (codec->is_reading) TRY(property_graph_create(codec->arena->budget, field, codec->arena->error));
    PropertyGraph *graph = *field;
    TRY(CODE_LIST(codec, &graph->arena, graph->vertices));
    TRY(CODE_LIST(codec, &graph->arena, graph->edges));
    TRY(CODEC_REQUIRE(
        codec, graph->vertices.count > 0 && graph->vertices.count + graph->edges.count <= MAX_ELEMENT_TABLES, "graph"));
    for (uint32_t i = 0; i < graph->vertices.count; i++) {
        ElementTable *vertices = &graph->vertices.items[i];
        TRY(code_element(coder, &graph->arena, vertices));
        TRY(CODEC_REQUIRE(codec, table_find_key(vertices->table, vertices->key, vertices->key_count),
                          "key of a vertex"));
    }
    for (uint32_t i = 0; i < graph->edges.count; i++) {
        ElementTable *edges = &graph->edges.items[i];
        TRY(code_element(coder, &graph->arena, edges));
        TRY(code_end(coder, graph, edges->table, &edges->source, &edges->source_table));
        TRY(code_end(coder, graph, edges->table, &edges->destination, &edges->destination_table));
    }
    return STATUS_OK;
}
