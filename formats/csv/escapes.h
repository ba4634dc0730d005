/* formats/csv/escapes.h: the backslash escapes of COPY's text format. */
#pragma once

#include "base/arena.h"
#include "base/values/value.h"

/* The result may hold any bytes, since `\377` and `\xFF` stand for one. */
MUST_CHECK Status csv_decode_backslashes(Arena *arena, Text field, Text *out);
/* Appends the text so that it holds no line break and no bare delimiter. */
MUST_CHECK Status csv_encode_backslashes(Arena *arena, Text text, char delimiter, StringBuilder *out);
