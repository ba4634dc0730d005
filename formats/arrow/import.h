/* formats/arrow/import.h: reads the record batches of an Arrow stream as vectors. Buffers are trusted to be as long as
 * the interface says; the values in them are not. */
#pragma once

#include "base/values/vector.h"
#include "base/worker.h"
#include "posix/arrow_abi.h"

/* Starts as zero, with the stream set. The reader owns the stream from then on. */
typedef struct {
    ArrowArrayStream *stream;
    ArrowSchema schema;
    ArrowArray batch;
    /* Set by opening, in worker->arena. A name may be NULL. */
    uint32_t column_count;
    const char **names;
    Type *types;
    struct FieldDecoding *fields;
} ArrowReader;

MUST_CHECK Status arrow_reader_open(Worker *worker, ArrowReader *reader);
/* Releases reader->batch and replaces it by the stream's next one. */
MUST_CHECK Status arrow_reader_next(Worker *worker, ArrowReader *reader, bool *has_batch);
/* Fills `values` with a column of the present batch of the ArrowReader `source`. Texts point into the batch, or lie in
 * worker->arena. */
MUST_CHECK Status arrow_read_column(const void *source, Worker *worker, uint32_t column, size_t first, size_t row_count,
                                    Vector *values);
void arrow_reader_close(ArrowReader *reader); /* also one that was never opened */
