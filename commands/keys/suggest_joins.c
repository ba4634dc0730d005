/* commands/keys/suggest_joins.c: the table function that lists likely foreign keys, each with the SQL that predefines
 * it.
 */
#include "catalog/lookup.h"
#include "commands/keys/candidates.h"
#include "commands/keys/tables.h"
#include "parser/parser.h"

static const ListingColumn columns[] = {
    {"child_table", TYPE_VARCHAR},   {"child_column", TYPE_VARCHAR}, {"parent_table", TYPE_VARCHAR},
    {"parent_column", TYPE_VARCHAR}, {"match_rate", TYPE_DOUBLE},    {"dangling_rows", TYPE_BIGINT},
    {"confident", TYPE_BOOLEAN},     {"statement", TYPE_VARCHAR},
};

/* Each `?` of the pattern stands for the next name, and each `@` for the next piece of SQL. */
static Status append_sql(Arena *arena, StringBuilder *sql, const char *pattern, const char *const *words) {
    for (; *pattern != '\0'; pattern++) {
        if (*pattern == '?')
            TRY(parser_append_name(arena, sql, *words++));
        else
            TRY(*pattern == '@' ? string_append_format(arena, sql, "%s", *words++)
                                : string_append(arena, sql, pattern, 1));
    }
    return STATUS_OK;
}

/* With commas between them. A vertex table that is still to be made has the key `id`. */
static Status list_names(Arena *arena, Column *const *key, uint32_t count, const char *each, const char **out) {
    StringBuilder names = {0};
    for (uint32_t i = 0; i < count; i++) {
        TRY(append_sql(arena, &names, i > 0 ? ", " : "", NULL));
        TRY(append_sql(arena, &names, each, (const char *[]){key[i] != NULL ? key[i]->name : "id"}));
    }
    *out = names.bytes;
    return STATUS_OK;
}

/* A table holds edges if it has just two sure keys and nothing refers to it. Returns the other key, or NULL. */
static const LikelyJoin *find_other_end(LikelyJoinList joins, const LikelyJoin *join) {
    const LikelyJoin *other = NULL;
    if (join->is_edge_end)
        return join > joins.items && join[-1].is_edge_end && join[-1].child == join->child ? join - 1 : join + 1;
    if (!join->is_confident || join->child->references != NULL) return NULL;
    for (const LikelyJoin *each = joins.items; each < joins.items + joins.count; each++) {
        if (!each->is_confident) continue;
        if (each->parent == join->child || (each->child == join->child && each != join && other != NULL)) return NULL;
        if (each->child == join->child && each != join) other = each;
    }
    return other;
}

static Status name_parent(const Listing *listing, const LikelyJoin *join, const char **out) {
    Arena *arena = listing->worker->arena;
    TRY(ALLOCATED(*out = join->parent != NULL ? join->parent->name
                                              : arena_format(arena, "%s_vertices", join->child->name)));
    for (unsigned number = 2;
         join->parent == NULL && lookup_relation(listing->host->catalog, ast_bare_name(*out)) != NULL; number++)
        TRY(ALLOCATED(*out = arena_format(arena, "%s_vertices_%u", join->child->name, number)));
    return STATUS_OK;
}

/* An extended index needs both joins, so the two of an edge table come with its second row. A new vertex table comes
 * with the first. */
static Status write_statement(Arena *arena, LikelyJoinList joins, const LikelyJoin *join, const char *parent,
                              StringBuilder *sql) {
    const LikelyJoin *other = find_other_end(joins, join);
    const char *table = join->child->name, *key, *parent_key, *other_key = NULL;
    TRY(list_names(arena, join->child_columns, join->column_count, "?", &key));
    TRY(list_names(arena, join->parent_columns, join->column_count, "?", &parent_key));
    if (other != NULL) TRY(list_names(arena, other->child_columns, other->column_count, "?", &other_key));
    if (join->parent == NULL && other != NULL && other > join)
        TRY(append_sql(arena, sql,
                       "CREATE TABLE ? AS SELECT id FROM (SELECT @ FROM ? UNION SELECT @ FROM ?) AS ends (id) "
                       "WHERE id IS NOT NULL ORDER BY id; ALTER TABLE ? ADD PRIMARY KEY (id); ",
                       (const char *[]){parent, key, table, other_key, table, parent}));
    TRY(append_sql(arena, sql, "PREDEFINE JOIN ? (@) REFERENCES ? (@);",
                   (const char *[]){table, key, parent, parent_key}));
    if (other == NULL) return append_sql(arena, sql, " CREATE RID INDEX ON ? (@);", (const char *[]){table, key});
    if (other > join) return STATUS_OK;
    return append_sql(arena, sql, " CREATE RID INDEX ON ? (@) TO (@); CREATE RID INDEX ON ? (@) TO (@);",
                      (const char *[]){table, other_key, key, table, key, other_key});
}

static Status list_suggestions(Listing *listing) {
    Arena *arena = listing->worker->arena;
    LikelyJoinList joins;
    TRY(find_likely_joins(listing->worker, listing->host->catalog, &joins));
    for (uint32_t i = 0; i < joins.count; i++) {
        const LikelyJoin *join = &joins.items[i];
        const char *parent, *key, *parent_key;
        StringBuilder statement = {0};
        TRY(name_parent(listing, join, &parent));
        TRY(list_names(arena, join->child_columns, join->column_count, "@", &key));
        TRY(list_names(arena, join->parent_columns, join->column_count, "@", &parent_key));
        TRY(write_statement(arena, joins, join, parent, &statement));
        TRY(LISTING_ADD(listing, text_cell(join->child->name), text_cell(key), text_cell(parent), text_cell(parent_key),
                        double_cell(match_rate_of(join)), integer_cell(join->dangling_count),
                        integer_cell(join->is_confident), text_cell(statement.bytes)));
    }
    return STATUS_OK;
}

const SystemTable suggestions_table = SYSTEM_TABLE("suggest_joins", columns, list_suggestions);
