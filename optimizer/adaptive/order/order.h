/* optimizer/adaptive/order/order.h: join trees, their costs, and the search for a cheap one. */
#pragma once

#include "optimizer/adaptive/access/access.h"

typedef enum {
    METHOD_LEAF,
    METHOD_HASH,   /* builds a table of the right side; with no key, a nested loop */
    METHOD_LOOKUP, /* follows a key to the right relation's own row */
    METHOD_EXPAND, /* walks the right relation's RID index */
    METHOD_PAIR,   /* searches a list of an extended index for one neighbour */
    METHOD_OTHERS, /* counts the entries of such a list whose neighbour is not that one */
    METHOD_EITHER, /* a look-up or an expansion for each alternative of an OR */
} Method;

/* A relation that is yet to be joined, and that a join has looked ahead to; see order/cycles.h. */
typedef struct {
    const Relation *relation; /* NULL for none */
    float share;              /* of the join's rows that looking ahead keeps */
    uint8_t known_class, new_class;
    bool is_new; /* it is this very join that looks ahead, and not one below */
} Closure;

/* Rows flow from the left. The right side is built first, or else is one relation that is reached by pointers. */
typedef struct JoinNode {
    Method method;
    const struct JoinNode *left, *right;
    const Relation *relation; /* of a leaf */
    RelationSet relations;
    RelationSet visible;    /* those whose RIDs are still in the rows; the others were counted or only tested */
    RelationSet partners;   /* the visible ones' */
    RelationSet neighbours; /* that some condition connects it with */
    ClassSet classes;       /* that it outputs */
    double rows;            /* in batches, where one may have a weight */
    double cost;
    ClassSet run_classes; /* whose values come in long runs, because a later join multiplied each row */
    bool is_counted;      /* nothing reads the right side, so only the number of matches is found */
    bool is_merged;       /* an expansion that is part of the SJoinIdxM above it */
    const Route *route, *pair_route;
    bool is_sorted;               /* a hash join whose table is also sorted, for its inequalities */
    const Predicate *disjunction; /* an OR for each of whose alternatives the join has an arm, or NULL */
    const Predicate *unequal;     /* of METHOD_OTHERS */
    Closure closure;
} JoinNode;

/* cost.c */
JoinNode join_make_leaf(const Estimates *estimates, const Relation *relation);
/* The cheapest way to join the two in this direction; false if they cannot be joined so. */
bool join_consider(const Estimates *estimates, const JoinNode *left, const JoinNode *right, JoinNode *out);

static inline const Relation *attached_relation(const JoinNode *node) {
    return node->relation != NULL && node->relation->kind != JOIN_INNER ? node->relation : NULL;
}

static inline ClassSet shared_classes(const JoinNode *left, const JoinNode *right) {
    return attached_relation(right) != NULL ? right->relation->join_classes : left->classes & right->classes;
}

/* Whether this join is the first to have all that the predicate reads. Above an attached relation it is a filter. */
static inline bool join_completes(const JoinNode *left, const JoinNode *right, const Predicate *predicate) {
    return is_subset(predicate->relations, left->relations | right->relations) &&
           !is_subset(predicate->relations, left->relations) &&
           (attached_relation(right) != NULL || !is_subset(predicate->relations, right->relations));
}

/* Which side of an equality a hash join would build on, or -1 if it cannot be a key of this join. */
static inline int predicate_build_side(const JoinNode *left, const JoinNode *right, const Predicate *predicate) {
    for (int side = 0; side < 2 && predicate->sides[0] != 0; side++)
        if (is_subset(predicate->sides[side], right->relations) && is_subset(predicate->sides[!side], left->relations))
            return side;
    return -1;
}

/* order.c. Both bring the estimates up to date first. */
MUST_CHECK Status order_quickly(Estimates *estimates, const JoinNode **out);
/* Runs a join tree to count its rows, for SET true_counts. */
typedef struct {
    Status (*count)(void *argument, const JoinNode *root, double *out);
    void *argument;
} RowCounter;

/* Searches for as long as the quick plan's cost justifies. `quick` may be NULL, and must else be up to date. */
MUST_CHECK Status order_joins(Estimates *estimates, const JoinNode *quick, const RowCounter *counter,
                              const JoinNode **out);

/* forced.c: the plan that the settings dictate, or NULL. */
MUST_CHECK Status order_as_forced(const Estimates *estimates, const JoinNode **out);
/* Notes, in the profile of a run, the join_order that would force this tree, if its aliases can spell one. */
MUST_CHECK Status graph_note_order(const Graph *graph, const JoinNode *root, ProfileNode *profile);
