/* optimizer/adaptive/step.h: knows which nodes of a recursion's step vary from round to round, and keeps the plans of
 * their regions for later rounds.
 *
 * The first rounds are planned afresh, with the frontier's true size, so a short recursion builds nothing that it would
 * not use. After those, a region that has one varying input, joined as an inner relation, is prepared once with that
 * input as its driver (driver.h). Its other subqueries, filtered scans and hash tables are then computed once, and a
 * round only runs the pipeline. So `frontier JOIN t ON t.parent = frontier.id` costs what it finds, even if t has no
 * index. A step is always planned afresh if that would freeze the value of a volatile function.
 *
 * In `frontier JOIN t WHERE NOT EXISTS (... frontier ...)` the antijoin is planned afresh, but the join below it
 * becomes a region of its own, and is kept. An uncorrelated subquery of the frontier is evaluated once in each round.
 * Off: SET disabled_passes = 'round_reuse'. */
#pragma once

#include "optimizer/adaptive/flow.h"

typedef struct Step Step;

/* The step and the plans that it keeps are freed with `arena`. */
MUST_CHECK Status step_create(Run *run, const SharedPlan *shared, Arena *arena, Step **out);
bool step_varies(const Step *step, const Plan *plan); /* whether the node reads the frontier, however indirectly */

MUST_CHECK Status step_begin_round(Step *step, size_t frontier_count, size_t total_count);
void step_end_round(Step *step); /* frees the shared plans that vary */
size_t step_count_reusing_rounds(const Step *step);
double step_total_rows(const Step *step); /* of all rounds so far */

/* Like flow_prepare, if a kept plan serves for this region in this round. */
MUST_CHECK Status step_reuse_flow(Step *step, const Plan *plan, const Demand *demand, bool opens_root, Flow *out,
                                  bool *is_reused);
