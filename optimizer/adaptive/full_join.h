/* optimizer/adaptive/full_join.h: the flow of a FULL JOIN, and of any projections above it. */
#pragma once

#include "optimizer/adaptive/flow.h"

bool plan_projects_full_join(const Plan *plan);
/* For such a plan. The flow's branches must run in their order. */
MUST_CHECK Status full_join_prepare(Run *run, const Plan *plan, const Demand *demand, Flow *out);
