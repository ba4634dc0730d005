/* base/json/path_token.h: splits an SQL/JSON path into tokens. */
#pragma once

#include "base/arena.h"
#include "base/json/scanner.h"

typedef enum {
    PATH_TOKEN_END,
    PATH_TOKEN_SYMBOL,
    PATH_TOKEN_WORD,
    PATH_TOKEN_STRING,
    PATH_TOKEN_VARIABLE,
    PATH_TOKEN_NUMBER,
    PATH_TOKEN_ILLEGAL,
} PathTokenKind;

typedef struct {
    PathTokenKind kind;
    const char *start;
    Text text; /* without quotes, escapes or a variable's $ */
    JsonNumber number;
} PathToken;

/* Takes the next token from *rest. It fails only for want of memory. */
MUST_CHECK Status path_take_token(Arena *arena, Text *rest, PathToken *out);
