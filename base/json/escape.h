/* base/json/escape.h: the escapes in JSON's strings, and writing JSON text within its limits. */
#pragma once

#include "base/arena.h"
#include "base/json/scanner.h"

#define SQLSTATE_UNTRANSLATABLE "22P05"

/* The characters of a string that the scanner has checked: borrowed if it has no escapes, and else in the arena. As in
 * PostgreSQL, \u0000 and half of a surrogate pair are errors. */
MUST_CHECK Status json_unescape(Arena *arena, JsonString string, Text *out);

/* Appends the text as a string, with its quotes. */
MUST_CHECK Status json_append_string(Arena *arena, StringBuilder *json, Text text);

/* Appends bytes as they are. These two refuse to pass MAX_TEXT_BYTES. */
MUST_CHECK Status json_append(Arena *arena, StringBuilder *json, Text text);
MUST_CHECK Status json_extend(Arena *arena, StringBuilder *json, size_t length_bytes, char **out);

Status json_fail_depth(Error *error);
Status json_fail_zero_character(Error *error);
