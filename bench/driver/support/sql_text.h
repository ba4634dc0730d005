/* bench/driver/support/sql_text.h: the little that the driver must understand of SQL to vary a query. */
#pragma once

#include "bench/driver/support/support.h"

/* A word or number, a quoted string or name, `::`, or any other single character. */
typedef struct {
    const char *start;
    size_t length; /* 0 for the token that ends every list */
    int depth;     /* of parentheses; a parenthesis counts as outside of itself */
} Token;

/* Past white space and comments. */
const char *sql_skip_blanks(const char *sql);
const Token *sql_tokenize(const char *sql);

/* `choices` are separated by spaces, and case is ignored. */
bool token_is(const Token *token, const char *choices);
bool token_is_name(const Token *token);
const char *token_text(const Token *token);

/* The text without its closing semicolon, or NULL unless it is one query. */
const char *sql_single_query(const char *sql);
/* Replaces each token that is one of `choices`. */
const char *sql_replace_tokens(const char *sql, const char *choices, const char *replacement);
const char *sql_quote_string(const char *text);
/* Replaces each `:name` by the literal at the same index. Other names stay, for the engine to complain of. */
const char *sql_bind(const char *sql, const char *const *names, const char *const *literals, size_t count);
/* Turns `SELECT min(a), min(b) FROM ...` into `SELECT a, b, count(*) FROM ... GROUP BY a, b`, which no engine can
 * answer from its tables one by one. NULL for a query of another form. */
const char *sql_group_instead_of_min(const char *sql);
