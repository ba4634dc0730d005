#include "bench/driver/experiments/join_graph.h"

#include "bench/driver/support/sql_text.h"

#define CLAUSES "WHERE GROUP HAVING ORDER LIMIT OFFSET"
#define JOIN_WORDS ", JOIN INNER CROSS"

/* Reading the query. */

typedef struct {
    size_t table;
    const char *name;
    size_t class; /* shared by columns that are equal */
} JoinColumn;

typedef LIST(JoinColumn) JoinColumns;

static const char *read_aliases(const Token *token, JoinGraph *graph) {
    for (; token->length > 0 && !(token->depth == 0 && token_is(token, CLAUSES)); token++) {
        if (token->depth > 0 || !token_is(token, "FROM , JOIN")) continue;
        const Token *alias = token + 1;
        if (!token_is_name(alias) || token_is(alias + 1, "( .")) return "it reads something other than plain tables";
        if (token_is(alias + 1, "AS"))
            alias += 2;
        else if (token_is_name(alias + 1) && !token_is(alias + 1, "ON " JOIN_WORDS " " CLAUSES))
            alias++;
        if (!token_is_name(alias)) return "it has a quoted alias";
        APPEND(graph->aliases, token_text(alias));
    }
    if (graph->aliases.count > MAX_JOINED_TABLES) return format("it joins more than %d tables", MAX_JOINED_TABLES);
    return graph->aliases.count < 2 ? "it has no join" : NULL;
}

/* Finds or adds the column `alias.name` that starts at the token. */
static bool read_column(const Token *token, const JoinGraph *graph, JoinColumns *columns, size_t *out) {
    if (!token_is_name(token) || !token_is(token + 1, ".") || !token_is_name(token + 2)) return false;
    size_t table = 0;
    while (table < graph->aliases.count && !token_is(token, graph->aliases.items[table])) table++;
    if (table == graph->aliases.count) return false;
    for (*out = 0; *out < columns->count; ++*out)
        if (columns->items[*out].table == table && token_is(token + 2, columns->items[*out].name)) return true;
    APPEND(*columns, (JoinColumn){table, token_text(token + 2), *out});
    return true;
}

static void read_equality(const Token *token, const JoinGraph *graph, JoinColumns *columns) {
    size_t left, right;
    if (!read_column(token, graph, columns, &left) || !token_is(token + 3, "=") ||
        !read_column(token + 4, graph, columns, &right))
        return;
    if (token[7].length > 0 && !token_is(token + 7, "AND " JOIN_WORDS " " CLAUSES)) return;
    size_t kept = columns->items[left].class, merged = columns->items[right].class;
    for (size_t i = 0; i < columns->count; i++)
        if (columns->items[i].class == merged) columns->items[i].class = kept;
}

static void read_edges(const Token *token, JoinGraph *graph) {
    JoinColumns columns = {0};
    for (; token->length > 0; token++)
        if (token->depth == 0 && token_is(token, "WHERE ON AND")) read_equality(token + 1, graph, &columns);
    for (size_t i = 0; i < columns.count; i++)
        for (size_t j = 0; j < columns.count; j++)
            if (columns.items[i].class == columns.items[j].class)
                graph->neighbours[columns.items[i].table] |= 1U << columns.items[j].table;
}

static TableSet all_tables(const JoinGraph *graph) { return (1U << graph->aliases.count) - 1; }

static bool is_connected(const JoinGraph *graph, TableSet tables) {
    TableSet reached = tables & -tables, visited = 0;
    while (visited != reached) {
        int table = __builtin_ctz(reached & ~visited);
        visited |= 1U << table;
        reached |= graph->neighbours[table] & tables;
    }
    return reached == tables;
}

const char *join_graph_parse(const char *sql, JoinGraph *out) {
    *out = (JoinGraph){0};
    const Token *first = sql_tokenize(sql), *from = NULL;
    for (const Token *token = first; token->length > 0; token++) {
        if (token != first && token_is(token, "SELECT")) return "it is more than one SELECT";
        if (token->depth > 0) continue;
        if (token_is(token, "LEFT RIGHT FULL") && !token_is(token + 1, "(")) return "it has an outer join";
        if (token_is(token, "USING NATURAL")) return "its joins are not written a.x = b.y";
        if (token_is(token, "OR")) return "it has an OR outside of parentheses";
        if (from == NULL && token_is(token, "FROM")) from = token;
    }
    const char *problem = from == NULL ? "it has no join" : read_aliases(from, out);
    if (problem != NULL) return problem;
    read_edges(from, out);
    return is_connected(out, all_tables(out)) ? NULL : "conditions written a.x = b.y do not connect its tables";
}

/* Listing trees. Those over each set of tables are counted, so that a tree can be built from its number. */

/* Steps through the right sides of a set's splits, from 0 back to 0. The first table always stays on the left. */
static TableSet next_right_side(TableSet tables, TableSet right) {
    TableSet movable = tables & (tables - 1);
    return (right - movable) & movable;
}

static uint64_t *count_trees(const JoinGraph *graph) {
    uint64_t *counts = allocate((size_t)all_tables(graph) + 1, sizeof *counts);
    for (TableSet tables = 1; tables <= all_tables(graph); tables++) {
        if (!is_connected(graph, tables)) continue;
        counts[tables] = __builtin_popcount(tables) == 1;
        for (TableSet right = 0; (right = next_right_side(tables, right)) != 0;)
            counts[tables] += counts[tables & ~right] * counts[right];
    }
    return counts;
}

static const char *spell_tree(const JoinGraph *graph, const uint64_t *counts, TableSet tables, uint64_t number) {
    for (TableSet right = 0; (right = next_right_side(tables, right)) != 0;) {
        TableSet left = tables & ~right;
        if (number < counts[left] * counts[right])
            return format("(%s %s)", spell_tree(graph, counts, left, number / counts[right]),
                          spell_tree(graph, counts, right, number % counts[right]));
        number -= counts[left] * counts[right];
    }
    return graph->aliases.items[__builtin_ctz(tables)];
}

Strings join_graph_list_orders(const JoinGraph *graph, uint32_t limit, uint32_t seed, uint64_t *total) {
    const uint64_t *counts = count_trees(graph);
    *total = counts[all_tables(graph)];
    uint64_t count = *total < limit ? *total : limit;
    Strings orders = {0};
    /* One tree from each of `count` equal ranges of numbers: no repeats, and all trees if there are no more. */
    for (uint64_t i = 0; i < count; i++) {
        uint64_t first = (uint64_t)((__uint128_t)*total * i / count),
                 end = (uint64_t)((__uint128_t)*total * (i + 1) / count);
        uint64_t number = first + mix_bits((uint64_t)seed << 32 | i) % (end - first);
        APPEND(orders, spell_tree(graph, counts, all_tables(graph), number));
    }
    return orders;
}
