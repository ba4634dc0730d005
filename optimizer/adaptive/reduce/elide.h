/* optimizer/adaptive/reduce/elide.h: the joins that need not run.
 *
 * A relation that nothing reads, and that meets the rest by one class, only decides which values of that class pass,
 * and how often. If it has each value once, or repeats do not matter, then the set of those values can stand in for it.
 * If it is an unfiltered parent without dead slots, the set is "every RID", and nothing needs to stand in at all.
 * Off: SET disabled_passes = 'parent_elision'.
 *
 * In an acyclic graph of exact classes, every row that survives full reduction is in the result. So an aggregate that
 * ignores repeats, over each relation alone, can read the survivors. Off: SET disabled_passes = 'join_elision'. */
#pragma once

#include "optimizer/adaptive/access/reduction.h"

/* Removes the parents that add no filter and no column. Comes before anything is estimated. */
MUST_CHECK Status graph_elide_parents(Graph *graph);
/* Whether the relation can go once the set of its one class has been narrowed by it; then *class is that one. */
bool relation_is_removable(const Graph *graph, const Reduction *reduction, const Relation *relation, uint32_t *class);
void graph_remove_relation(Graph *graph, const Relation *relation);
/* Whether, after a full reduction, each output can be read from its own relation's survivors, with no join. */
bool graph_needs_no_join(const Graph *graph, const Reduction *reduction);
