/* exec/aggregate/state_tree.h: an aggregate over any range of a sequence of rows, in logarithmic time.
 *
 * Each block of rows has a state that holds them all, each block of those states has one, and so on up. A range is then
 * a few rows at either end and a few states of each level. Nothing is ever subtracted, so it works for min and max, and
 * a sum of doubles loses no more than it would row by row. */
#pragma once

#include "exec/aggregate.h"

typedef struct StateTree StateTree;

/* The call must merge its states. `inputs` are its arguments and then any filter. Both are borrowed. */
MUST_CHECK Status state_tree_build(Worker *worker, const AggregateCall *call, const Rows *inputs, StateTree **out);

/* Group g has the ranges members[starts[g]] up to members[starts[g + 1]], which may overlap. */
typedef struct {
    const int64_t *begins, *ends;
    const uint32_t *members, *starts;
    uint32_t group_count;
} RangeGroups;

/* The call's result for each group, over the rows of all its ranges. */
MUST_CHECK Status state_tree_aggregate(Worker *worker, const StateTree *tree, const RangeGroups *groups, Vector *out);
