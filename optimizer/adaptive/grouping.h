/* optimizer/adaptive/grouping.h: the ways to run an AGGREGATE node on the flow of its input, whose outputs are the
 * node's keys and then the inputs of its calls. Each falls back on the next. None changes the flow. */
#pragma once

#include "optimizer/adaptive/flow.h"

/* multiplying_joins.c. `input` is what the flow was prepared for. */
MUST_CHECK Status group_joined_rows(Run *run, const Plan *plan, const Demand *input, const Flow *flow,
                                    const Demand *demand, Materialized *out);
/* range_groups.c. It is for a flow that yields ranges, and has nothing to fall back on. One that only may should be
 * prepared again with Demand.range_key_count. An input may fail for a row that joins nothing. */
bool may_group_ranges(const Run *run, const Plan *plan, const Flow *flow);
bool flow_yields_ranges(const Plan *plan, const Flow *flow);
MUST_CHECK Status group_ranges(Run *run, const Plan *plan, const Flow *flow, const Demand *demand, Materialized *out);
/* parent_groups.c */
MUST_CHECK Status group_by_parents(Run *run, const Plan *plan, const Flow *flow, const Demand *demand,
                                   Materialized *out);
/* grouping.c */
MUST_CHECK Status group_rows(Run *run, const Plan *plan, const Flow *flow, const Demand *demand, Materialized *out);

/* extremes.c: if the node asks only for the min and max of a table's columns, makes the flow yield just their rows. */
MUST_CHECK Status narrow_to_extremes(Run *run, const Plan *plan, Flow *flow);
