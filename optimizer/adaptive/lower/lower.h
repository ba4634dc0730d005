/* optimizer/adaptive/lower/lower.h: turns a join tree into a pipeline, running the builds of its hash joins on the way.
 */
#pragma once

#include "exec/pipeline/join.h"
#include "optimizer/adaptive/graph/routes.h"
#include "optimizer/adaptive/order/order.h"

/* The state of lowering one join tree. */
typedef struct {
    const Graph *graph;
    const Estimates *estimates;
    Reduction *reduction; /* in the paper's modes, each hash join adds the semijoins of its bitmasks */
    /* For each relation, the link whose RIDs the pipeline carries in its neighbour slot, or NULL. */
    const Link **carried_links;
    bool reads_neighbour_keys;
} Lowering;

MUST_CHECK Status lowering_create(const Estimates *estimates, Reduction *reduction, Lowering *out);

static inline const Link *carried_link(const Lowering *lowering, const Relation *relation) {
    return lowering->carried_links[relation->index];
}
static inline Field lowering_route_field(const Lowering *lowering, const Route *route) {
    return route_field(route, carried_link(lowering, route->relation));
}
static inline Field lowering_field_as_rid(const Lowering *lowering, const Field *field, const KeyIndex *key) {
    return field_as_rid(lowering->graph, field, key, lowering->carried_links[field->slot]);
}
static inline const Route *lowering_find_peer(const Lowering *lowering, const Route *route, RelationSet among) {
    return route_find_peer(lowering->graph, route, among, lowering->carried_links);
}

/* A pipeline in the making. */
typedef struct {
    Pipeline pipeline;
    ProfileNode *profile;
    double piece_count;    /* about how many threads its source could keep busy */
    const Join *last_join; /* the pipeline's last operator, if that is a join */
} Lowered;

/* What lies between a node and the end of its pipeline. */
typedef struct {
    SlotSet needed;
    double cost;
} Downstream;

/* lower.c */
/* Settles the tree and what its pipeline carries. It comes before lower_node. */
MUST_CHECK Status lowering_begin(Lowering *lowering, const JoinNode **root);
MUST_CHECK Status lower_node(Lowering *lowering, const JoinNode *node, Downstream downstream, Lowered *out);
MUST_CHECK Status lowered_add_filter(const Graph *graph, Lowered *lowered, Filter filter, ExpressionList conditions,
                                     SlotSet kept);
/* Really runs the tree, to count its rows. */
MUST_CHECK Status lower_and_count_rows(Lowering *lowering, const JoinNode *root, double *out);
SlotSet node_slots(const Lowering *lowering, const JoinNode *node);
/* One column for each slot, with room for `extra_count` more. */
MUST_CHECK Status columns_for_slots(const Graph *graph, SlotSet slots, uint32_t extra_count, TupleColumn **out,
                                    uint32_t *count);

typedef LIST(const Predicate *) PredicateRefs;

/* One join being lowered. */
typedef struct {
    Lowering *lowering;
    const Graph *graph;
    const JoinNode *node;
    Join *join;
    JoinArm *arm;             /* the one being made */
    SlotSet needed;           /* above the join */
    SlotSet reads;            /* by its matcher */
    PredicateRefs predicates; /* its conditions besides the classes */
    ProfileNode *profile, *build_profile;
    bool is_empty; /* no row can come out */
} JoinStep;

/* Replaces two values that are tested for equality by their codes, if both come from the same column, whose dictionary
 * has each text once. Off: SET disabled_passes = 'dictionary_joins'. */
MUST_CHECK Status step_use_codes(JoinStep *step, Expression *sides[static 2]);
MUST_CHECK Status step_add_residual(JoinStep *step, const Predicate *predicate);
MUST_CHECK Status step_add_comparison(JoinStep *step, Expression *comparison, double share); /* = or <> of two fields */

/* For a join with a disjunction: starts the arm of its alternative of this index, and lists that arm's conditions. */
MUST_CHECK Status step_start_alternative(JoinStep *step, uint32_t index, PredicateRefs *conditions);
/* Ends that arm's residual with the test that no earlier alternative holds. */
MUST_CHECK Status step_exclude_earlier_alternatives(JoinStep *step, uint32_t index);

/* neighbour_keys.c: may replace the expression by one that is quicker in this pipeline. */
MUST_CHECK Status lowering_read_neighbour_keys(const Lowering *lowering, Expression **expression);

/* differences.c: may make the step do the work of the last join below it too, and take that out of the pipeline. */
MUST_CHECK Status step_fuse_difference(JoinStep *step, Lowered *below);

/* pointer_join.c */
MUST_CHECK Status lower_pointer_join(JoinStep *step);
const RidIndex *pointer_join_index(const Graph *graph, const JoinNode *node); /* of any method but METHOD_LOOKUP */

/* hash_join.c: runs the right side and makes the matcher. */
MUST_CHECK Status lower_hash_join(JoinStep *step);

/* sip.c: the paper's post-pass. */
/* Merges each pair of joins that meet in an otherwise unused table with an extended index. */
MUST_CHECK Status sip_merge_joins(const Graph *graph, const JoinNode **root);
/* The route of a build-side relation by which this join can compare RIDs, covering some of `classes`; or NULL. */
const Route *sip_find_key(const Lowering *lowering, const JoinNode *node, ClassSet classes);
/* The relations on the probe side that take bitmasks from that route. */
RelationSet sip_find_targets(const Lowering *lowering, const JoinNode *node, const Route *route);
MUST_CHECK Status sip_send_bitmask(JoinStep *step, const Route *route, const RidSet *set);
const char *sip_name_join(const Lowering *lowering, const JoinNode *node);
/* Says why the join compares this class by value. */
MUST_CHECK Status sip_explain_value_join(JoinStep *step, Expression *left, Expression *right);
