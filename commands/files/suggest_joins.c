/* commands/files/suggest_joins.c: the table function that lists likely foreign keys, each with the SQL that predefines
 * it.
 */
#include "commands/files/key_search.h"
#include "commands/files/runners.h"
#include "parser/parser.h"

static const ListingColumn columns[] = {
    {"child_table", TYPE_VARCHAR},   {"child_column", TYPE_VARCHAR}, {"parent_table", TYPE_VARCHAR},
    {"parent_column", TYPE_VARCHAR}, {"match_rate", TYPE_DOUBLE},    {"dangling_rows", TYPE_BIGINT},
    {"confident", TYPE_BOOLEAN},     {"statement", TYPE_VARCHAR},
};

/* Each `?` of the pattern stands for the next name. */
static Status append_sql(Arena *arena, StringBuilder *sql, const char *pattern, const char *const *names) {
    for (; *pattern != '\0'; pattern++)
        TRY(*pattern == '?' ? parser_append_name(arena, sql, *names++) : string_append(arena, sql, pattern, 1));
    return STATUS_OK;
}

/* A table holds edges if it has just two sure keys and nothing refers to it. Returns the other key, or NULL. */
static const LikelyJoin *find_other_end(LikelyJoinList joins, const LikelyJoin *join) {
    const LikelyJoin *other = NULL;
    if (!join->is_confident || join->child->references != NULL) return NULL;
    for (const LikelyJoin *each = joins.items; each < joins.items + joins.count; each++) {
        if (!each->is_confident) continue;
        if (each->parent == join->child || (each->child == join->child && each != join && other != NULL)) return NULL;
        if (each->child == join->child && each != join) other = each;
    }
    return other;
}

/* An extended index needs both joins, so the two of an edge table come with its second row. */
static Status write_statement(Arena *arena, LikelyJoinList joins, const LikelyJoin *join, Text *out) {
    StringBuilder sql = {0};
    const char *table = join->child->name, *key = join->child_column->name;
    const LikelyJoin *other = find_other_end(joins, join);
    TRY(append_sql(arena, &sql, "PREDEFINE JOIN ? (?) REFERENCES ? (?);",
                   (const char *[]){table, key, join->parent->name, join->parent_column->name}));
    if (other == NULL) {
        TRY(append_sql(arena, &sql, " CREATE RID INDEX ON ? (?);", (const char *[]){table, key}));
    } else if (other < join) {
        const char *other_key = other->child_column->name;
        TRY(append_sql(arena, &sql, " CREATE RID INDEX ON ? (?) TO (?); CREATE RID INDEX ON ? (?) TO (?);",
                       (const char *[]){table, other_key, key, table, key, other_key}));
    }
    *out = (Text){sql.bytes, sql.length_bytes};
    return STATUS_OK;
}

static Status list_suggestions(Listing *listing) {
    LikelyJoinList joins;
    TRY(find_likely_joins(listing->worker, listing->host->catalog, &joins));
    for (uint32_t i = 0; i < joins.count; i++) {
        const LikelyJoin *join = &joins.items[i];
        Value statement = {0};
        TRY(write_statement(listing->worker->arena, joins, join, &statement.text));
        TRY(LISTING_ADD(listing, text_cell(join->child->name), text_cell(join->child_column->name),
                        text_cell(join->parent->name), text_cell(join->parent_column->name),
                        double_cell((double)(join->key_count - join->dangling_count) / (double)join->key_count),
                        integer_cell(join->dangling_count), integer_cell(join->is_confident), statement));
    }
    return STATUS_OK;
}

const SystemTable suggestions_table = SYSTEM_TABLE("suggest_joins", columns, list_suggestions);
