/* commands/definitions/graph.c: CREATE PROPERTY GRAPH: its tables, their keys, and the joins that its edges rest on. */
#include "commands/definitions/graph.h"

#include "commands/definitions/drop.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/indices.h"
#include "commands/definitions/joins.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/runners.h"
#include "commands/definitions/structures.h"

typedef struct {
    Execution *execution;
    Error *error;
    const AstCreateGraph *syntax;
    PropertyGraph *graph;
} Creation;

static uint32_t find_alias(ElementTables elements, const char *alias) {
    uint32_t position = 0;
    while (position < elements.count && !name_equals(elements.items[position].alias, alias)) position++;
    return position;
}

static void set_key(ElementTable *element, Columns key) {
    element->key_count = key.count;
    memcpy(element->key, key.items, key.count * sizeof *key.items);
}

static Status start_element(Creation *creation, const AstElementTable *syntax, ElementTable *out) {
    Execution *execution = creation->execution;
    PropertyGraph *graph = creation->graph;
    *out = (ElementTable){0};
    TRY(execution_find_table(execution, syntax->table, &out->table));
    AstName alias = syntax->alias.text != NULL ? syntax->alias : ast_without_schema(syntax->table);
    if (find_alias(graph->vertices, alias.text) < graph->vertices.count ||
        find_alias(graph->edges, alias.text) < graph->edges.count) {
        error_set(creation->error, SQLSTATE_DUPLICATE_ALIAS, alias.position_bytes,
                  "table name \"%s\" specified more than once", alias.text);
        return HINT(creation->error, "Give each use an alias of its own, with AS.");
    }
    TRY(ALLOCATED(out->alias = arena_format(&graph->arena, "%s", alias.text)));
    const Definition *primary_key = catalog_find_primary_key(execution->catalog, out->table);
    Columns key = primary_key != NULL ? definition_columns(primary_key) : (Columns){0};
    if (syntax->key.count > 0) TRY(definition_find_columns(execution, out->table, syntax->key, &key));
    if (key.count > 0) set_key(out, key);
    return graph_define_labels(execution, syntax, &graph->arena, out);
}

/* Without KEY or a primary key, the key is what an edge references, or else the first thing that is unique. */
static Status infer_vertex_key(Creation *creation, const AstElementTable *syntax, ElementTable *vertex) {
    AstElementTables edges = creation->syntax->edges;
    for (uint32_t i = 0; i < 2 * edges.count; i++) {
        const AstEdgeEnd *end = &edges.items[i / 2].ends[i % 2];
        if (end->referenced_columns.count == 0 || !name_equals(end->vertex_table.text, vertex->alias)) continue;
        Columns key;
        TRY(definition_find_columns(creation->execution, vertex->table, end->referenced_columns, &key));
        set_key(vertex, key);
        return STATUS_OK;
    }
    KeyIndex *unique = vertex->table->keys;
    if (unique == NULL) {
        error_set(creation->error, SQLSTATE_INVALID_DEFINITION, syntax->table.position_bytes,
                  "vertex table \"%s\" has no key", vertex->alias);
        return HINT(creation->error, "Name one, as in %s KEY (%s).", vertex->alias, vertex->table->columns[0]->name);
    }
    set_key(vertex, (Columns){unique->columns, unique->column_count});
    return STATUS_OK;
}

static Status add_vertex_table(Creation *creation, const AstElementTable *syntax) {
    ElementTable vertex;
    KeyIndex *key;
    TRY(start_element(creation, syntax, &vertex));
    if (vertex.key_count == 0) TRY(infer_vertex_key(creation, syntax, &vertex));
    if (joins_obtain_key(creation->execution, vertex.table, (Columns){vertex.key, vertex.key_count}, &key) == STATUS_OK)
        return LIST_APPEND(&creation->graph->arena, creation->graph->vertices, vertex);
    if (strcmp(creation->error->sqlstate, SQLSTATE_UNIQUE) != 0) return STATUS_ERROR;
    return HINT(creation->error, "Each row of vertex table \"%s\" needs a key of its own.", vertex.alias);
}

/* One end of an edge table. */
typedef struct {
    uint32_t vertex_table;
    Link *link;
} End;
typedef LIST(End) Ends;

static Status find_vertex_table(Creation *creation, AstName name, uint32_t *out) {
    ElementTables vertices = creation->graph->vertices;
    *out = find_alias(vertices, name.text);
    if (*out < vertices.count) return STATUS_OK;
    error_set(creation->error, SQLSTATE_UNDEFINED_TABLE, name.position_bytes,
              "\"%s\" is not a vertex table of the graph", name.text);
    Spelling spelling = {.name = name.text};
    for (uint32_t i = 0; i < vertices.count; i++) spelling_consider(&spelling, vertices.items[i].alias);
    if (spelling.best == NULL)
        return HINT(creation->error, "List it in VERTEX TABLES, and use its alias if it has one.");
    spelling_add_hint(&spelling, creation->error);
    return STATUS_ERROR;
}

static Status predefine_end(Creation *creation, Table *table, const AstEdgeEnd *syntax, End *out) {
    TRY(find_vertex_table(creation, syntax->vertex_table, &out->vertex_table));
    ElementTable *vertex = &creation->graph->vertices.items[out->vertex_table];
    Columns referenced = {vertex->key, vertex->key_count};
    if (syntax->referenced_columns.count > 0)
        TRY(definition_find_columns(creation->execution, vertex->table, syntax->referenced_columns, &referenced));
    return joins_obtain(creation->execution, table, syntax->columns, vertex->table, referenced, &out->link);
}

/* The table's foreign keys and predefined joins that lead to the vertex table, or to any, in the order of its columns.
 */
