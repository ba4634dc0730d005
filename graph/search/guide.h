/* graph/search/guide.h: lower bounds on the edges from any vertex to a job's nearest target. They keep a search that
 * only goes forward from straying, which makes it about as cheap as one from both ends.
 *
 * The bounds are the depths in a ball around the targets, which follows all moves in any order. Two neighbours' bounds
 * differ by at most one, as A* requires. */
#pragma once

#include "graph/search/ball.h"

typedef struct {
    Ball ahead, behind;
    bool is_used;
} Guide;

typedef enum {
    GUIDE_SHORTEST, /* for the shortest paths: it grows until it meets a ball around the start */
    GUIDE_ALL,      /* for paths of any length that the pattern allows */
} GuideReach;

/* Without targets, every bound is 0. */
MUST_CHECK Status guide_open(Lane *lane, Guide *guide, const Vertex *targets, uint32_t target_count, GuideReach reach);

static inline uint32_t guide_distance(const Guide *guide, Vertex vertex) {
    if (!guide->is_used) return 0;
    return ball_has(&guide->behind, vertex) ? guide->behind.depths[vertex] : guide->behind.depth + 1;
}

/* Whether no target can be reached from the vertex in so many edges. */
static inline bool guide_rules_out(const Guide *guide, Vertex vertex, uint32_t most_edges) {
    if (!guide->is_used) return false;
    if (ball_has(&guide->behind, vertex)) return guide->behind.depths[vertex] > most_edges;
    return guide->behind.depth >= most_edges || ball_frontier_count(&guide->behind) == 0;
}
