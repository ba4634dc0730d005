/* binder/graph/branch.h: the plan of a MATCH for one choice of tables. From the bottom up it has:
 *
 *   the scans, and the conditions that join them
 *   the searches that read values of those scans, one on another; and, joined to them, the other searches
 *   a filter that ties the searches' vertices to the scans of the same variables
 *   the values of path variables, the conditions on whole matches, and COLUMNS */
#pragma once

#include "binder/graph/attributes.h"

typedef struct SearchDraft SearchDraft;

typedef struct Branch {
    const Match *match;
    Choice choice;
    ElementRow *rows; /* by variable, of those that are scanned */
    Namespace names;
    uint32_t scanned_name_count; /* the names after these are columns that searches give */
    Scope scope;
    SearchDraft **searches; /* by stretch */
    ExpressionList ties;
    Plan *project; /* computes values from the searches' columns; may be NULL */
} Branch;

MUST_CHECK Status branch_bind(const Match *match, const Scope *outer, Choice choice, BoundQuery *out);

/* joins.c: scans the variables, shows their attributes, and joins them. *out is NULL if there are none. */
MUST_CHECK Status branch_bind_joins(Branch *branch, Plan **out);

/* path_values.c: shows the path's variable and its functions. */
MUST_CHECK Status branch_show_path(Branch *branch, const Path *path);
/* Gives a named path its two variables that stand for all its vertices and all its edges. */
MUST_CHECK Status path_describe(const Match *match, Path *path);

/* Appends `left comparison right` to the conditions. Either operand may be NULL, after an error. */
MUST_CHECK Status branch_compare(const Branch *branch, Comparison comparison, Expression *left, Expression *right,
                                 ExpressionList *conditions);
MUST_CHECK Status branch_filter(const Branch *branch, Plan **plan, ExpressionList conditions);
/* Joins the plan onto *joined, which may be NULL. */
MUST_CHECK Status branch_cross(const Branch *branch, Plan **joined, Plan *plan);
/* The conditions that make `vertex` the row that the edge's link leads to. */
MUST_CHECK Status branch_follow_link(const Branch *branch, const ElementRow *edge, const Link *link,
                                     const ElementRow *vertex, ExpressionList *conditions);

static inline const Link *element_link_before(const ElementTable *edge, EdgeDirection direction) {
    return direction == EDGES_FORWARD ? edge->source : edge->destination;
}
static inline const Link *element_link_after(const ElementTable *edge, EdgeDirection direction) {
    return element_link_before(edge, direction_reverse(direction));
}
