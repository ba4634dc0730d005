/* optimizer/adaptive/graph/flatten.h: turns a region of the plan into the relations and conditions of a join graph.
 * Projections dissolve: a computed column is replaced by its definition wherever it is read. */
#pragma once

#include "optimizer/adaptive/graph/graph.h"

/* The branch of a UNION ALL that stands for it in one graph. */
typedef struct {
    const Plan *plan;
    uint32_t branch;
    bool is_joined; /* the union lies below a join */
} UnionChoice;

/* A region with unions is run as several graphs, one for each combination of branches. All zero is the first. */
typedef struct {
    LIST(UnionChoice) inner;    /* in the order that flattening meets them; it adds those that it finds new */
    LIST(UnionChoice) attached; /* where all other branches are known to match nothing */
    bool may_split, has_split;  /* unions that lie below a join */
    bool is_inside_split;       /* an earlier combination of these unions has been run, so splitting is decided */
} UnionChoices;

/* With `opens_root`, a root that is evaluated apart because it is volatile is entered. */
MUST_CHECK Status graph_flatten(Run *run, const Plan *plan, const Demand *demand, bool opens_root,
                                UnionChoices *choices, Graph **out);
/* Whether each branch only filters and projects a table that has predefined joins. */
bool plan_is_union_of_scans(const Plan *plan);
