/* exec/aggregate/ordered_call.h: runs a call that is holistic or has an ORDER BY. Its rows are collected, sorted by
 * group and then by its own keys, and handed to the function one group at a time. */
#pragma once

#include "exec/aggregate/function.h"

/* Such a call's state in a group's record. It only tells where the group ended up. */
typedef struct GroupAddress {
    const struct GroupAddress *absorber; /* if the record was merged into another */
    size_t output_row;
} GroupAddress;

typedef struct OrderedCall OrderedCall;

MUST_CHECK Status ordered_call_create(Worker *worker, const AggregateCall *call, OrderedCall **out);

/* Keeps the update's rows, whose states are GroupAddresses. Thread-safe. */
MUST_CHECK Status ordered_call_add(OrderedCall *ordered, const Update *update, const Vector *sort_keys);

/* Fills `out`, which has NULL flags, once every GroupAddress is set. */
MUST_CHECK Status ordered_call_finish(Worker *worker, OrderedCall *ordered, size_t group_count, const Vector *out);
