/* bench/changes/graph.h: the generated graph: nodes, and ten edges for each, in no useful order. */
#pragma once

#include "bench/changes/harness.h"

#include <stdbool.h>

enum { EDGES_PER_NODE = 10, TRIAL_COUNT = 5 };

/* The tables with foreign keys; the same without; and the joins and indices that make the two alike. */
extern const char keyed_schema[], plain_schema[], predefinitions[];

void fill_graph(Session session, int64_t edge_count);
