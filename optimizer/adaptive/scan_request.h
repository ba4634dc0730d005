/* optimizer/adaptive/scan_request.h: what a relation asks of a table function that is scanned, and learns from it. */
#pragma once

#include "optimizer/adaptive/graph/graph.h"

/* Sets derived->request. The stand-ins, which must be those of an empty table, take on any models that the function
 * has. They hold only for this request, so it must not change when a condition later turns out to be needless. */
MUST_CHECK Status relation_request_scan(const Graph *graph, Relation *relation);
