/* exec/sink.h: the end of a pipeline, where RIDs have become values. Several workers push chunks at once, each into
 * its own state (indexed by worker->index); then the caller alone finishes the sink. Several pipelines may feed one
 * sink, one after another. A sink and its output live in the workers' arenas. */
#pragma once

#include "base/values/vector.h"
#include "base/worker.h"

/* Between 1 and BATCH_ROWS rows, borrowed for one call. */
typedef struct {
    const Vector *columns;
    uint32_t row_count;
    const int64_t *weights; /* how many rows each stands for, at least 1; NULL for 1, or if the sink takes none */
    uint64_t sequence;      /* chunks are in the input's order by this; chunks that tie come in order from one worker */
} Chunk;

typedef struct Sink Sink;
struct Sink {
    Status (*push)(Sink *sink, Worker *worker, const Chunk *chunk);
    Status (*finish)(Sink *sink, Worker *worker, Rows *out);
    /* Optional. Sees column 0 alone, before the others are computed, and lists in ascending order the rows that can
     * still matter. Returns their number. */
    uint32_t (*screen)(Sink *sink, Worker *worker, const Vector *first_column, uint32_t row_count, uint32_t *kept);
    bool takes_weights;
    atomic_bool is_full; /* set by the sink when further input cannot change its output */
};

#define NO_LIMIT UINT64_MAX

/* For a sink's output: drops the NULL flags of the columns that have no NULL. */
static inline void rows_drop_unused_nulls(Rows *rows) {
    for (Vector *column = rows->columns; column < rows->columns + rows->column_count; column++)
        if (column->nulls != NULL && memchr(column->nulls, 1, rows->row_count) == NULL) column->nulls = NULL;
}

/* Gathers its input in order, and is full once it has `limit` rows. */
MUST_CHECK Status collector_create(Worker *worker, const Type *types, uint32_t column_count, uint64_t limit,
                                   Sink **out);
