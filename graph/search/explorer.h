/* graph/search/explorer.h: finds the best walks of any pattern, by A* over pairs of a vertex and a state.
 *
 * Such a pair is a spot. If k walks have reached a spot, a later one that has no fewer repetitions behind it cannot be
 * part of one of the k best walks to anywhere, and is dropped. That is untrue of trails and acyclic paths, so whoever
 * wants those must check what is found; see detours.h. */
#pragma once

#include "graph/search/guide.h"
#include "graph/search/route.h"

/* Says that so many labels at a spot have neither a greater cost nor a greater count of repetitions than these. */
typedef struct {
    uint32_t label_count, count;
    Cost cost;
} Tally;

typedef struct {
    Tally queued, settled;
    uint32_t last; /* the label that was settled last, or NO_INDEX */
} Spot;

/* What is known of a label once it is settled. */
typedef struct {
    uint32_t earlier; /* the one that was settled before it at its spot */
    uint32_t twin;    /* with ties: another way to arrive at the same cost and state, which shares its descendants */
} Kin;

typedef struct {
    uint32_t path_count; /* wanted for each end */
    bool keeps_ties;     /* and all that are as good as the first */
    const Guide *guide;
    const Visited *avoided;
    const Hops *barred; /* NULL, or the ways by which the root is not to be left */
    Vertex only_end;    /* or VERTEX_NONE for those of the job */
} Quest;

typedef struct {
    Quest quest;
    WalkLabels labels;
    LIST(Kin) kin;
    KeyTable keys; /* numbers the spots */
    LIST(Spot) spots;
    CostQueue queue;
    LIST(uint32_t) tied_ends; /* spots at ends, which wait until their labels have all their twins */
    Cost tied_key;
} Explorer;

MUST_CHECK Status explorer_start(Lane *lane, Explorer *explorer, Quest quest, WalkLabel root);
/* Does a little more. If that finds a walk to a wanted end, *out is its spot, whose last label it is; else NULL. */
MUST_CHECK Status explorer_advance(Lane *lane, Explorer *explorer, const Spot **out);

static inline bool explorer_is_done(const Explorer *explorer) {
    return explorer->queue.count == 0 && explorer->tied_ends.count == 0;
}

/* Turns a route into the next that differs from it by twins. It is left empty after the last. */
MUST_CHECK Status explorer_next_tie(Lane *lane, const Explorer *explorer, Route *route);
