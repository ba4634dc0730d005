/* optimizer/adaptive/order/bounds.h: picks, from the inequalities of one join, those that a sorted table of its right
 * side can search by (exec/pipeline/sorted_table.h). The rest are tested on the pairs that these leave.
 * Off: SET disabled_passes = 'range_joins'. */
#pragma once

#include "exec/pipeline/sorted_table.h"
#include "optimizer/adaptive/graph/graph.h"

/* An inequality as the right side sees it: `key comparison value`. */
typedef struct {
    Expression *key;   /* reads the right side */
    Expression *value; /* reads the left side, and is yet to be moved by any offset of the inequality */
    Comparison comparison;
    const Predicate *predicate;
    const Inequality *inequality;
} Bound;

enum { MAX_CANDIDATE_BOUNDS = 8 };

/* Starts with just the relations of the two sides set. */
typedef struct {
    RelationSet left, right;
    uint32_t count;
    bool has_second_key;
    Bound items[MAX_CANDIDATE_BOUNDS];
} Bounds;

static inline void bounds_start(Bounds *bounds, RelationSet left, RelationSet right) {
    bounds->left = left;
    bounds->right = right;
    bounds->count = 0;
    bounds->has_second_key = false;
}

/* Adds those of the predicate's inequalities that have one operand on each side. */
void bounds_add(Bounds *bounds, const Predicate *predicate);
/* Keeps at most MAX_BOUNDS, in the order that a SortedShape has them. */
void bounds_choose(Bounds *bounds);
/* Whether a pair that is within the chosen bounds is known to pass the predicate. */
bool bounds_imply(const Bounds *bounds, const Predicate *predicate);
