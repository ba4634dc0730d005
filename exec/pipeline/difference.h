/* exec/pipeline/difference.h: counts, for each row, the entries of its list whose neighbour a second list lacks.
 *
 * That is an expansion and an anti-join in one step, as in "how many friends of this friend are not yet my friends?".
 * The first list's neighbours are tallied once for all the rows that share it. The second list then says which tallies
 * to subtract, and no pair is listed. */
#pragma once

#include "exec/pipeline/ranges.h"

enum { MAX_TALLIED_NEIGHBOURS = 1 << 20 }; /* more would not stay in the cache */

/* One thread's state. */
typedef struct {
    Expansion others;                         /* each row's second list, sorted by neighbour; the caller fills them */
    const Rid *neighbours, *other_neighbours; /* of the entries of the first lists, and of the second */
    Rid limit;                                /* above every neighbour but RID_NONE */
    uint32_t tallied_begin, tallied_end;      /* the list that the tallies are of */
    uint32_t null_count;                      /* its entries that have no neighbour */
    uint32_t tallies[];                       /* by neighbour; the one at `limit` stands for RID_NONE, and stays 0 */
} Difference;

MUST_CHECK Status difference_create(Arena *arena, const Rid *neighbours, const Rid *other_neighbours, Rid limit,
                                    Difference **out);
/* Replaces each list by a range that is as long as its count. With `avoided`, only the entries count whose neighbour is
 * unequal to that row's; RID_NONE is neither equal nor unequal. */
MUST_CHECK Status difference_count(Worker *worker, Difference *state, const Rid *avoided, Expansion *lists);