static Status list_declared_ends(Creation *creation, const Table *table, AstName vertex_table, Ends *out) {
    ElementTables vertices = creation->graph->vertices;
    uint32_t first = 0, limit = vertices.count;
    if (vertex_table.text != NULL) {
        TRY(find_vertex_table(creation, vertex_table, &first));
        limit = first + 1;
    }
    for (uint32_t column = 0; column < table->column_count; column++)
        for (Link *link = table->links; link != NULL; link = link->next_of_child)
            for (uint32_t i = first; i < limit && link->columns[0] == table->columns[column]; i++)
                if (link_parent(link) == vertices.items[i].table)
                    TRY(LIST_APPEND(creation->execution->worker->arena, *out, ((End){i, link})));
    return STATUS_OK;
}

/* An end without columns is the one join that fits, leaving out the other end's. Of two that fit both ends, the first
 * is the source. */
static Status infer_end(Creation *creation, const AstElementTable *syntax, const Table *table, End ends[2], int side) {
    Ends declared = {0}, candidates = {0};
    const AstName *own = &syntax->ends[side].vertex_table, *other = &syntax->ends[!side].vertex_table;
    TRY(list_declared_ends(creation, table, *own, &declared));
    for (uint32_t i = 0; i < declared.count; i++)
        if (declared.items[i].link != ends[!side].link)
            TRY(LIST_APPEND(creation->execution->worker->arena, candidates, declared.items[i]));
    bool serves_both = ends[!side].link == NULL && (own->text == NULL || name_equals(own->text, other->text));
    if (candidates.count == (serves_both ? 2 : 1)) {
        ends[side] = candidates.items[0];
        return STATUS_OK;
    }
    error_set(creation->error, SQLSTATE_INVALID_DEFINITION, syntax->table.position_bytes,
              "the foreign keys of edge table \"%s\" do not tell its %s", table->name, side ? "destination" : "source");
    return HINT(creation->error,
                "Write SOURCE KEY (columns) REFERENCES table DESTINATION KEY (columns) REFERENCES table.");
}

static Status add_edge_table(Creation *creation, const AstElementTable *syntax) {
    Execution *execution = creation->execution;
    ElementTable edge;
    End ends[2] = {0};
    TRY(start_element(creation, syntax, &edge));
    for (int side = 0; side < 2; side++)
        if (syntax->ends[side].columns.count > 0)
            TRY(predefine_end(creation, edge.table, &syntax->ends[side], &ends[side]));
    for (int side = 0; side < 2; side++)
        if (ends[side].link == NULL) TRY(infer_end(creation, syntax, edge.table, ends, side));
    if (ends[0].link == ends[1].link)
        return FAIL_AT(creation->error, SQLSTATE_INVALID_DEFINITION, syntax->table.position_bytes,
                       "edge table \"%s\" has the same key for its source and its destination", edge.alias);
    for (int side = 0; side < 2; side++) TRY(indices_obtain_rid_index(execution, ends[side].link, ends[!side].link));
    edge.source = ends[0].link;
    edge.source_table = ends[0].vertex_table;
    edge.destination = ends[1].link;
    edge.destination_table = ends[1].vertex_table;
    TRY(LIST_APPEND(&creation->graph->arena, creation->graph->edges, edge));
    return structures_update(execution, edge.table);
}

/* As a view is, a graph of something temporary is temporary itself. */
static Status choose_schema(Creation *creation, const Schema **out) {
    const AstCreateGraph *syntax = creation->syntax;
    const Catalog *catalog = creation->execution->catalog;
    bool is_temporary = syntax->is_temporary;
    for (uint32_t i = 0; i < syntax->vertices.count + syntax->edges.count; i++) {
        const AstElementTable *element =
            i < syntax->vertices.count ? &syntax->vertices.items[i] : &syntax->edges.items[i - syntax->vertices.count];
        const Definition *table = lookup_relation(catalog, element->table);
        is_temporary |= table != NULL && table->schema == &temporary_schema;
    }
    return lookup_schema_for_creation(catalog, syntax->name, is_temporary, out, creation->error);
}

static Status run_create_graph(Execution *execution, const void *plan) {
    const AstCreateGraph *syntax = execution->syntax->create_graph;
    Creation creation = {.execution = execution, .error = execution->worker->error, .syntax = syntax};
    if (execution->parameter_count > 0)
        return FAIL(creation.error, SQLSTATE_INVALID_DEFINITION, "a property graph cannot have parameters");
    if (syntax->vertices.count + syntax->edges.count > MAX_ELEMENT_TABLES)
        return FAIL(creation.error, SQLSTATE_LIMIT, "a property graph can have at most %d tables", MAX_ELEMENT_TABLES);
    Definition draft = {.kind = DEFINITION_GRAPH, .name = (char *)syntax->name.text}, *added;
    TRY(choose_schema(&creation, &draft.schema));
    Definition *old = catalog_find_relation(execution->catalog, draft.schema, draft.name);
    if (old != NULL && syntax->if_not_exists) return STATUS_OK;
    if (old != NULL && syntax->or_replace && old->kind == DEFINITION_GRAPH)
        TRY(drop_relations(execution, &old, 1, false));
    TRY(definition_check_relation_name(execution, draft.schema, ast_without_schema(syntax->name)));

    TRY(definition_add(execution, &draft, &added));
    TRY(property_graph_create(execution->worker->budget, &added->graph, creation.error));
    creation.graph = added->graph;
    for (uint32_t i = 0; i < syntax->vertices.count; i++) TRY(add_vertex_table(&creation, &syntax->vertices.items[i]));
    for (uint32_t i = 0; i < syntax->edges.count; i++) TRY(add_edge_table(&creation, &syntax->edges.items[i]));
    return STATUS_OK;
}

const Runner create_graph_runner = {.run = run_create_graph, .writes = true};
