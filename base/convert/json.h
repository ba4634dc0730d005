/* base/convert/json.h: JSON and JSONB to and from text, and to and from values of other types. Results borrow from the
 * input or lie in the arena, whose error these functions fill. */
#pragma once

#include "base/json/scanner.h"
#include "base/worker.h"

#define SQLSTATE_NULL_NOT_ALLOWED "22004"

static inline bool type_is_json(Type type) { return type.id == TYPE_JSON || type.id == TYPE_JSONB; }

/* Reads a value of either type from UTF-8. */
MUST_CHECK Status json_parse(Worker *worker, Arena *arena, Type type, Text text, Text *out);
MUST_CHECK Status jsonb_to_text(Worker *worker, Arena *arena, Text value, Text *out);

/* Appends a value of any type, or NULL, as PostgreSQL's to_json writes it. */
MUST_CHECK Status json_append_value(Worker *worker, Arena *arena, StringBuilder *json, Type type, const Value *value);
/* The same, but a whole DOUBLE is 2.0 and not 2, since the readers of a file choose a column's type by its spelling. */
MUST_CHECK Status json_append_for_file(Worker *worker, Arena *arena, StringBuilder *json, Type type,
                                       const Value *value);
/* Appends it as an object's key, which fails unless it is a scalar other than NULL. */
MUST_CHECK Status json_append_key(Worker *worker, Arena *arena, StringBuilder *json, Type type, const Value *value);
/* Makes a value of either type from text that those above have written. */
MUST_CHECK Status json_from_built(Worker *worker, Arena *arena, Type type, const StringBuilder *json, Text *out);

/* Converts one valid JSON value, with no blanks around it, as json_populate_record fills a field. Arrays become lists,
 * objects become structures or maps, null becomes NULL, and anything else is read from its text. */
MUST_CHECK Status json_to_value(Worker *worker, Arena *arena, Text json, Type type, Value *out);
/* The same for a structure, whose fields the object lacks are those of `defaults`, or NULL if that is. */
MUST_CHECK Status json_to_structure(Worker *worker, Arena *arena, Text json, Type type, const Value *defaults,
                                    Text *out);
