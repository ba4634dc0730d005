/* parser/syntax_error.c: explains why the grammar stopped. Valid SQL of other systems is told apart from mistakes by
 * the words around that point, so that the error can name the missing feature. */
#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "parser/build.h"

enum { QUOTED_BYTES = 60 };

/* Each of the first three lists words, and matches anything if NULL. */
typedef struct {
    const char *statement; /* its first word */
    const char *before;    /* the token before the one that was rejected; "" for none */
    const char *words;     /* that token */
    const char *feature;   /* NULL if the words name it */
} Unsupported;

static const Unsupported unsupported[] = {
    {NULL, "",
     "ATTACH CALL CLUSTER DEALLOCATE DECLARE DETACH DISCARD DO EXECUTE EXPORT GRANT IMPORT INSTALL "
     "LISTEN LOAD LOCK MERGE NOTIFY PREPARE REFRESH REINDEX REPLACE REVOKE USE",
     NULL},
    {NULL, "CREATE DROP ALTER REPLACE TEMP TEMPORARY",
     "AGGREGATE DATABASE EXTENSION FUNCTION INDEX MACRO MATERIALIZED POLICY PROCEDURE RECURSIVE ROLE RULE "
     "TRIGGER UNLOGGED USER VIEW",
     NULL},
    {"CREATE", NULL, "WITH", "WITH at the end of a definition"},
    {"CREATE", ")", "INCLUDE INHERITS PARTITION", NULL},
    {"CREATE", "CONCURRENTLY", NULL, "CONCURRENTLY"},
    {"INSERT", "INSERT", "OR", "INSERT OR (use ON CONFLICT)"},
    {"COPY", "FROM TO", "PROGRAM", "COPY with PROGRAM"},
    {"SELECT", NULL, "INTO", "SELECT INTO (use CREATE TABLE AS)"},
    {"INSERT", NULL, "BY", "INSERT BY NAME"},
    {NULL, "BY", "DISTINCT", "GROUP BY DISTINCT"},
    {NULL, "IS NOT", "JSON", "IS JSON"},
    {NULL, "ROWS", "FROM", "ROWS FROM"},
    {NULL, "VARIADIC", NULL, "VARIADIC"},
    {"SET", "LOCAL", NULL, "SET LOCAL"},
    {"UPDATE", NULL, ":", "assigning to a slice"},
    {NULL, "TO", "MONTH HOUR MINUTE SECOND", "an interval with a range of fields"},
    {NULL, "GLOB", NULL, "GLOB"},
    {NULL, NULL, "COLLATE", NULL},
    {NULL, NULL, "POSITIONAL", "POSITIONAL JOIN"},
};

void parser_refuse(Parser *parser, size_t position, const char *feature) {
    PARSER_FAIL(parser, SQLSTATE_UNSUPPORTED, position, "%s is not supported", feature);
}

void parser_refuse_nesting(Parser *parser, size_t position) {
    PARSER_FAIL(parser, SQLSTATE_TOO_COMPLEX, position, "the statement is nested too deeply");
}

static bool starts_statement(Token previous) {
    return previous.kind == TOKEN_END_OF_TEXT || previous.kind == TOKEN_SEMICOLON;
}

static bool entry_applies(const Unsupported *entry, Token previous, Text before, Text word) {
    if (entry->words != NULL && !word_is_among(word, entry->words)) return false;
    if (entry->before == NULL) return true;
    return entry->before[0] == '\0' ? starts_statement(previous) : word_is_among(before, entry->before);
}

static void refuse_known_feature(Parser *parser, Token previous, Token token) {
    Text sql = parser->lexer.sql, before = token_text(sql, previous), word = token_text(sql, token);
    Text first = token_text(sql, lexer_next(&(Lexer){.sql = sql}));
    for (size_t i = 0; i < COUNT_OF(unsupported); i++) {
        const Unsupported *entry = &unsupported[i];
        if (entry->statement != NULL && !word_is_among(first, entry->statement)) continue;
        if (!entry_applies(entry, previous, before, word)) continue;
        if (entry->feature != NULL) parser_refuse(parser, token.start, entry->feature);
        if (!word_is_among(before, "CREATE DROP ALTER REPLACE TEMP TEMPORARY")) before = EMPTY_TEXT;
        PARSER_FAIL(parser, SQLSTATE_UNSUPPORTED, token.start, "%.*s%s%.*s is not supported", (int)before.length,
                    before.bytes, before.length > 0 ? " " : "", (int)word.length, word.bytes);
    }
}

static const char *unfinished_kind(Text text) {
    return text.bytes[0] == '/' ? "comment" : text.bytes[0] == '"' ? "quoted name" : "string";
}

/* `expected` may be NULL. */
static _Noreturn void reject(Parser *parser, Token previous, Token token, const char *expected) {
    Text text = token_text(parser->lexer.sql, token);
    Error *error = parser->arena->error;
    if (token.kind == TOKEN_UNFINISHED)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, token.start, "syntax error: unterminated %s", unfinished_kind(text));
    if (!utf8_is_valid(text))
        PARSER_FAIL(parser, SQLSTATE_INVALID_ENCODING, token.start, "the statement is not valid UTF-8");
    if (expected == NULL) refuse_known_feature(parser, previous, token);

    size_t length = MIN(text.length, (size_t)QUOTED_BYTES);
    while (length < text.length && ((uint8_t)text.bytes[length] & 0xC0) == 0x80) length--;
    if (token.kind == TOKEN_END_OF_TEXT)
        error_set(error, SQLSTATE_SYNTAX, (int32_t)previous.end, "syntax error at end of input");
    else
        error_set(error, SQLSTATE_SYNTAX, (int32_t)token.start, "syntax error at or near \"%.*s\"", (int)length,
                  text.bytes);
    if (expected != NULL) error_set_hint(error, "Expected %s.", expected);
    if (word_is_among(text, "`")) error_set_hint(error, "Quote a name with double quotes.");
    parser_give_up(parser);
}

void parser_reject_token(Parser *parser) {
    Token token = parser->current;
    bool follows_statement =
        parser->previous.kind == TOKEN_SEMICOLON && parser->statement != NULL && parser->statement->kind != AST_EMPTY;
    if (follows_statement && token.kind != TOKEN_UNFINISHED)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, token.start, "syntax error: only one statement can be prepared at a time");
    reject(parser, parser->previous, token, NULL);
}

void parser_reject_expecting(Parser *parser, const char *what) {
    reject(parser, parser->previous, parser->current, what);
}

void parser_reject_word(Parser *parser, Token word) {
    Lexer lexer = {.sql = parser->lexer.sql};
    Token previous = {0};
    for (Token token = lexer_next(&lexer); token.start < word.start; token = lexer_next(&lexer)) previous = token;
    reject(parser, previous, word, NULL);
}
