/* optimizer/adaptive/order/cost.h: prices each way to run one join. The model is crude on purpose: it counts rows, and
 * charges a random read by the size of what it reads. Its constants are in run/costs.h.
 *
 * Each `consider` function makes its method that of `best`, if it is cheaper than the one there. */
#pragma once

#include "optimizer/adaptive/order/pairing.h"

/* Returns whether the method is now the best. */
static inline bool keep_cheaper(JoinNode *best, Method method, double cost, const Route *route,
                                const Route *pair_route) {
    if (cost >= best->cost) return false;
    best->method = method;
    best->cost = cost;
    best->route = route;
    best->pair_route = pair_route;
    best->disjunction = NULL;
    return true;
}

/* table_cost.c: joins that build a table. */

/* A table of the right side that one arm of a hash join builds and probes. */
typedef struct {
    uint32_t computed_key_count; /* besides the shared classes */
    double list_rows;            /* for each left row: the entries with its key */
    const Bounds *bounds;        /* that the lists are sorted for, or NULL */
    bool has_residual;
} TablePlan;

double table_cost(const Pairing *pairing, TablePlan table, double probe_rows); /* without what its two sides cost */
void consider_tables(const Pairing *pairing, double extra_cost, JoinNode *best);
/* Whether this is the last join, and one that the consumer can take ranges from instead of pairs. */
bool pairing_yields_ranges(const Pairing *pairing);

/* pointer_cost.c: joins that follow RIDs into one stored relation. */

double source_cost(const Route *route, const JoinNode *left); /* for a left row to get its RID in the route's key */
/* What each entry that a pointer join lists costs; nothing if it need not list them. */
double entry_cost(const Pairing *pairing, ClassSet covered, double check_cost);
void consider_pointers(const Pairing *pairing, JoinNode *best);
void consider_either(const Pairing *pairing, JoinNode *best); /* for a pairing with a disjunction */
