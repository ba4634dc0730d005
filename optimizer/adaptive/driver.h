/* optimizer/adaptive/driver.h: picks the relation of a graph, if any, whose rows come in waves.
 *
 * Such a driver is a file or an expansion that need not fit in memory, a recursion that need not end, or what varies in
 * a recursion's step. It is planned as an empty table with an estimated size, and becomes the source of the pipeline:
 * everything else is built once, or reached by pointers, and each wave flows past it (waves.h). That is legal for an
 * inner relation, since a join distributes over the parts of one. Nothing may be concluded from the empty table, so a
 * graph with a driver is not reduced. */
#pragma once

#include "optimizer/adaptive/flow.h"
#include "optimizer/adaptive/graph/graph.h"

/* Sets graph->driver, and gives that relation its table. */
MUST_CHECK Status graph_choose_driver(Graph *graph);
/* For the branch that was lowered from such a graph, and is expected to yield this many rows. */
MUST_CHECK Status branch_attach_driver(const Graph *graph, double result_rows, Branch *branch);

/* Materializes an EXPAND, unless it turns out to give so many rows that it becomes the driver. */
MUST_CHECK Status relation_expand(Graph *graph, Relation *relation, Materialized *out);
/* Materializes a scanned table function that is not the driver, keeping only the rows that pass its conditions. */
MUST_CHECK Status relation_collect_scan(const Graph *graph, Relation *relation, Materialized *out);
