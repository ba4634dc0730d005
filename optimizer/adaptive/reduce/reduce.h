/* optimizer/adaptive/reduce/reduce.h: shrinks the relations of a graph to the rows that can reach the result, before
 * any join. */
#pragma once

#include "optimizer/adaptive/access/access.h"

typedef enum {
    REDUCE_FOR_SUBQUERIES, /* cheap steps that may restrict a derived relation that is yet to be computed */
    REDUCE_FOR_JOINS,      /* the steps that are likely to save more than they cost */
    REDUCE_FULLY,          /* until nothing changes */
} ReduceGoal;

/* reduce.c. No step costs more than `cost_limit`, unless the goal is REDUCE_FULLY. May remove relations, or find the
 * graph empty. */
MUST_CHECK Status graph_reduce(Graph *graph, ReduceGoal goal, double cost_limit);
/* The one step that tells the others which rows of this relation pass its conditions. */
MUST_CHECK Status graph_reduce_one(Graph *graph, Relation *relation);

/* visit.c. `outlet` is the restriction of the relation's one live class. */
MUST_CHECK Status visit_find_survivors(Graph *graph, Relation *relation, Access access, ClassSet live,
                                       ProfileNode *profile);
MUST_CHECK Status visit_find_set(Graph *graph, Relation *relation, Access access, const Restriction *outlet,
                                 ProfileNode *profile, RidSet **out);
MUST_CHECK Status visit_find_parents_with_children(Graph *graph, const Restriction *outlet, RidSet **out);

/* elide.c */
/* Removes the parents that add no filter and no column. Comes before anything is estimated. */
MUST_CHECK Status graph_elide_parents(Graph *graph);
/* Whether the relation can go once its one class's set says all that it has to say; then *class is that one. */
bool relation_is_removable(const Graph *graph, const Relation *relation, uint32_t *class);
void graph_remove_relation(Graph *graph, const Relation *relation);
/* Whether, after REDUCE_FULLY, each output can be read from its own relation's survivors, with no join. */
bool graph_needs_no_join(const Graph *graph);

/* domains.c: gives each class a key to compare its members by, and each member its restriction. */
MUST_CHECK Status graph_choose_domains(Graph *graph);

/* Whether every row of the result has a match in it, so that it may restrict the others. */
static inline bool relation_filters(const Relation *relation) {
    return relation->kind == JOIN_INNER || relation->kind == JOIN_SEMI;
}
