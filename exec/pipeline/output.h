/* exec/pipeline/output.h: the ways to take a pipeline's rows: as RIDs put aside, into a sink, or as a stream. */
#pragma once

#include "exec/pipeline/pipeline.h"

/* Expressions that are evaluated together, sharing what they have in common. */
typedef struct {
    Evaluator **evaluators;
    uint32_t count, shared_count;
    bool has_transient_texts; /* even those that come straight from a column */
    ProfileNode *profile;     /* gets the time spent computing and consuming the values */
} Projection;

MUST_CHECK Status projection_compile(Worker *worker, Expression *const *expressions, uint32_t count,
                                     bool uses_dictionaries, Projection *out);
/* The vectors lie in worker->scratch. */
MUST_CHECK Status projection_run(const Projection *projection, Worker *worker, Subset rows, Vector **out);

/* A column of tuples: where its RIDs come from, and the slot that it is read back into. */
typedef struct {
    const RidSource *source;
    uint32_t slot;
} TupleColumn;

/* `values` may be NULL. */
MUST_CHECK Status pipeline_collect_tuples(Worker *worker, const Pipeline *pipeline, const TupleColumn *columns,
                                          uint32_t column_count, const Projection *values, Tuples **out);
MUST_CHECK Status pipeline_collect_set(Worker *worker, const Pipeline *pipeline, const RidSource *source, Rid limit,
                                       double expected_count, RidSet **out);
MUST_CHECK Status tuples_make_set(Worker *worker, const Rid *rids, size_t count, Rid limit, RidSet **out);

/* `ordinal` counts the pipelines that have fed this sink before. */
MUST_CHECK Status pipeline_feed_sink(Worker *worker, const Pipeline *pipeline, const Projection *projection,
                                     uint32_t ordinal, Sink *sink);

/* Runs a pipeline a little at a time, in parallel, as its rows are asked for. It takes over every worker's scratch
 * arena. *stream is NULL at first, and afterwards one whose memory is used again. */
typedef struct Stream Stream;
MUST_CHECK Status stream_open(Worker *worker, const Pipeline *pipeline, const Projection *projection, Stream **stream);
MUST_CHECK Status stream_next(Stream *stream, Worker *worker, Rows *out); /* no rows at the end */
