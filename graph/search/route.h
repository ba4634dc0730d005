/* graph/search/route.h: paths that are kept as trees of labels, each of which lengthens its parent's path. */
#pragma once

#include "graph/search/visited.h"

/* A path from the job's start, and the state that the automaton is in after it. */
typedef struct {
    Vertex vertex;
    State state;
    uint32_t length;
    Cost cost;       /* the length, unless the search has costs */
    Hop hop;         /* its move is MOVE_NONE for an exit through a junction */
    uint32_t parent; /* NO_INDEX at the root */
} WalkLabel;
typedef LIST(WalkLabel) WalkLabels;

/* The labels of one path, from its last back to its first. The root is not among them. */
typedef LIST(uint32_t) Route;

/* Appends the label and its ancestors. */
MUST_CHECK Status route_extend(Lane *lane, const WalkLabels *labels, uint32_t label, Route *route);
/* Adds the route's hops to `visited`, from the first on, until one repeats something. *out is the number of its labels
 * that were left, so 0 says that the mode allows it. */
MUST_CHECK Status route_visit(Lane *lane, const WalkLabels *labels, const Route *route, Visited *visited,
                              uint32_t *out);
/* Adds it to the lane's paths. Its root is the job's start, and it ends at a vertex that the job wants. */
MUST_CHECK Status route_report(Lane *lane, const WalkLabels *labels, const Route *route);
