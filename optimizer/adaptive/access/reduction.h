/* optimizer/adaptive/access/reduction.h: what semijoins have found out about a graph's relations before they are
 * joined.
 *
 * The reducer (reduce/reduce.h) writes this, and so do the hash joins of the paper's modes when they send bitmasks.
 * Estimates and access paths only read it. */
#pragma once

#include "optimizer/adaptive/graph/graph.h"

/* A filter on one relation that keeps the rows whose join key leads into a set of RIDs. */
typedef struct {
    const RidSet *set;  /* NULL while there is nothing new to apply */
    const Route *route; /* NULL if the RIDs are found by value */
    RidSource source;
    ClassSet class_set;
    uint32_t survivor_slot; /* where the relation's survivors keep these RIDs */
    bool has_received;      /* a set has been sent to it; until then it may not drop a row, even one with a NULL key */
    bool is_mandatory;      /* the set stands for a relation or for conditions that no join will test */

    /* What applying the set is expected to do. */
    double share;       /* of the relation's present rows that pass */
    double list_rows;   /* the rows that the route's index lists under the set */
    bool is_scattered;  /* rows that follow each other in those lists lie far apart */
    RidRange range;     /* they all lie in this range ... */
    double range_share; /* ... which is this much of the table; 1 if there is none worth testing */
} Semijoin;

typedef struct {
    LIST(Semijoin *) semijoins;
    /* The rows that passed its conditions and semijoins when the reducer last visited it, or NULL. The first column is
     * the RID, and the others are the RIDs of its join keys. */
    const Tuples *survivors;
    /* The relation's conditions were run early and replaced by the set of join keys that pass them. Only a relation
     * that joins on a single key can be treated so: for `kind.name = 'movie'`, the set of kind ids. */
    bool is_replaced_by_key_set;
} ReducedRelation;

/* How the members of an equivalence class tell each other which values they have: as RIDs of a unique key that some
 * member leads to, or without one as hashes, which makes the set a Bloom filter. */
typedef struct {
    const KeyIndex *key;
    bool is_exact;     /* a row whose value the key lacks cannot reach the result */
    Rid limit;         /* every RID or hash is below this */
    const RidSet *set; /* the values that can still reach the result; NULL while that may be any */
} Domain;

typedef struct {
    Semijoin *semijoin; /* NULL if its class has no domain */
    Rid distinct_count; /* at most this many RIDs are among its relation's survivors; 0 if that is not known */
} ReducedMember;

typedef struct {
    ReducedRelation *relations; /* by index */
    Domain *domains;            /* by class */
    ReducedMember *members;     /* by id */
    bool has_domains;
    uint32_t step_count;
    ProfileNode *profile;
} Reduction;

MUST_CHECK Status reduction_create(const Graph *graph, Reduction *out); /* in which nothing is known */

static inline const ReducedRelation *reduced_relation(const Reduction *reduction, const Relation *relation) {
    return &reduction->relations[relation->index];
}

/* Gives the semijoin a set and estimates its effect. The relation now has at most `known_count` of the key's RIDs. */
void semijoin_update(Semijoin *semijoin, const Reduction *reduction, const Relation *relation, const RidSet *set,
                     double known_count);
/* Whether it has a set that must be tested, or is worth testing. */
static inline bool semijoin_is_due(const Semijoin *semijoin) {
    return semijoin->set != NULL && (semijoin->is_mandatory || semijoin->share <= USEFUL_SET_SHARE);
}
double semijoin_cost(const Semijoin *semijoin); /* for each row, apart from cache misses */
/* The child's key column, if the set has few parents and comparing its values beats getting RIDs: the column is
 * narrower than those, or has no link. Else NULL. That is legal because two keys are equal exactly when their RIDs are.
 * Off: SET disabled_passes = 'narrow_keys'. */
const Column *semijoin_narrow_key(const Graph *graph, const Semijoin *semijoin);

double sum_degrees(const Csr *csr, const Rid *parents, size_t count);
bool are_most_parents_childless(const Csr *csr, Rid parent_count); /* by a small sample */
