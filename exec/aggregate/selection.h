/* exec/aggregate/selection.h: finds the values at given ranks of an array in linear time, by quickselect. Integers and
 * doubles are both handled as *ordinals*: integers that have the same order. */
#pragma once

#include "base/values/vector.h"
#include "base/worker.h"

/* The array is rearranged. No ordinal before `settled` is greater than one from there on, which shortens the search
 * for a second rank; start it at 0. */
typedef struct {
    int64_t *ordinals;
    size_t count, settled;
    uint64_t random_state;
} Selection;

/* Puts the ordinal of this rank, counted from 0, at ordinals[rank]. */
MUST_CHECK Status selection_find(Worker *worker, Selection *selection, size_t rank);
/* The ordinal that follows the rank that was found last. There must be one. */
int64_t selection_find_next(const Selection *selection);

/* Unlike double_order_key, this keeps the sign of a zero. */
static inline int64_t ordinal_of_double(double value) {
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return value != value ? INT64_MAX : bits < 0 ? bits ^ INT64_MAX : bits;
}

static inline double ordinal_to_double(int64_t ordinal) {
    double value;
    memcpy(&value, &(int64_t){ordinal < 0 ? ordinal ^ INT64_MAX : ordinal}, sizeof value);
    return value;
}
