/* base/json/number.h: the nodes of JSONB's numbers, which are exact and as large as PostgreSQL's NUMERIC allows. */
#pragma once

#include "base/arena.h"
#include "base/json/scanner.h"

enum { MAX_JSONB_WHOLE_DIGITS = 131072, MAX_JSONB_FRACTION_DIGITS = 16383 };

MUST_CHECK Status jsonb_append_number(Arena *arena, StringBuilder *nodes, const JsonNumber *number);
/* Appends its digits, with no exponent. */
MUST_CHECK Status jsonb_print_number(Arena *arena, Text node, StringBuilder *text);
/* Passes what follows the tag of a number other than zero. */
const char *jsonb_skip_magnitude(const char *at);
/* The same for untrusted bytes; NULL if they end first. */
const char *jsonb_pass_magnitude(const char *at, const char *end);
