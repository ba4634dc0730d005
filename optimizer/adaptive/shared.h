/* optimizer/adaptive/shared.h: computes a SharedPlan once for all its readers, and frees its rows after the last.
 *
 * The rows lie in arenas of their own. A reader's result may point into them, so each read takes a reference that the
 * reader's arena gives back when it is rewound. They are freed when no reference is out and every reader has come. A
 * reader that may come again, as in a recursion's step, also leaves a reference in Run.rerun_arena. A reader that never
 * runs leaves the rows to the end of the statement. */
#pragma once

#include "optimizer/adaptive/recursion.h"

/* `reader` is a SHARED or FRONTIER node. */
MUST_CHECK Status materialize_shared(Run *run, const Plan *reader, const Demand *demand, Materialized *out);

/* For a reader of a recursive SharedPlan that may not want all its rows. Only the first caller gets the profile. */
MUST_CHECK Status shared_open_recursion(Run *run, const Plan *reader, Recursion **out);
ProfileNode *shared_take_profile(Run *run, const SharedPlan *shared);

bool shared_is_computed(const Run *run, const SharedPlan *shared);
/* Frees the rows of one that reads a frontier, at the end of the round. */
void shared_forget(Run *run, const SharedPlan *shared);
