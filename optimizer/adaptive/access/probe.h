/* optimizer/adaptive/access/probe.h: finds the rows that a relation's conditions name by constants, through a key or a
 * RID index. Off: SET disabled_passes = 'key_lookup'. */
#pragma once

#include "optimizer/adaptive/graph/graph.h"

typedef struct {
    const Rid *rids; /* of the relation, or of its parents if there is a link; NULL if no index helps */
    uint32_t rid_count;
    const Link *link;
    const Expression *settled; /* a condition that these rows are known to pass, or NULL */
    double rows;               /* exact */
} IndexProbe;

/* The probe that leads to the fewest rows. */
MUST_CHECK Status probe_find(const Graph *graph, const Relation *relation, IndexProbe *out);
