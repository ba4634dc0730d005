/* optimizer/adaptive/graph/resolve.h: rewrites a plan's expression for one execution of one region. Columns become
 * fields or the expressions that define them, and whatever is constant becomes its value. */
#pragma once

#include "optimizer/adaptive/run/run.h"

/* What a ColumnId means in the region being prepared. */
typedef struct ColumnSource {
    const Expression *definition; /* of a computed column */
    struct Relation *relation;    /* else whose column it is ... */
    uint32_t position;            /* ... and which, for a stored table */
    Expression *resolved;
} ColumnSource;

MUST_CHECK Status resolve_expression(Run *run, const Expression *expression, Expression **out);
/* The same for an output that a program fetches. If that is a bare column, nothing will look at more than the rows
 * that are shown, so a column from a database file need not be admitted whole (persist/admit.h). */
MUST_CHECK Status resolve_shown_expression(Run *run, const Expression *expression, Expression **out);
/* Rearranges a resolved expression, if it is a long OR that a search can shorten. */
MUST_CHECK Status or_tree_build(Run *run, Expression **expression);
