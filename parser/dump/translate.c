/* parser/dump/translate.c: decides what becomes of each statement of a dump. */
#include "parser/dump/tokens.h"

typedef struct {
    const char *verbs, *nouns; /* the first word, and the next that is no adjective; NULL for any */
    DumpAction action;
    Skipped skipped;
} Treatment;

static const char adjectives[] =
    "OR REPLACE TEMP TEMPORARY UNLOGGED UNIQUE CONSTRAINT EVENT MATERIALIZED TRUSTED PROCEDURAL";

/* The first that fits applies. */
static const Treatment treatments[] = {
    {"SET RESET", "DUMP_DIALECT", DUMP_END, SKIPPED_NOTHING},
    {"SET", "CLIENT_ENCODING", DUMP_SET_ENCODING, SKIPPED_NOTHING},
    {"SET RESET", "STATEMENT_TIMEOUT ALL", DUMP_SKIP, SKIPPED_NOTHING},
    {"SET RESET", "SEARCH_PATH TIMEZONE TIME CONSTRAINTS TRANSACTION", DUMP_AS_USUAL, SKIPPED_NOTHING},
    {"SET RESET ANALYZE VACUUM", NULL, DUMP_TRY, SKIPPED_NOTHING},
    {"PRAGMA", "INTEGRITY_CHECK", DUMP_AS_USUAL, SKIPPED_NOTHING},
    {"PRAGMA REFRESH", NULL, DUMP_SKIP, SKIPPED_NOTHING},
    {"GRANT REVOKE", NULL, DUMP_SKIP, SKIPPED_OWNERS},
    {"CREATE ALTER DROP", "ROLE USER GROUP DEFAULT POLICY", DUMP_SKIP, SKIPPED_OWNERS},
    {"CREATE ALTER DROP", "DATABASE", DUMP_SKIP, SKIPPED_DATABASES},
    {"CREATE ALTER DROP", "FUNCTION PROCEDURE AGGREGATE OPERATOR LANGUAGE CAST", DUMP_SKIP, SKIPPED_FUNCTIONS},
    {"CREATE ALTER DROP", "TRIGGER", DUMP_SKIP, SKIPPED_TRIGGERS},
    {"CREATE ALTER DROP", "RULE", DUMP_SKIP, SKIPPED_RULES},
    {"CREATE ALTER DROP", "EXTENSION", DUMP_SKIP, SKIPPED_EXTENSIONS},
    {"CREATE ALTER DROP", "COLLATION", DUMP_SKIP, SKIPPED_COLLATIONS},
    {"CREATE", "TABLE", DUMP_RUN, SKIPPED_NOTHING},
    {"CREATE ALTER", "VIEW", DUMP_TRY, SKIPPED_VIEWS},
    {"CREATE ALTER", "INDEX", DUMP_TRY, SKIPPED_INDICES},
    {"COMMENT", NULL, DUMP_TRY, SKIPPED_COMMENTS},
    {"CREATE ALTER DROP SECURITY CLUSTER DO", NULL, DUMP_TRY, SKIPPED_OTHERS},
    {"SELECT", "PG_CATALOG SETVAL SET_CONFIG", DUMP_TRY, SKIPPED_OTHERS},
};

/* A body that is not quoted has semicolons of its own: `BEGIN a; b; END` or `(a; b)`. */
static bool is_unfinished(const Tokens *tokens, bool continues) {
    uint32_t count = tokens->list.count;
    int depth = 0;
    for (uint32_t i = 0; i < count; i++) depth += tokens_are(tokens, i, "(") - tokens_are(tokens, i, ")");
    if (continues) return depth >= 0 && !tokens_are(tokens, 0, "END");
    return depth > 0 || (tokens_find(tokens, 0, "BEGIN") < count && !tokens_are(tokens, count - 2, "BEGIN"));
}

static bool has_pair(const Tokens *tokens, const char *first, const char *second) {
    for (uint32_t i = 0; i < tokens->list.count; i++)
        if (tokens_are(tokens, i, first) && tokens_are(tokens, i + 1, second)) return true;
    return false;
}

