/* exec/aggregate/aggregation.h: the aggregation of rows by one list of keys, in the steps that a sink is made of. */
#pragma once

#include "exec/aggregate/grouper.h"

typedef struct Aggregation Aggregation;

/* The arguments, input and output are those of aggregate_create. */
MUST_CHECK Status aggregation_create(Worker *worker, const GroupKey *keys, uint32_t key_count,
                                     const AggregateCall *calls, uint32_t call_count, const AggregateOptions *options,
                                     Aggregation **out);
MUST_CHECK Status aggregation_add(Aggregation *aggregation, Worker *worker, const Chunk *chunk); /* thread-safe */
/* Adds the groups of a finished aggregation that has more keys and the same calls, all of which merge their states.
 * Key i is the other's key places[i]. */
MUST_CHECK Status aggregation_add_finer(Aggregation *aggregation, Worker *worker, const Aggregation *finer,
                                        const uint32_t *places);
MUST_CHECK Status aggregation_finish(Aggregation *aggregation, Worker *worker, size_t *group_count);
/* Fills a vector with NULL flags for each key and each call. */
MUST_CHECK Status aggregation_write(Aggregation *aggregation, Worker *worker, const Vector *columns);
