/* base/convert/convert.h: values to and from text, the same for literals, casts, CSV files and results. Independent of
 * the process's locale. */
#pragma once

#include "base/values/value.h"
#include "base/worker.h"

/* These two serve every type. What they give borrows from their input or lies in the arena, whose error they fill. */
MUST_CHECK Status convert_from_text(Worker *worker, Arena *arena, Type type, Text text, Value *out);
MUST_CHECK Status convert_to_text(Worker *worker, Arena *arena, Type type, const Value *value,
                                  Text *out); /* not NULL */

/* Reports that the text is no value of the type, quoting both. `detail` says why, and may be NULL. */
Status convert_fail_syntax(Type type, Text text, const char *detail, Error *error);
Status convert_fail_range(Type type, Text text, Error *error);

/* The rest is for the types that type_is_plain accepts, which need neither memory nor a setting, and for a TIMESTAMPTZ
 * under UTC. It refuses the dates and timestamps that name a zone or the present. */
static inline bool convert_is_plain(const Worker *worker, Type type) {
    return type_is_plain(type) || (type.id == TYPE_TIMESTAMPTZ && worker->context->zone == NULL);
}

/* Reads PostgreSQL's input syntax for the type, ignoring blanks around all but VARCHAR, which borrows `text` after
 * checking its length. The error quotes the text and names the type. */
MUST_CHECK Status convert_parse(Type type, Text text, Value *out, Error *error);

/* The same without a message, for loaders and guessers, which call it for every field. DATE also accepts a timestamp,
 * and drops its time; DECIMAL rounds to its scale, but a NUMERIC without a precision refuses to. */
bool convert_try_parse(Type type, Text text, Value *out);

enum { CONVERT_BUFFER_BYTES = 96 };
/* Prints a value that is not NULL. The result lies in `buffer`, or is the value's own text. */
Text convert_format(Type type, const Value *value, char buffer[static CONVERT_BUFFER_BYTES]);

/* Whether a value that a program has given lies in its type's range. The members of a nested one are not looked at. */
bool convert_is_valid(Type type, const Value *value);
