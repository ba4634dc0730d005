/* base/json/builder.h: writes a node of JSONB (base/json/jsonb.h), from its parts in order or from JSON text. */
#pragma once

#include "base/json/jsonb.h"

typedef struct {
    uint32_t start, key_bytes, length_bytes; /* the length is known only once the object ends */
} JsonbPair;

/* Start with {worker, arena}. */
typedef struct {
    Worker *worker;
    Arena *arena;
    StringBuilder nodes, spare;
    LIST(JsonbPair) pairs; /* of the objects that have begun and not ended */
    size_t step_count;
} JsonbBuilder;

/* An array or object that has begun. */
typedef struct {
    size_t start;
    uint32_t first_pair;
} JsonbLevel;

MUST_CHECK Status jsonb_put_node(JsonbBuilder *builder, Text node);
MUST_CHECK Status jsonb_put_string(JsonbBuilder *builder, Text string);

/* Put an array's elements, or an object's keys and values in turn, between the beginning and the end. Keys may come in
 * any order. Of equal ones, the last is kept. */
MUST_CHECK Status jsonb_begin(JsonbBuilder *builder, JsonbLevel *out);
MUST_CHECK Status jsonb_put_key(JsonbBuilder *builder, Text key);
MUST_CHECK Status jsonb_end_array(JsonbBuilder *builder, JsonbLevel level, size_t element_count);
MUST_CHECK Status jsonb_end_object(JsonbBuilder *builder, JsonbLevel level);

/* Puts the scanner's next value. Bad syntax is no error here: it stops the work, and is left in scanner->fault. */
MUST_CHECK Status jsonb_put_scanned(JsonbBuilder *builder, JsonScanner *scanner);

static inline Text jsonb_built(const JsonbBuilder *builder) {
    return (Text){builder->nodes.bytes, builder->nodes.length_bytes};
}
