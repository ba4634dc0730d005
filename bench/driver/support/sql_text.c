#include "bench/driver/support/sql_text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

const char *sql_skip_blanks(const char *sql) {
    for (;;) {
        while (isspace((uint8_t)*sql)) sql++;
        if (strncmp(sql, "--", 2) == 0) {
            sql = strchrnul(sql, '\n');
        } else if (strncmp(sql, "/*", 2) == 0) {
            const char *end = strstr(sql + 2, "*/");
            sql = end != NULL ? end + 2 : strchr(sql, '\0');
        } else {
            return sql;
        }
    }
}

static bool is_word_byte(char byte) { return isalnum((uint8_t)byte) || byte == '_' || (uint8_t)byte > 0x7F; }

static const char *end_of_token(const char *at) {
    char first = *at;
    if (first == '\'' || first == '"') {
        while (*at == first) { /* a doubled quote goes round again */
            at = strchrnul(at + 1, first);
            if (*at != '\0') at++;
        }
        return at;
    }
    if (!is_word_byte(first)) return at + (strncmp(at, "::", 2) == 0 ? 2 : 1);
    while (is_word_byte(*at)) at++;
    return at;
}

const Token *sql_tokenize(const char *sql) {
    LIST(Token) tokens = {0};
    for (int depth = 0; *(sql = sql_skip_blanks(sql)) != '\0';) {
        const char *end = end_of_token(sql);
        depth -= *sql == ')';
        APPEND(tokens, (Token){sql, (size_t)(end - sql), depth});
        depth += *sql == '(';
        sql = end;
    }
    APPEND(tokens, (Token){.start = sql});
    return tokens.items;
}

bool token_is(const Token *token, const char *choices) {
    while (*choices != '\0') {
        size_t length = strcspn(choices, " ");
        if (length == token->length && strncasecmp(token->start, choices, length) == 0) return true;
        choices += length + (choices[length] == ' ');
    }
    return false;
}

bool token_is_name(const Token *token) { return is_word_byte(*token->start) && !isdigit((uint8_t)*token->start); }

const char *token_text(const Token *token) { return format("%.*s", (int)token->length, token->start); }

static const char *token_end(const Token *token) { return token->start + token->length; }

const char *sql_single_query(const char *sql) {
    const Token *first = sql_tokenize(sql), *last = first;
    if (!token_is(first, "SELECT WITH VALUES (")) return NULL;
    while (last[1].length > 0 && !token_is(last + 1, ";")) last++;
    for (const Token *rest = last + 1; rest->length > 0; rest++)
        if (!token_is(rest, ";")) return NULL;
    return format("%.*s", (int)(token_end(last) - first->start), first->start);
}

const char *sql_replace_tokens(const char *sql, const char *choices, const char *replacement) {
    Buffer out = {0};
    for (const Token *token = sql_tokenize(sql); token->length > 0; token++) {
        if (!token_is(token, choices)) continue;
        buffer_append(&out, sql, (size_t)(token->start - sql));
        buffer_append_string(&out, replacement);
        sql = token_end(token);
    }
    buffer_append_string(&out, sql);
    return out.bytes;
}

const char *sql_quote_string(const char *text) { return format("'%s'", replace_all(text, "'", "''")); }

const char *sql_bind(const char *sql, const char *const *names, const char *const *literals, size_t count) {
    Buffer out = {0};
    for (const Token *token = sql_tokenize(sql); token->length > 0; token++) {
        if (!token_is(token, ":") || token[1].start != token_end(token)) continue;
        size_t i = 0;
        while (i < count && !token_is(token + 1, names[i])) i++;
        if (i == count) continue;
        buffer_append(&out, sql, (size_t)(token->start - sql));
        buffer_append_string(&out, literals[i]);
        sql = token_end(token + 1);
    }
    buffer_append_string(&out, sql);
    return out.bytes;
}

/* Appends the argument of `min(argument) [[AS] name]`, and returns the token after it, or NULL. */
static const Token *take_min_argument(const Token *token, Buffer *arguments) {
    if (!token_is(token, "min") || !token_is(token + 1, "(")) return NULL;
    const Token *first = token + 2;
    for (token = first; token->depth > 0;) token++;
    if (token == first || !token_is(token, ")")) return NULL;
    if (arguments->length > 0) buffer_append_string(arguments, ", ");
    buffer_append(arguments, first->start, (size_t)(token_end(token - 1) - first->start));
    token++;
    if (token_is(token, "AS")) token++;
    bool is_alias = (token_is_name(token) && !token_is(token, "FROM")) || *token->start == '"';
    return token + is_alias;
}

const char *sql_group_instead_of_min(const char *sql) {
    const Token *token = sql_tokenize(sql);
    if (!token_is(token, "SELECT")) return NULL;
    Buffer keys = {0};
    do token = take_min_argument(token + 1, &keys);
    while (token != NULL && token_is(token, ","));
    if (token == NULL || !token_is(token, "FROM")) return NULL;
    for (const Token *rest = token; rest->length > 0; rest++)
        if (rest->depth == 0 && token_is(rest, "GROUP HAVING ORDER LIMIT UNION INTERSECT EXCEPT")) return NULL;
    return format("SELECT %s, count(*)\n%s\nGROUP BY %s", keys.bytes, token->start, keys.bytes);
}
