/* parser/dump/tokens.h: a statement as a row of tokens, and what the dialects do with it. */
#pragma once

#include "parser/dump.h"
#include "parser/lexer.h"

typedef struct {
    Arena *arena;
    Text sql;
    LIST(Token) list; /* without the final semicolon */
} Tokens;

MUST_CHECK Status tokens_read(Arena *arena, Text sql, Tokens *out);
Text tokens_text(const Tokens *tokens, uint32_t at); /* empty past the end */
static inline bool tokens_are(const Tokens *tokens, uint32_t at, const char *choices) {
    return word_is_among(tokens_text(tokens, at), choices);
}
uint32_t tokens_skip(const Tokens *tokens, uint32_t at);      /* one token, or all up to its closing parenthesis */
uint32_t tokens_skip_name(const Tokens *tokens, uint32_t at); /* with its schema */
/* The first of these words that is not inside parentheses, from `at` on; or else the number of tokens. */
uint32_t tokens_find(const Tokens *tokens, uint32_t at, const char *choices);
Text tokens_span(const Tokens *tokens, uint32_t first, uint32_t end);

/* sqlite.c */
MUST_CHECK Status sqlite_respell(Arena *arena, Text sql, Text *out); /* its names, blobs and escapes */
MUST_CHECK Status sqlite_translate_table(const Tokens *tokens, DumpStatement *statement);

/* postgresql.c. It takes out the clauses that only say how things are stored or collated. */
MUST_CHECK Status postgresql_translate_definition(const Tokens *tokens, DumpStatement *statement);
