/* optimizer/adaptive/subqueries.h: materializes a graph's derived relations, cheapest first.
 *
 * Before each one, whatever is cheaper is reduced, and the keys that can still join go down into the subquery as a
 * hint. That is legal for every kind of join, since a row of the subquery without such a key matches nothing.
 * Off: SET disabled_passes = 'subquery_keys'. */
#pragma once

#include "optimizer/adaptive/reduce/reduce.h"

MUST_CHECK Status planner_run_subqueries(Planner *planner);
