/* posix/arrow_abi.h: the structures of the Arrow C data and stream interfaces. Their layout is fixed by Arrow, so
 * that libraries can exchange them without sharing a header. */
#pragma once

#include <stdint.h>

enum { ARROW_NULLABLE = 2 };       /* a bit of ArrowSchema.flags */
enum { ARROW_UNKNOWN_COUNT = -1 }; /* of NULLs */
#define ARROW_EXTENSION_KEY "ARROW:extension:name"
#define ARROW_UUID_EXTENSION "arrow.uuid"
#define ARROW_JSON_EXTENSION "arrow.json"

typedef struct ArrowSchema {
    const char *format, *name, *metadata;
    int64_t flags, n_children;
    struct ArrowSchema **children, *dictionary;
    void (*release)(struct ArrowSchema *);
    void *private_data;
} ArrowSchema;

typedef struct ArrowArray {
    int64_t length, null_count, offset, n_buffers, n_children;
    const void **buffers;
    struct ArrowArray **children, *dictionary;
    void (*release)(struct ArrowArray *);
    void *private_data;
} ArrowArray;

/* The callbacks return 0 or an errno value. */
typedef struct ArrowArrayStream {
    int (*get_schema)(struct ArrowArrayStream *, ArrowSchema *out);
    int (*get_next)(struct ArrowArrayStream *, ArrowArray *out);
    const char *(*get_last_error)(struct ArrowArrayStream *);
    void (*release)(struct ArrowArrayStream *);
    void *private_data;
} ArrowArrayStream;

typedef struct {
    int32_t months, days;
    int64_t nanoseconds;
} ArrowInterval;
