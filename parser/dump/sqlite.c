/* parser/dump/sqlite.c: respells SQLite's names, literals and tables. Its `.dump` repeats each CREATE TABLE as the
 * user wrote it, with any words for a type. */
#include "parser/dump/tokens.h"

#include <strings.h>

static Status put(Arena *arena, StringBuilder *sql, Text text) {
    return string_append(arena, sql, text.bytes, text.length);
}
static Status put_string(Arena *arena, StringBuilder *sql, const char *text) {
    return put(arena, sql, text_from_string(text));
}

static Status put_quoted_name(Arena *arena, StringBuilder *sql, Text name) {
    TRY(put_string(arena, sql, "\""));
    for (size_t i = 0; i < name.length; i++)
        TRY(put(arena, sql, name.bytes[i] == '"' ? text_from_string("\"\"") : (Text){name.bytes + i, 1}));
    return put_string(arena, sql, "\"");
}

/* Respells [name], `name` and x'blob', and also char() and unistr(), by which `.dump` writes control characters. */
static Status respell_token(Arena *arena, StringBuilder *sql, Lexer *lexer, Token token, bool is_insert) {
    Text text = token_text(lexer->sql, token), rest = {text.bytes + 1, lexer->sql.length - token.start - 1};
    const char *end = NULL;
    if (text.bytes[0] == '[' || text.bytes[0] == '`')
        end = memchr(rest.bytes, text.bytes[0] == '[' ? ']' : '`', rest.length);
    if (end != NULL) {
        lexer->offset = (size_t)(end - lexer->sql.bytes) + 1;
        return put_quoted_name(arena, sql, (Text){rest.bytes, (size_t)(end - rest.bytes)});
    }
    if ((text.bytes[0] | ' ') == 'x' && rest.length > 1 && rest.bytes[0] == '\'')
        end = memchr(rest.bytes + 1, '\'', rest.length - 1);
    if (end != NULL) {
        lexer->offset = (size_t)(end - lexer->sql.bytes) + 1;
        return string_append_format(arena, sql, "'\\x%.*s'::BLOB", (int)(end - rest.bytes - 1), rest.bytes + 1);
    }
    bool is_call = is_insert && token.end < lexer->sql.length && lexer->sql.bytes[token.end] == '(';
    if (is_call && word_is_among(text, "CHAR")) return put_string(arena, sql, " chr");
    if (!is_call || !word_is_among(text, "UNISTR")) return put(arena, sql, text);
    lexer->offset++;
    return put_string(arena, sql, "     (E");
}

Status sqlite_respell(Arena *arena, Text sql, Text *out) {
    Lexer lexer = {.sql = sql};
    StringBuilder respelt = {0};
    bool is_insert = lexer_take_word(&(Lexer){.sql = sql}, "INSERT");
    for (size_t copied = 0;; copied = lexer.offset) {
        Token token = lexer_next(&lexer);
        TRY(put(arena, &respelt, (Text){sql.bytes + copied, token.start - copied}));
        if (token.kind == TOKEN_END_OF_TEXT) break;
        TRY(respell_token(arena, &respelt, &lexer, token, is_insert));
    }
    *out = (Text){respelt.bytes, respelt.length_bytes};
    return STATUS_OK;
}

typedef struct {
    const Tokens *tokens;
    Arena *arena;
    StringBuilder sql;
    DumpStatement *statement;
} Writer;

/* A name may be a string, or a word that graindb reserves. */
static Status write_name(Writer *writer, uint32_t at) {
    Text name = tokens_text(writer->tokens, at);
    if (name.length > 0 && name.bytes[0] == '"') return put(writer->arena, &writer->sql, name);
    if (name.length > 1 && name.bytes[0] == '\'') name = (Text){name.bytes + 1, name.length - 2};
    return put_quoted_name(writer->arena, &writer->sql, name);
}

static bool has_part(Text type, const char *part) {
    for (size_t i = 0; i + strlen(part) <= type.length; i++)
        if (strncasecmp(type.bytes + i, part, strlen(part)) == 0) return true;
    return false;
}

/* The first rules are SQLite's own for a column's affinity. It enforces no length. NULL keeps the type as written. */
static const char *choose_type(Text declared) {
    static const char *const types[][2] = {
        {"INT", "BIGINT"},   {"CHAR", "TEXT"},          {"CLOB", "TEXT"},           {"TEXT", "TEXT"},
        {"BLOB", "BLOB"},    {"REAL", "DOUBLE"},        {"FLOA", "DOUBLE"},         {"DOUB", "DOUBLE"},
        {"BOOL", "BOOLEAN"}, {"DATETIME", "TIMESTAMP"}, {"TIMESTAMP", "TIMESTAMP"}, {"NUMBER", "NUMERIC"}};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (has_part(declared, types[i][0])) return types[i][1];
    return declared.length == 0 ? "TEXT" : NULL;
}

