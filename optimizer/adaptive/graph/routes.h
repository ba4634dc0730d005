/* optimizer/adaptive/graph/routes.h: matches a graph's equivalence classes with the keys and predefined joins of its
 * tables, and says how a batch's rows get their RIDs in such a key. */
#pragma once

#include "optimizer/adaptive/graph/graph.h"

MUST_CHECK Status graph_find_routes(Graph *graph);

const Link *field_link(const Field *field);    /* a predefined join on just this column, or NULL */
const KeyIndex *field_key(const Field *field); /* that its values lead to: its link's, or its own; or NULL */

/* A pipeline that reaches a child through an extended index gets the RIDs of a second link for nothing, and carries
 * them in the relation's neighbour slot. Below, `carried` is that link or NULL, and `carried_links` has one for each
 * relation or is NULL for none. */
static inline uint32_t neighbour_slot(const Relation *relation) { return MAX_RELATIONS + relation->index; }

Field route_field(const Route *route, const Link *carried);
/* The field's RID in a key that its values lead to. */
Field field_as_rid(const Graph *graph, const Field *field, const KeyIndex *key, const Link *carried);
/* The route, of a peer among these relations, whose RIDs are cheapest to read; or NULL. */
const Route *route_find_peer(const Graph *graph, const Route *route, RelationSet among,
                             const Link *const *carried_links);

static inline RidSource source_of_field(Field field) {
    return (RidSource){.field = field, .reads = slot_bit(field.slot)};
}
/* Finds the values in the key's index. Without a key, the one value is hashed. */
MUST_CHECK Status source_by_value(const Graph *graph, const KeyIndex *key, Expression *const *values, RidSource *out);
