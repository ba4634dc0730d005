/* optimizer/rewrite/tools/region.h: a tree of inner joins and filters, taken apart into its leaves and its conditions.
 */
#pragma once

#include "optimizer/rewrite/tools/inspect.h"

typedef struct {
    Plan **slot;
    uint32_t group; /* the same for leaves that have been connected */
} Leaf;

typedef struct {
    Rewriter *rewriter;
    LIST(Leaf) leaves;
    LIST(Expression **) conditions;
} Region;

/* What region_find_leaf gives for an expression that reads no column, or those of more than one leaf. */
#define NO_LEAF UINT32_MAX
#define SEVERAL_LEAVES (UINT32_MAX - 1)

static inline bool plan_is_in_region(const Plan *node) {
    return node->kind == PLAN_FILTER || (plan_is_join(node, JOIN_INNER) && !node->join.is_lateral);
}

/* The last leaf has no slot, and stands for all that is outside. */
MUST_CHECK Status region_collect(Rewriter *rewriter, Plan **root, Region *out);
MUST_CHECK Status region_add_conditions(Region *region, Plan *node);
uint32_t region_find_leaf(const Region *region, const Expression *expression);
/* Puts two leaves in one group. False if they were in one. */
bool region_connect(Region *region, uint32_t left, uint32_t right);
