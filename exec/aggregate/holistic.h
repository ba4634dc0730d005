/* exec/aggregate/holistic.h: the aggregates that need all their rows at once: quantiles, mode and string_agg. */
#pragma once

#include "exec/aggregate/function.h"
#include "exec/aggregate/selection.h"

/* One group's rows, in order, without those that the call skips. */
typedef struct {
    const Vector *arguments;
    const int64_t *weights; /* or NULL */
    const uint32_t *rows;
    size_t row_count; /* at least 1 */
} OrderedGroup;

/* Whether the order that the function needs is that of its first argument, rather than the call's ORDER BY. */
static inline bool holistic_sorts_values(HolisticKind kind) {
    return kind != HOLISTIC_NONE && kind != HOLISTIC_CONCATENATION;
}

/* A new text lies in worker->arena. */
MUST_CHECK Status holistic_compute(Worker *worker, const AggregateCall *call, const OrderedGroup *group, Value *out);

/* Quantiles of integers or doubles that are in no order and have no weights. The selection serves every call on the
 * same values. It lies in worker->scratch, or, if group->rows is NULL for all rows, overwrites the values. */
MUST_CHECK Status quantile_start_selection(Worker *worker, const AggregateCall *call, const OrderedGroup *group,
                                           Selection *out);
MUST_CHECK Status quantile_select(Worker *worker, const AggregateCall *call, const OrderedGroup *group,
                                  Selection *selection, Value *out);

/* A quantile lies `share` of the way from the value at `position`, counted from 0, to the next. */
typedef struct {
    uint64_t position;
    double share;
} QuantilePlace;

/* Finds the call's quantile among value_count values. Unless its fraction is a constant, that is read from the given
 * row of the arguments. */
MUST_CHECK Status quantile_find_place(Worker *worker, const AggregateCall *call, const Vector *arguments, uint32_t row,
                                      uint64_t value_count, QuantilePlace *out);
double quantile_interpolate(double lower, double upper, double share);
