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

typedef struct WindowFunction WindowFunction;

typedef struct {
    const WindowFunction *function; /* NULL for an aggregate */
    AggregateCall call;             /* the arguments, filter and type of either kind */
    FrameUnit unit;
    FrameBound start, end;
    bool ignores_nulls;
} WindowCall;

bool window_function_exists(const char *name); /* not counting aggregates */
/* Resolves a window or aggregate function and checks its frame. `order` is the window's ORDER BY, whose first key it
 * may cast. */
MUST_CHECK Status window_bind(Worker *worker, const char *name, SortKeyList *order, int32_t position_bytes,
                              WindowCall *call);

/* Computes calls that share a window. The input's columns are the partition keys, the sort keys, and then for each
 * call its arguments, its filter, its start offset and its end offset, each if it has one; further columns are
 * ignored. results[c] gets call c's value for each input row, in the input's order. */
MUST_CHECK Status window_compute(Worker *worker, const Rows *input, uint32_t partition_count, const SortOrder *orders,
                                 uint32_t order_count, const WindowCall *calls, uint32_t call_count, Vector *results);
