/* commands/system/suggest_graph.c: suggest_graph() writes the property graph that the predefined joins describe.
 *
 * A table that no join references is an edge table if it has two joins, or has more and no key. Any other table that
 * takes part in a join is a vertex table, and each of its own joins is an edge from the row to its parent. */
#include "base/name.h"
#include "catalog/lookup.h"
#include "commands/definitions/columns.h"
#include "commands/system/system.h"
#include "parser/lexer.h"
#include "parser/parser.h"

typedef struct {
    const Definition *definition;
    const char *alias;
    LIST(const Link *) links; /* in the order of their columns */
    const KeyIndex *key;      /* NULL if it has none */
    bool is_referenced;
} Candidate;

typedef struct {
    Arena *arena;
    const Catalog *catalog;
    LIST(Candidate) tables;
    LIST(const char *) aliases;
    StringBuilder vertices, edges;
} Suggestion;

static Status choose_alias(Suggestion *suggestion, const char *name, const char **out) {
    TRY(ALLOCATED(*out = name));
    for (uint32_t i = 0, number = 1; i < suggestion->aliases.count;) {
        if (!name_equals(suggestion->aliases.items[i++], *out)) continue;
        TRY(ALLOCATED(*out = arena_format(suggestion->arena, "%s_%u", name, ++number)));
        i = 0;
    }
    return LIST_APPEND(suggestion->arena, suggestion->aliases, *out);
}

static Status add_candidate(Suggestion *suggestion, const Definition *definition) {
    const Table *table = definition->table;
    const Definition *primary_key = catalog_find_primary_key(suggestion->catalog, table);
    Candidate candidate = {.definition = definition, .key = table->keys};
    for (const Link *link = table->references; link != NULL; link = link->next_of_parent) {
        if (link_is_true_join(link)) candidate.key = link->key;
        candidate.is_referenced |= link_is_true_join(link);
    }
    if (primary_key != NULL && primary_key->key != NULL) candidate.key = primary_key->key;
    for (uint32_t i = 0; i < table->column_count; i++)
        for (const Link *link = table->links; link != NULL; link = link->next_of_child)
            if (link->columns[0] == table->columns[i] && link_is_true_join(link))
                TRY(LIST_APPEND(suggestion->arena, candidate.links, link));
    if (!candidate.is_referenced && candidate.links.count < (candidate.key != NULL ? 1 : 2)) return STATUS_OK;
    TRY(choose_alias(suggestion, definition->name, &candidate.alias));
    return LIST_APPEND(suggestion->arena, suggestion->tables, candidate);
}

static Status start_element(const Suggestion *suggestion, StringBuilder *sql, const Candidate *table,
                            const char *alias) {
    TRY(string_append_format(suggestion->arena, sql, "%s\n    ", sql->bytes != NULL ? "," : ""));
    TRY(lookup_append_name(suggestion->arena, sql, suggestion->catalog, table->definition));
    if (strcmp(alias, table->definition->name) == 0) return STATUS_OK;
    TRY(string_append_format(suggestion->arena, sql, " AS "));
    return parser_append_name(suggestion->arena, sql, alias);
}

static Status append_columns(Arena *arena, StringBuilder *sql, const char *before, Column *const *columns,
                             uint32_t count) {
    TRY(string_append_format(arena, sql, "%s ", before));
    return definition_append_columns(arena, sql, (Columns){(Column **)columns, count});
}

static Status append_end(Suggestion *suggestion, const char *end, Column *const *columns, const KeyIndex *key) {
    const Candidate *parent = suggestion->tables.items;
    while (parent->definition->table != key->table) parent++;
    TRY(append_columns(suggestion->arena, &suggestion->edges, end, columns, key->column_count));
    TRY(string_append_format(suggestion->arena, &suggestion->edges, " REFERENCES "));
    TRY(parser_append_name(suggestion->arena, &suggestion->edges, parent->alias));
    return append_columns(suggestion->arena, &suggestion->edges, "", key->columns, key->column_count);
}

static Status add_edge_table(Suggestion *suggestion, const Candidate *table) {
    const Link *const *links = table->links.items;
    bool is_swapped = word_is_among(text_from_string(links[0]->columns[0]->name), "DST DEST DESTINATION TARGET TGT TO");
    TRY(start_element(suggestion, &suggestion->edges, table, table->alias));
    TRY(append_end(suggestion, " SOURCE KEY", links[is_swapped]->columns, links[is_swapped]->key));
    return append_end(suggestion, " DESTINATION KEY", links[!is_swapped]->columns, links[!is_swapped]->key);
}

static bool is_on_key(const Link *link, const KeyIndex *key) {
    return link->key->column_count == key->column_count &&
           memcmp(link->columns, key->columns, key->column_count * sizeof *key->columns) == 0;
}

/* Columns have one join, so those that join a table's key to a parent cannot also lead from the edge to its source. */
static Status add_vertex_table(Suggestion *suggestion, const Candidate *table) {
    const KeyIndex *key = table->key;
    TRY(start_element(suggestion, &suggestion->vertices, table, table->alias));
    TRY(append_columns(suggestion->arena, &suggestion->vertices, " KEY", key->columns, key->column_count));
    for (uint32_t i = 0; i < table->links.count; i++)
        if (is_on_key(table->links.items[i], key)) return STATUS_OK;
    for (uint32_t i = 0; i < table->links.count; i++) {
        const Link *link = table->links.items[i];
        const char *alias;
        TRY(choose_alias(suggestion, arena_format(suggestion->arena, "%s_%s", table->alias, link->columns[0]->name),
                         &alias));
        TRY(start_element(suggestion, &suggestion->edges, table, alias));
        TRY(append_end(suggestion, " SOURCE KEY", key->columns, key));
        TRY(append_end(suggestion, " DESTINATION KEY", link->columns, link->key));
    }
    return STATUS_OK;
}

static Status list_suggestion(Listing *listing) {
    const Catalog *catalog = listing->host->catalog;
    Suggestion suggestion = {.arena = listing->worker->arena, .catalog = catalog};
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
        if (catalog_relation(catalog, i)->kind == DEFINITION_TABLE)
            TRY(add_candidate(&suggestion, catalog_relation(catalog, i)));
    for (uint32_t i = 0; i < suggestion.tables.count; i++) {
        const Candidate *table = &suggestion.tables.items[i];
        bool is_edge = !table->is_referenced && (table->links.count == 2 || table->key == NULL);
        TRY(worker_check_interrupt(listing->worker));
        TRY((is_edge ? add_edge_table : add_vertex_table)(&suggestion, table));
    }
    if (suggestion.edges.bytes == NULL) return STATUS_OK;
    const char *sql = arena_format(suggestion.arena, "VERTEX TABLES (%s\n) EDGE TABLES (%s\n)",
                                   suggestion.vertices.bytes, suggestion.edges.bytes);
    return sql != NULL ? LISTING_ADD(listing, text_cell(sql)) : STATUS_ERROR;
}

static const ListingColumn columns[] = {{"definition", TYPE_VARCHAR}};
const SystemTable graph_suggestion_table = SYSTEM_TABLE("suggest_graph", columns, list_suggestion);