/* Copies constraints, without the words that only concern SQLite's own indices. */
static Status write_constraints(Writer *writer, uint32_t at, uint32_t end) {
    const Tokens *tokens = writer->tokens;
    for (; at < end; at++) {
        if (tokens_are(tokens, at, "COLLATE")) {
            writer->statement->changed = SKIPPED_COLLATIONS;
            at++;
        } else if (tokens_are(tokens, at, "ON") && tokens_are(tokens, at + 1, "CONFLICT")) {
            at += 2;
        } else if (!tokens_are(tokens, at, "ASC DESC AUTOINCREMENT")) {
            bool touches = tokens->list.items[at - 1].end == tokens->list.items[at].start;
            TRY(put_string(writer->arena, &writer->sql, touches ? "" : " "));
            TRY(put(writer->arena, &writer->sql, tokens_text(tokens, at)));
        }
    }
    return STATUS_OK;
}

/* A column of type INTEGER that is the whole primary key numbers new rows. */
static bool numbers_rows(const Tokens *tokens, uint32_t column, uint32_t end) {
    if (!tokens_are(tokens, column + 1, "INTEGER") || tokens_find(tokens, column + 1, "DEFAULT") < end) return false;
    if (tokens_find(tokens, column + 1, "PRIMARY") < end) return true;
    uint32_t key = tokens_find(tokens, end, "PRIMARY") + 3;
    return text_equals(tokens_text(tokens, key), tokens_text(tokens, column)) &&
           tokens_are(tokens, key + 1, ") AUTOINCREMENT");
}

static Status write_column(Writer *writer, uint32_t at, uint32_t end) {
    const Tokens *tokens = writer->tokens;
    uint32_t rest =
        MIN(end, tokens_find(tokens, at + 1,
                             "CONSTRAINT PRIMARY NOT NULL UNIQUE CHECK DEFAULT COLLATE REFERENCES GENERATED AS"));
    const char *type = choose_type(tokens_span(tokens, at + 1, rest));
    uint32_t type_end = tokens_are(tokens, at + 2, "(") ? tokens_skip(tokens, at + 2) : at + 2;
    TRY(write_name(writer, at));
    TRY(put_string(writer->arena, &writer->sql, " "));
    TRY(put(writer->arena, &writer->sql,
            type != NULL ? text_from_string(type) : tokens_span(tokens, at + 1, type_end)));
    if (numbers_rows(tokens, at, end)) TRY(put_string(writer->arena, &writer->sql, " AUTOINCREMENT"));
    uint32_t generated = MIN(end, tokens_find(tokens, rest, "GENERATED AS"));
    TRY(write_constraints(writer, rest, generated));
    if (generated == end) return STATUS_OK;
    uint32_t open = tokens_find(tokens, generated, "AS") + 1, after = tokens_skip(tokens, open);
    Text value = tokens_span(tokens, open, after);
    TRY(string_append_format(writer->arena, &writer->sql, " GENERATED ALWAYS AS %.*s STORED ", (int)value.length,
                             value.bytes));
    return write_constraints(writer, after + tokens_are(tokens, after, "STORED VIRTUAL"), end);
}

Status sqlite_translate_table(const Tokens *tokens, DumpStatement *statement) {
    Writer writer = {.tokens = tokens, .arena = tokens->arena, .statement = statement};
    uint32_t at = tokens_find(tokens, 0, "( AS");
    if (!tokens_are(tokens, at, "(")) return STATUS_OK;
    if (tokens_are(tokens, at - 1, "SQLITE_SEQUENCE SQLITE_STAT1")) statement->action = DUMP_SKIP;
    TRY(put(writer.arena, &writer.sql, tokens_span(tokens, 0, at - 1)));
    TRY(put_string(writer.arena, &writer.sql, " "));
    TRY(write_name(&writer, at - 1));
    for (uint32_t end; tokens_are(tokens, at, "( ,"); at = end) {
        end = tokens_find(tokens, at + 1, ", )");
        TRY(put(writer.arena, &writer.sql, tokens_text(tokens, at)));
        bool is_constraint = tokens_are(tokens, at + 1, "CONSTRAINT PRIMARY UNIQUE CHECK FOREIGN");
        TRY((is_constraint ? write_constraints : write_column)(&writer, at + 1, end));
    }
    TRY(put(writer.arena, &writer.sql, tokens_text(tokens, at)));
    statement->sql = (Text){writer.sql.bytes, writer.sql.length_bytes};
    return STATUS_OK;
}
