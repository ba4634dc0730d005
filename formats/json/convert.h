/* formats/json/convert.h: reads a value of a file as its target's type, in one pass. */
#pragma once

#include "formats/json/target.h"

/* Where a structure's field lies among the members that have been written. */
typedef struct {
    size_t start, length;
} FieldSpan;

/* Start with the first two members. */
typedef struct {
    Worker *worker;
    Arena *arena;
    StringBuilder members; /* of the nested value that is being built */
    LIST(FieldSpan) spans; /* of the structures in it that have begun */
} JsonConverter;

/* Takes the scanner's next value. Bad syntax is left in the scanner. A text borrows from the scanner or lies in the
 * arena. */
MUST_CHECK Status json_take_as(JsonConverter *converter, const JsonTarget *target, JsonScanner *scanner, Value *out);
