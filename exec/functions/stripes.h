/* exec/functions/stripes.h: the condition that a row belongs to one part of a table, when several processes share a
 * scan. The table is cut into *stripes*, which are equal ranges of RIDs, and those are dealt out in turn. One range for
 * each part would often give one of them all the old rows, or all the hubs. */
#pragma once

#include "exec/expression.h"

/* All zero stands for the whole table. */
typedef struct {
    uint32_t shift; /* a stripe has 2 to this power of rows */
    uint32_t part_count, part;
} Stripes;

static inline bool stripes_contain(Stripes stripes, uint64_t rid) {
    return stripes.part_count == 0 || (rid >> stripes.shift) % stripes.part_count == stripes.part;
}

/* `rid` reads the RID of a table with so many slots. */
MUST_CHECK Expression *stripes_make_condition(Arena *arena, Expression *rid, uint64_t slot_count, uint32_t part_count,
                                              uint32_t part);
/* Whether the expression is such a condition. `out` may be NULL. */
bool stripes_match_condition(const Expression *condition, Stripes *out);
