/* formats/arrow/decoding.h: from a field of an Arrow schema to its SQL type, and to how its values lie in the buffers.
 */
#pragma once

#include "base/values/type.h"
#include "base/worker.h"
#include "posix/arrow_abi.h"

typedef enum {
    STORED_NOTHING,
    STORED_BITS,
    STORED_SIGNED,
    STORED_UNSIGNED,
    STORED_FLOATS,
    STORED_OFFSETS,
    STORED_VIEWS,
    STORED_INTERVALS,
    STORED_UUIDS,
    STORED_BYTES,       /* of a fixed length */
    STORED_FIELDS,      /* in the children */
    STORED_LISTS,       /* offsets into the child */
    STORED_FIXED_LISTS, /* of one length, in the child */
} Storage;

typedef struct {
    const char *format; /* one that ends in a colon is a prefix */
    Storage storage;
    uint8_t width_bytes;
    Type type;
    int64_t multiplier, divisor; /* from the unit stored to the type's; 0 for 1 */
} Decoding;

typedef struct FieldDecoding {
    Decoding values;
    Decoding indices;     /* of a dictionary; else its format is NULL */
    int64_t fixed_length; /* of STORED_BYTES and STORED_FIXED_LISTS */
    struct FieldDecoding *children;
} FieldDecoding;

/* *out must be zero. Its children lie in worker->arena. Fails for a format that no SQL type holds. */
MUST_CHECK Status arrow_describe_field(Worker *worker, const ArrowSchema *field, FieldDecoding *out);
