/* base/values/twins.h: values that are equal and yet differ, as '1 day' and '24 hours' do.
 *
 * Operators hash and compare representations, and would keep such twins apart. So whatever compares, groups or sorts a
 * type that has them works on keys: values of the same type, which twins share, and which are good for nothing else. */
#pragma once

#include "base/values/vector.h"

static inline bool type_has_twins(Type type) {
    return type.id == TYPE_INTERVAL || type.id == TYPE_JSONB || (type.compound != NULL && type.compound->has_twins);
}

/* The key of a value whose type is not nested. A text borrows from the value. */
Value twins_scalar_key(Type type, const Value *value);
/* Whether two rows, which are not NULL, are equal. Keeps nothing in the arena. */
MUST_CHECK Status twins_rows_equal(Arena *scratch, Type type, const Vector *values, size_t left, size_t right,
                                   bool *out);
/* Replaces a value of any type by its key. */
MUST_CHECK Status twins_make_key(Arena *arena, Type type, Value *value);
/* Points the vector at the keys of its values. One of a type without twins is left alone. */
MUST_CHECK Status vector_make_keys(Arena *arena, Type type, size_t row_count, Vector *vector);
