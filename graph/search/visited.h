/* graph/search/visited.h: what a path has used and its mode forbids it to use again: edges for a trail, else vertices.
 */
#pragma once

#include "graph/search/key_table.h"
#include "graph/search/lane.h"

typedef struct {
    KeyTable keys;
    bool holds_edges;
} Visited;

static inline uint64_t visited_key(const Visited *visited, const Move *move, Rid edge, Vertex head) {
    return visited->holds_edges ? (uint64_t)move->edge_table << 32 | edge : head;
}

static inline bool visited_has(const Visited *visited, const Move *move, Rid edge, Vertex head) {
    return key_table_has(&visited->keys, visited_key(visited, move, edge, head));
}

/* Begins a path at the job's start. A SIMPLE one may come back there once; see path_has_closed. */
MUST_CHECK static inline Status visited_reset(Lane *lane, Visited *visited) {
    PathMode mode = lane->search->search->mode;
    uint32_t number;
    key_table_clear(&visited->keys);
    visited->holds_edges = mode == PATH_TRAIL;
    if (mode != PATH_ACYCLIC) return STATUS_OK;
    return key_table_add(lane->worker, lane->arena, &visited->keys, lane->job.start, &number);
}

/* Whether a path that has reached the vertex is a SIMPLE one that is back at its start, and so can go no further. */
static inline bool path_has_closed(const Lane *lane, Vertex vertex, uint32_t length) {
    return vertex == lane->job.start && length > 0 && lane->search->search->mode == PATH_SIMPLE;
}

/* Adds a hop that reaches `head`, unless it repeats something. key_table_remove_last takes it back. */
MUST_CHECK static inline Status visited_add(Lane *lane, Visited *visited, Hop hop, Vertex head, bool *is_new) {
    uint32_t old_count = visited->keys.count, number;
    uint64_t key = visited_key(visited, &lane->ahead[hop.move], hop.edge, head);
    TRY(key_table_add(lane->worker, lane->arena, &visited->keys, key, &number));
    *is_new = number == old_count;
    return STATUS_OK;
}
