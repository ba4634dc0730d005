/* formats/json/target.h: the type that values of a file are to have, which the user has given or the values have shown.
 */
#pragma once

#include "formats/json/shape.h"

/* A type, and the keys that its fields have in the file. */
typedef struct JsonTarget {
    Type type;
    /* From a shape. A value or a key that was not seen is then an error, where a given type would round or ignore it.
     */
    bool is_inferred;
    JsonKeys keys;
    struct JsonTarget *members;
} JsonTarget;

/* These lie in worker->arena. */
MUST_CHECK Status json_target_of_type(Worker *worker, Type type, JsonTarget *out);
MUST_CHECK Status json_target_of_shape(Worker *worker, const Shape *shape, JsonTarget *out);
/* Names for the shape's fields, which differ as SQL's must. */
MUST_CHECK Status json_name_fields(Worker *worker, const Shape *shape, const char ***out);

/* The slow half of json_target_find. */
MUST_CHECK Status json_target_search(Arena *arena, const JsonTarget *target, JsonString key, uint32_t *position);
/* The member that a key stands for, or NO_KEY. *position comes as a guess. */
MUST_CHECK static ALWAYS_INLINE Status json_target_find(Arena *arena, const JsonTarget *target, JsonString key,
                                                        uint32_t *position) {
    if (LIKELY(!key.has_escapes) && (*position = json_keys_find(&target->keys, key.written, *position)) != NO_KEY)
        return STATUS_OK;
    return json_target_search(arena, target, key, position);
}
