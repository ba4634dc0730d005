/* formats/json/shape.h: what all the values at one place of some documents have in common, from which their type
 * follows. Shapes merge, so every record is seen, in parallel. All zero is the shape of no values. */
#pragma once

#include "base/json/scanner.h"
#include "base/worker.h"
#include "formats/dataset/digits.h"
#include "formats/json/keys.h"

enum {
    MAX_SHAPE_DEPTH = 32,   /* what lies deeper stays JSON */
    MAX_SHAPE_FIELDS = 200, /* the keys of an inner object are taken for data if there are more */
};

/* The ways to read a string. */
enum {
    JSON_READS_DATE = 1,
    JSON_READS_TIMESTAMP = 2,
    JSON_READS_INSTANT = 4,
    JSON_READS_TIME = 8,
    JSON_READS_DOUBLE = 16,
    JSON_READS_ANYHOW = 31
};

typedef struct Shape {
    unsigned kinds;             /* a bit for each JsonKind that occurs, but for null */
    unsigned excluded_readings; /* by its strings */
    NumberDigits digits;
    bool has_fraction, is_too_long; /* the second for a BIGINT */
    bool is_map;                    /* it has too many keys, and one shape for the values of all */
    struct Shape *element;
    JsonKeys keys;
    LIST(struct Shape) fields;
} Shape;

/* pandas writes NaN for a missing value of any type, so it is a number only among numbers. This follows a json_peek. */
static inline bool json_sees_nan(const JsonScanner *scanner) {
    return scanner->at < scanner->end && *scanner->at == 'N';
}

/* Adds the scanner's next value, as a record. Bad syntax is left in the scanner. */
MUST_CHECK Status shape_observe(Arena *arena, Shape *shape, JsonScanner *scanner);
/* Nothing of `later` is kept. */
MUST_CHECK Status shape_merge(Arena *arena, Shape *shape, const Shape *later);

/* The type that holds all its values exactly: JSON if they differ in kind, and TYPE_NULL if there are none. For an
 * array or an object it is only the id. */
Type shape_type(const Shape *shape);
