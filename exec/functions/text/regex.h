/* exec/functions/text/regex.h: regular expressions, for a function that does not take its pattern as an argument. */
#pragma once

#include "exec/functions/registry.h"

/* The options are flags, as regexp_like takes them. The regex lasts as long as the arena, and serves one thread. */
PatternCompiler regex_compile;
MUST_CHECK Status regex_matches(Call *call, void *regex, Text text, bool *out);
