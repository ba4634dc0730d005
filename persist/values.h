/* persist/values.h: tells whether a value that came from a file is one of its type. Functions index tables by a month
 * or a label and walk a list without looking for its end, so they must not meet any other. */
#pragma once

#include "storage/column.h"

/* The integers that stand for values of a type whose form is FORM_INTEGER. */
Zone type_integer_range(Type type);

/* The value is not NULL. The arena is left as it was. */
MUST_CHECK Status value_is_well_formed(Arena *arena, Type type, const Value *value, bool *out);
