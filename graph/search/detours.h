/* graph/search/detours.h: the best trails, acyclic or simple paths between two vertices, where the best walks are not
 * such paths.
 *
 * It is Yen's method, as Lawler generalised it. The paths that are known form a tree. Each of its nodes stands for the
 * paths that follow the tree that far and then leave it, and the best walk that does so without repeating anything from
 * before bounds their cost. If the mode allows that walk, it is the best of them. If not, its longest allowed beginning
 * joins the tree, which splits the problem further. For a pattern of one edge the walk is always allowed, so k paths
 * take polynomial time; in general the problem is NP-hard. */
#pragma once

#include "graph/search/explorer.h"

typedef struct {
    uint32_t first_child, next_sibling;
    uint32_t origin; /* of a whole path that waits its turn: the node at which it left the tree */
} Fork;

typedef struct {
    WalkLabels tree;
    LIST(Fork) forks; /* beside the labels */
    CostQueue queue;  /* of nodes, by their bounds, and of whole paths, by their costs */
    Vertex end;
    uint32_t found_count;
    Cost best_cost;
    Explorer explorer;
    Guide guide;
    Visited visited;
    Route route;
    Hops barred;
} Detours;

MUST_CHECK Status detours_start(Lane *lane, Detours *detours, Vertex end);
/* Does a little more, and adds at most one path to the lane. */
MUST_CHECK Status detours_advance(Lane *lane, Detours *detours, bool *is_done);
