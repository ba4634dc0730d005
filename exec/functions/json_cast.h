/* exec/functions/json_cast.h: the casts of JSON and JSONB, other than those to and from text. */
#pragma once

#include "base/convert/json.h"
#include "exec/function.h"

static inline bool json_takes_cast(Type from, Type to) {
    return (type_is_json(from) || type_is_json(to)) && from.id != TYPE_NULL && from.id != TYPE_VARCHAR &&
           to.id != TYPE_VARCHAR;
}

/* For such a cast: the weakest kind that converts between the types; false if none does. */
bool json_find_cast_kind(Type from, Type to, CastKind *out);
/* The result is NULL for JSON's null, unless it is a document again. */
MUST_CHECK Status json_cast_value(Worker *worker, Arena *arena, Type from, Type to, const Value *value, Value *out);
