/* optimizer/adaptive/lower/table_keys.h: sorts the conditions of one arm of a hash join into what its table is grouped
 * by, what it is sorted by, and a residual that each pair is tested on. */
#pragma once

#include "optimizer/adaptive/lower/lower.h"

typedef struct {
    JoinArm *arm;
    /* The equalities, as their two sides. `build` then has the sort key and any second key, or the neighbour to
     * intersect by. */
    ExpressionList probe, build;
    LIST(bool) matches_null;
    ExpressionList bounds;       /* of the probe side */
    SortedShape sorted;          /* it has no bounds if the table is not sorted */
    LIST(const Route *) senders; /* of bitmasks */
} TableKeys;

/* For step->arm, whose conditions are the shared classes and `predicates`. Without `allows_order` no inequality is
 * searched by, but that of an ASOF JOIN. */
MUST_CHECK Status table_keys_choose(JoinStep *step, PredicateRefs predicates, bool allows_order, TableKeys *out);