static Treatment choose_treatment(const Tokens *tokens, uint32_t noun) {
    if (tokens_are(tokens, 0, "ALTER") && has_pair(tokens, "OWNER", "TO"))
        return (Treatment){.action = DUMP_SKIP, .skipped = SKIPPED_OWNERS};
    if (tokens_are(tokens, 0, "SELECT") && has_pair(tokens, "SET_CONFIG", "(")) return (Treatment){.action = DUMP_SKIP};
    if (tokens_are(tokens, 0, "ALTER") && has_pair(tokens, "ENABLE DISABLE", "TRIGGER"))
        return (Treatment){.action = DUMP_SKIP};
    for (const Treatment *at = treatments; at < treatments + COUNT_OF(treatments); at++)
        if (tokens_are(tokens, 0, at->verbs) && (at->nouns == NULL || tokens_are(tokens, noun, at->nouns))) return *at;
    return (Treatment){.action = DUMP_AS_USUAL};
}

/* Statements that carry rows are many and long, so only their first words are read. */
static bool translate_change(DumpDialect dialect, DumpStatement *statement) {
    Lexer lexer = {.sql = statement->sql};
    Text verb = token_text(lexer.sql, lexer_next(&lexer));
    if (!word_is_among(verb, "INSERT DELETE COPY")) return false;
    if (dialect != DUMP_SQLITE) return true;
    lexer_next(&lexer);
    Token name = lexer_next(&lexer);
    Text table = token_text(lexer.sql, name);
    if (name.kind == TOKEN_QUOTED_NAME) table = (Text){table.bytes + 1, table.length - 2};
    if (word_is_among(verb, "INSERT")) statement->action = DUMP_ADD_ROWS;
    if (word_is_among(table, "SQLITE_SCHEMA SQLITE_MASTER")) statement->skipped = SKIPPED_OTHERS; /* a virtual table */
    if (word_is_among(table, "SQLITE_SCHEMA SQLITE_MASTER SQLITE_STAT1 SQLITE_STAT4") ||
        (word_is_among(table, "SQLITE_SEQUENCE") && word_is_among(verb, "DELETE")))
        statement->action = DUMP_SKIP;
    return true;
}

/* A column of bits is loaded as text, so B'101' becomes '101'. */
static Status respell_bits(Arena *arena, Text *sql) {
    Lexer lexer = {.sql = *sql};
    char *copy;
    if (!lexer_take_word(&lexer, "INSERT") || memmem(sql->bytes, sql->length, "B'", 2) == NULL) return STATUS_OK;
    TRY(ALLOCATED(sql->bytes = copy = arena_copy_string(arena, sql->bytes, sql->length)));
    for (Token token; (token = lexer_next(&lexer)).kind != TOKEN_END_OF_TEXT;)
        if (token.end == token.start + 1 && strncmp(copy + token.start, "B'", 2) == 0) copy[token.start] = ' ';
    return STATUS_OK;
}

Status dump_translate(Arena *arena, DumpDialect dialect, Text sql, bool continues, DumpStatement *out) {
    *out = (DumpStatement){.sql = sql};
    TRY(dialect == DUMP_SQLITE ? sqlite_respell(arena, sql, &out->sql) : respell_bits(arena, &out->sql));
    if (!continues && translate_change(dialect, out)) return STATUS_OK;
    Tokens tokens;
    uint32_t noun = 1;
    TRY(tokens_read(arena, out->sql, &tokens));
    while (tokens_are(&tokens, noun, adjectives)) noun++;
    Treatment treatment = choose_treatment(&tokens, noun);
    if (continues && treatment.action != DUMP_END) treatment = (Treatment){.action = DUMP_SKIP};
    out->action = treatment.action;
    out->skipped = treatment.skipped;
    if (out->action == DUMP_SKIP)
        out->is_unfinished = (continues || tokens_are(&tokens, 0, "CREATE")) && is_unfinished(&tokens, continues);
    if (out->action == DUMP_SKIP || !tokens_are(&tokens, 0, "CREATE ALTER")) return STATUS_OK;
    if (dialect == DUMP_SQLITE && out->action == DUMP_RUN) return sqlite_translate_table(&tokens, out);
    return postgresql_translate_definition(&tokens, out);
}
