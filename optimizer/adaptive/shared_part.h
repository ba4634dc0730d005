/* optimizer/adaptive/shared_part.h: lets a reader that can use only a few keys of a SharedPlan compute just those, for
 * itself, as it would if the plan were its own subquery. */
#pragma once

#include "optimizer/adaptive/run/demand.h"

/* For a reader of a SharedPlan that has not been computed. Does nothing unless that is legal and likely to pay. */
MUST_CHECK Status shared_compute_part(Run *run, const Plan *reader, const Demand *demand, Materialized *out,
                                      bool *is_computed);
