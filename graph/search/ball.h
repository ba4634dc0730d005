/* graph/search/ball.h: a breadth-first search that grows one level at a time, along all of a pattern's moves.
 *
 * Only its bitmap is ever cleared, and by list. The arrays by vertex hold garbage where the bit is clear, so the pages
 * of a large graph that a small search does not reach are never touched. */
#pragma once

#include "graph/search/lane.h"

typedef struct {
    const Move *moves, *opposite_moves;
    uint64_t *seen;
    uint64_t *fresh; /* for a level that is found bottom-up */
    Vertex *queue;   /* level by level; the last, from level_begin on, is the frontier */
    uint32_t level_begin, count;
    uint32_t depth;   /* of the frontier */
    Vertex *parents;  /* may be NULL */
    uint32_t *depths; /* may be NULL */
    bool has_unseen_center;
    uint32_t measured_end;     /* the frontier's lists have been measured this far */
    uint64_t measured_entries; /* and have so many entries */
} Ball;

typedef enum { BALL_BEHIND = 1, BALL_KEEPS_PARENTS = 2, BALL_KEEPS_DEPTHS = 4 } BallFlag;

/* Empties the ball, which may be all zero. */
MUST_CHECK Status ball_reset(Lane *lane, Ball *ball, unsigned flags);
/* Adds a vertex at depth 0. One that is left unseen can be reached again, by its shortest cycle. */
void ball_add_center(Ball *ball, Vertex center, bool is_seen);

/* The entries in the frontier's lists; or some number above the limit, if there are more. */
uint64_t ball_measure(const Lane *lane, Ball *ball, uint64_t limit);
MUST_CHECK Status ball_grow(Lane *lane, Ball *ball);
/* The same, but it stops at the first vertex that the other ball has, and cannot grow further then. *met is that vertex
 * or VERTEX_NONE. */
MUST_CHECK Status ball_grow_toward(Lane *lane, Ball *ball, const Ball *other, Vertex *met);

static inline bool ball_has(const Ball *ball, Vertex vertex) { return bitmap_test(ball->seen, vertex); }
static inline uint32_t ball_frontier_count(const Ball *ball) { return ball->count - ball->level_begin; }

/* Clears the bits of the listed vertices, which are all that are set. */
void vertex_bits_clear(uint64_t *bits, Vertex vertex_limit, const Vertex *vertices, size_t count);
MUST_CHECK Status vertex_bits_create(Lane *lane, uint64_t **out);
