/* optimizer/adaptive/access/estimate.h: how many rows each relation has after its conditions, and how its join keys
 * repeat. Little is guessed: conditions are really evaluated, on a sample, and degrees are read from the indices. */
#pragma once

#include "optimizer/adaptive/access/probe.h"
#include "optimizer/adaptive/access/reduction.h"

/* A query that starts from fewer rows than this may take less time than a large sample would. */
enum { BRIEF_QUERY_ROWS = 1024 };

/* A LocalCondition that is ready to be tested. */
typedef struct {
    Expression *expression;
    ClassSet implied_by;
    Evaluator *evaluator;
    float share; /* of the rows that pass it */
} Condition;

typedef struct {
    LIST(Condition) conditions; /* those that remain to be tested */
    IndexProbe probe;
    bool has_filter;      /* some condition is estimated to remove rows */
    bool is_sampled;      /* or a sample would add nothing */
    double filtered_rows; /* after the conditions */
    float condition_cost; /* nanoseconds a row, for all of them */
} RelationEstimate;

/* Of a route whose link has an index. */
typedef struct {
    double degree; /* the children of each parent that the join will ask about */
    double skew;   /* how much longer than that the lists are that its siblings' rows lead to; 0 until it is sampled */
} RouteEstimate;

/* The share of the pairs of rows of two relations that are equal in a class, from a sample. */
typedef struct {
    uint32_t class;
    RelationSet relations;
    double share;
} Collision;

typedef struct {
    const Graph *graph;
    const Reduction *reduction;
    RelationEstimate *relations; /* by index */
    RouteEstimate *routes;       /* by id */
    double *distinct_counts;     /* by the id of a member */
    double *predicate_shares;    /* by id; NULL until they are estimated, see access/selectivity.h */
    double build_penalty;        /* above 1 where a LIMIT will stop the pipeline, but not the builds, early */
    LIST(Collision) collisions;  /* see access/collisions.h */
    bool has_collisions;         /* they have been looked for */
} Estimates;

/* The graph's relations and conditions must be final, and both arguments must outlive the estimates. */
MUST_CHECK Status estimates_create(const Graph *graph, const Reduction *reduction, Estimates *out);
/* Compiles a relation's conditions and looks for a probe, once it has its table. */
MUST_CHECK Status estimates_add_relation(Estimates *estimates, const Relation *relation);
/* Tries the conditions of every relation that has a table on a sample of its rows. */
MUST_CHECK Status estimates_sample(Estimates *estimates);
/* Brings the distinct counts and degrees up to date with the reduction, for ordering the joins. */
void estimates_refresh(Estimates *estimates);
/* Whether constants lead to fewer rows than this of some inner relation. */
bool estimates_start_from_a_point(const Estimates *estimates, double row_count);

static inline const RelationEstimate *estimate_of(const Estimates *estimates, const Relation *relation) {
    return &estimates->relations[relation->index];
}
