/* base/convert/convert.h: values to and from text, the same for literals, casts, CSV files and results. Independent of
 * the process's locale. */
#pragma once

#include "base/error.h"
#include "base/values/value.h"

/* Reads PostgreSQL's input syntax for the type, ignoring blanks around all but VARCHAR, which borrows `text` after
 * checking its length. The error quotes the text and names the type. */
MUST_CHECK Status convert_parse(Type type, Text text, Value *out, Error *error);

/* The same without a message, for loaders and guessers, which call it for every field. DATE also accepts a timestamp,
 * and drops its time; DECIMAL rounds to its scale. */
bool convert_try_parse(Type type, Text text, Value *out);

enum { CONVERT_BUFFER_BYTES = 96 };
/* Prints a value that is not NULL. The result lies in `buffer`, or is the value's own text. */
Text convert_format(Type type, const Value *value, char buffer[static CONVERT_BUFFER_BYTES]);

bool convert_is_utf8(Text text);
