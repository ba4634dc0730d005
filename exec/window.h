/* exec/window.h: window functions. */
#pragma once

#include "exec/aggregate.h"

typedef enum { FRAME_ROWS, FRAME_RANGE, FRAME_GROUPS } FrameUnit;
typedef enum {
    BOUND_UNBOUNDED_PRECEDING,
    BOUND_PRECEDING,
    BOUND_CURRENT_ROW,
    BOUND_FOLLOWING,
    BOUND_UNBOUNDED_FOLLOWING,
} BoundKind;

typedef struct {
    BoundKind kind;
    /* For PRECEDING and FOLLOWING. The binder gives the offset; for RANGE, window_bind replaces it with the value at
     * the frame's edge, such as `key - offset`. */
    Expression *offset;
} FrameBound;

/* What EXCLUDE takes out of a frame: the current row, its whole group of peers, or its peers but not itself. */
typedef enum { EXCLUDE_NOTHING, EXCLUDE_ROW, EXCLUDE_GROUP, EXCLUDE_TIES } FrameExclusion;

typedef struct WindowFunction WindowFunction;

typedef struct {
    const WindowFunction *function; /* NULL for an aggregate */
    AggregateCall call;             /* the arguments, filter and type of either kind */
    FrameUnit unit;
    FrameBound start, end;
    FrameExclusion exclusion;
    bool ignores_nulls;
} WindowCall;

bool window_function_exists(const char *name); /* not counting aggregates */
/* Resolves a window or aggregate function and checks its frame. `order` is the window's ORDER BY, whose first key it
 * may cast. */
MUST_CHECK Status window_bind(Worker *worker, const char *name, SortKeyList *order, int32_t position_bytes,
                              WindowCall *call);

/* Whether it is row_number, rank or dense_rank, whose result for a row depends only on the rows before it. */
bool window_is_ranking(const WindowCall *call);

/* Says that a consumer reads only the rows to which this call gives at most this rank, and that all calls are
 * rankings. A rank of 0 says nothing. */
typedef struct {
    uint32_t call;
    uint64_t rank;
} RankLimit;

/* Calls that share a window, and where they find their inputs among a sink's columns. */
typedef struct {
    Type *types;
    uint32_t column_count;
    uint32_t passed_count; /* this many leading columns are passed on to the output */
    /* The columns of the partition keys, the sort keys, and then for each call its arguments, its filter, its start
     * offset and its end offset, each if it has one. */
    const uint32_t *places;
    uint32_t place_count, partition_count, order_count;
    SortOrder *orders;
    const WindowCall *calls;
    uint32_t call_count;

    RankLimit limit;
    double estimated_rows;
    bool partitions; /* a large input may be radix-partitioned, and then does not come out in its own order */
} WindowSpec;

/* A sink whose output is the passed columns and then each call's results. `spec` must outlive it. */
MUST_CHECK Status window_create(Worker *worker, const WindowSpec *spec, Sink **out);
