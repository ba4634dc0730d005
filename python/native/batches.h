/* python/native/batches.h: a queue of Arrow record batches with their schema. It needs neither the GIL nor a database.
 */
#pragma once

#include "posix/arrow_abi.h"

#include <stdbool.h>
#include <stddef.h>

#define ARROW_STREAM_CAPSULE "arrow_array_stream"

/* Zero is an empty one without a schema. */
typedef struct {
    ArrowSchema schema;
    ArrowArray *arrays;
    size_t first, end, capacity;
    size_t row_count;
} Batches;

/* Takes the array over, or releases it and returns false if there is no memory. */
bool batches_push(Batches *batches, ArrowArray *array);
/* Drops rows, all of the first batch. Its columns keep the rest behind their offsets. */
void batches_skip(Batches *batches, size_t row_count);
void batches_release(Batches *batches);

/* Moves all rows into a new stream, and leaves the schema. Frame libraries take neither two columns of one name nor
 * intervals with months: for them, give `frame_names`, and intervals become durations too. Returns 0, ENOMEM, or ERANGE
 * if a duration would be too long. */
int batches_export(Batches *batches, const char *const *frame_names, ArrowArrayStream *out);
