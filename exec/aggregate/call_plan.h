/* exec/aggregate/call_plan.h: the inside of an Aggregation: how each call is computed, and where its state lies. */
#pragma once

#include "exec/aggregate/aggregation.h"
#include "exec/aggregate/ordered_call.h"

/* A call that has neither an accumulator nor an OrderedCall shares the OrderedCall of another. */
typedef struct {
    Aggregation *aggregation;
    const AggregateCall *call;
    const Accumulator *accumulator;
    OrderedCall *ordered;
    Grouper *distinct;   /* its keys are the group's, the arguments and the sort keys */
    size_t offset_bytes; /* of its state in a record */
    uint32_t first_column;
} CallPlan;

struct Aggregation {
    Sink sink;
    Grouper grouper;
    const GroupKey *keys;
    CallPlan *plans;
    uint32_t key_count, call_count;
    uint32_t plain_count; /* of the calls that are not DISTINCT */
    uint32_t **row_lists; /* for each worker: FEW_GROUPS lists of BATCH_ROWS rows; made when first needed */
    BestRows best;
    Sink *best_groups;    /* while finishing: a top-N of the columns of `best` */
    const Vector *output; /* while writing */
};

/* Fills aggregation->plans and the rest of its grouper's shape, and lets the groupers partition where they can. */
MUST_CHECK Status aggregation_plan_calls(Aggregation *aggregation, Worker *worker, const AggregateCall *calls,
                                         const AggregateOptions *options);
