/* exec/pipeline/intersection.h: narrows each row's list to the entries whose neighbour a second list has too.
 *
 * That is the step by which a join closes a cycle in worst-case optimal time. For the triangles a -> b -> c -> a, the
 * edge (a, b) need only go on to those c that are both among b's successors and among a's predecessors. Both lists are
 * sorted by neighbour, and the work follows the shorter one, so a hub costs little more than its other ends do.
 *
 * A few entries may pass that the second list lacks. The join that closes the cycle drops those. */
#pragma once

#include "exec/pipeline/ranges.h"

enum { NEIGHBOUR_MARK_BITS = 14 }; /* so that the marks stay in the nearest cache */

/* One thread's progress through a batch. Starts as zero. */
typedef struct {
    Expansion lists, others; /* what is left of each row's two lists; lists.row is the next row */
    /* The neighbours of one of the others' lists, by their low bits. A place is marked if it holds the stamp. */
    uint32_t marked_begin, marked_end;
    uint8_t stamp, marks[1 << NEIGHBOUR_MARK_BITS];
} Intersection;

/* The next round of ranges. The two arrays have the neighbours of the entries of `lists` and of `others`. */
void intersection_next(const Rid *neighbours, const Rid *other_neighbours, Intersection *state, Ranges *out);
