#include "parser/dump/tokens.h"

Status tokens_read(Arena *arena, Text sql, Tokens *out) {
    Lexer lexer = {.sql = sql};
    *out = (Tokens){.arena = arena, .sql = sql};
    for (Token token; (token = lexer_next(&lexer)).kind != TOKEN_END_OF_TEXT && token.kind != TOKEN_SEMICOLON;)
        TRY(LIST_APPEND(arena, out->list, token));
    return STATUS_OK;
}

Text tokens_text(const Tokens *tokens, uint32_t at) {
    return at < tokens->list.count ? token_text(tokens->sql, tokens->list.items[at]) : EMPTY_TEXT;
}

uint32_t tokens_skip(const Tokens *tokens, uint32_t at) {
    int depth = 0;
    while (at < tokens->list.count) {
        int kind = tokens->list.items[at++].kind;
        depth += (kind == TOKEN_OPEN) - (kind == TOKEN_CLOSE);
        if (depth <= 0) break;
    }
    return at;
}

uint32_t tokens_skip_name(const Tokens *tokens, uint32_t at) {
    while (tokens_are(tokens, at + 1, ".")) at += 2;
    return MIN(at + 1, tokens->list.count);
}

uint32_t tokens_find(const Tokens *tokens, uint32_t at, const char *choices) {
    while (at < tokens->list.count && !tokens_are(tokens, at, choices)) at = tokens_skip(tokens, at);
    return MIN(at, tokens->list.count);
}

Text tokens_span(const Tokens *tokens, uint32_t first, uint32_t end) {
    end = MIN(end, tokens->list.count);
    if (first >= end) return EMPTY_TEXT;
    size_t start = tokens->list.items[first].start;
    return (Text){tokens->sql.bytes + start, tokens->list.items[end - 1].end - start};
}
