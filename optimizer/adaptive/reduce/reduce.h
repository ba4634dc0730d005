/* optimizer/adaptive/reduce/reduce.h: semijoin reduction in both directions, which shrinks the relations of a graph to
 * the rows that can reach the result, before any join.
 *
 * Each equivalence class has a set of the RIDs that its value may still have. A step visits one relation by the
 * cheapest access path, keeps the rows that pass its conditions and its classes' sets, and narrows those sets to what
 * these survivors have. The other members are then due for a step of their own. The cheapest step always goes first, so
 * a large table is reached late, through an index, and its conditions are evaluated on few rows. docs/architecture.md
 * draws an example.
 *
 * It is legal because only rows that cannot reach the result are dropped. The right side of a left, anti or mark join
 * receives sets but never sends one. Off: SET disabled_passes = 'reduction'. */
#pragma once

#include "optimizer/adaptive/access/access.h"

/* All that is known of a region before its joins are ordered. Only the reducer and the code that runs subqueries take
 * the whole, since they change each part: they remove relations, find rows, and so outdate estimates. */
typedef struct {
    Graph *graph;
    Reduction reduction;
    Estimates estimates;
} Planner;

typedef enum {
    REDUCE_FOR_SUBQUERIES, /* cheap steps that may restrict a derived relation that is yet to be computed */
    REDUCE_FOR_JOINS,      /* the steps that are likely to save more than they cost */
    REDUCE_FULLY,          /* until nothing changes */
} ReduceGoal;

/* No step costs more than `cost_limit`, unless the goal is REDUCE_FULLY. May remove relations, or find the graph empty.
 */
MUST_CHECK Status reduce_graph(Planner *planner, ReduceGoal goal, double cost_limit);
/* The one step that sends the keys of the rows that pass this relation's conditions to the others. */
MUST_CHECK Status reduce_relation(Planner *planner, const Relation *relation);

/* domains.c: gives each class a domain, and each member its semijoin, unless that has been done. */
MUST_CHECK Status reduction_choose_domains(const Graph *graph, Reduction *reduction);
