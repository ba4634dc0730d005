/* exec/aggregate/ordered_call.h: runs a call that is holistic or has an ORDER BY. Its rows are partitioned by their
 * groups. Each partition is sorted by group and then by the call's own keys, and handed to the function one group at a
 * time. A quantile of numbers needs no order within the group, and is found by selection. */
#pragma once

#include "exec/aggregate/function.h"

/* Such a call's state in a group's record. It only tells where the group ended up. */
typedef struct GroupAddress {
    const struct GroupAddress *absorber; /* if the record was merged into another */
    size_t output_row;
} GroupAddress;

typedef struct OrderedCall OrderedCall;

/* `column` is where ordered_call_finish will find the vector for its results. */
MUST_CHECK Status ordered_call_create(Worker *worker, const AggregateCall *call, uint32_t column, bool has_groups,
                                      const AggregateOptions *options, OrderedCall **out);

/* Whether another call needs the same values in the same order, as several quantiles of one column do. */
bool ordered_call_can_share(const OrderedCall *ordered, const AggregateCall *call);
MUST_CHECK Status ordered_call_share(Worker *worker, OrderedCall *ordered, const AggregateCall *call, uint32_t column);

/* Whether ordered_call_add needs the hash of each row's group. */
bool ordered_call_takes_hashes(const OrderedCall *ordered);
/* Keeps the update's rows, whose states are GroupAddresses. Thread-safe. */
MUST_CHECK Status ordered_call_add(OrderedCall *ordered, const Update *update, const Vector *sort_keys,
                                   const uint64_t *hashes);

/* Fills the calls' columns, which have NULL flags, once every GroupAddress is set. */
MUST_CHECK Status ordered_call_finish(Worker *worker, OrderedCall *ordered, size_t group_count, const Vector *columns);
