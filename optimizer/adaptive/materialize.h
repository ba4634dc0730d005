/* optimizer/adaptive/materialize.h: computes all rows of a node that ends a region. The demand's outputs are columns of
 * the node. Whatever else that took is freed at once (reclaim.h). */
#pragma once

#include "optimizer/adaptive/flow.h"

MUST_CHECK Status materialize(Run *run, const Plan *plan, const Demand *demand, Materialized *out);

/* expansion.c, grouping.c, sorting.c, windowing.c */
MUST_CHECK Status materialize_expansion(Run *run, const Plan *plan, const Demand *demand, Materialized *out);
MUST_CHECK Status materialize_aggregate(Run *run, const Plan *plan, const Demand *demand, Materialized *out);
MUST_CHECK Status materialize_sort(Run *run, const Plan *plan, const Demand *demand, Materialized *out);
MUST_CHECK Status materialize_window(Run *run, const Plan *plan, const Demand *demand, Materialized *out);
/* parent_groups.c: for a region whose consumer ignores repeats. It removes them where that is cheap. */
MUST_CHECK Status materialize_without_repeats(Run *run, const Plan *plan, const Demand *demand, Materialized *out);
