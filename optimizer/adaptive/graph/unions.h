/* optimizer/adaptive/graph/unions.h: joins over UNION ALL. */
#pragma once

#include "optimizer/adaptive/graph/flatten.h"

/* The graph for the branches that `choices` has now. It may be found empty. */
MUST_CHECK Status unions_flatten(Run *run, const Plan *plan, const Demand *demand, bool opens_root,
                                 UnionChoices *choices, Graph **out);
/* Moves on to the next combination of branches; false after the last. */
bool unions_advance(UnionChoices *choices);
