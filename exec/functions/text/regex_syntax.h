/* exec/functions/text/regex_syntax.h: rewrites a regular expression from PostgreSQL's syntax into PCRE2's. The two
 * differ in what their classes contain and in a few escapes. Whatever PostgreSQL lacks is passed on unchanged. */
#pragma once

#include "base/arena.h"
#include "base/values/value.h"

/* `options` are PCRE2's. The result lies in the arena. A malformed pattern stays malformed, for PCRE2 to report. */
MUST_CHECK Status regex_translate(Arena *arena, Text pattern, uint32_t options, Text *out);
