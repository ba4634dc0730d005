/* optimizer/adaptive/order/cycles.h: finds the joins that can look ahead to the relation that closes a cycle.
 *
 * Joining b to some rows gives them the value of a new class. If a relation c that is yet to be joined has both that
 * class and one whose value the rows have already, then only those b can reach the result whose new value is among
 * those of the matching c. So the join may intersect the two lists (exec/pipeline/intersection.h). That only filters,
 * as a semijoin does: c is still joined later, and then finds that most rows match. Off: SET disabled_passes =
 * 'intersections'. */
#pragma once

#include "optimizer/adaptive/order/pairing.h"

/* Makes `best`, which yields *rows, look ahead if that is cheaper, and then lowers *rows. */
void cycles_consider(const Pairing *pairing, JoinNode *best, double *rows);

/* The extended index of the closure's relation that leads from its known class to its new one, or NULL. */
const RidIndex *closure_find_index(const Closure *closure, const Route **known_route);
