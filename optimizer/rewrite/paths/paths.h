/* optimizer/rewrite/paths/paths.h: binds the ends of path searches. Off: SET disabled_passes = 'path_ends'.
 *
 * As the binder leaves it, a search finds the paths between all vertices, and the query then filters and joins them.
 * This pass gives it the vertices whose paths can survive that, as its input:
 *
 *   FROM trip JOIN GRAPH_TABLE (...) g ON g.s = trip.origin AND g.t = trip.goal
 *
 *   JOIN                                   JOIN
 *   ├─ trip                                ├─ trip
 *   └─ search, of one empty row            └─ search, of DISTINCT a.rid, b.rid
 *                                                         FROM trip JOIN v a ON a.id = origin JOIN v b ON b.id = goal
 *
 * That is legal because a selector picks for each pair of ends by itself, and because each pair comes once. The join
 * above stays, so the input may have too many pairs, but never too few.
 *
 *   restrictions.c  climbs from a search, and gathers what the plan above demands of its ends
 *   narrowness.c    judges, from a plan's shape alone, how few rows it has
 *   feed.c          makes the input out of the restrictions that are worth their cost
 *   paths.c         takes the searches in turn, the narrowest first, so that one can feed another */
#pragma once

#include "graph/path_search.h"
#include "optimizer/rewrite/tools/edit.h"

MUST_CHECK Status bind_path_ends(Rewriter *rewriter, Plan **root);

typedef enum {
    NARROW_UNRESTRICTED,
    NARROW_TABLE,    /* all rows of some table */
    NARROW_FILTERED, /* some of them */
    NARROW_PINNED,   /* those that have certain values */
    NARROW_FEW,      /* those that have certain keys, or rows that are written out */
} Narrowness;

Narrowness plan_narrowness(Rewriter *rewriter, const Plan *plan);
Narrowness condition_narrowness(const Plan *plan, const Expression *condition); /* on the plan's rows */

enum { END_COUNT = 2 };

/* The vertices that can be one end of a search. */
typedef struct {
    Plan *plan; /* has a column for each that the search has of this end; NULL if it has none */
    ColumnId id;
    ColumnSet columns;
    ExpressionList filters;
    ExpressionList input_links; /* equalities with the columns of the search's present input */
    Narrowness narrowness;      /* by the filters */
} End;

/* Relations that are joined with each other, and by equalities with the ends of the search. */
typedef struct {
    LIST(Plan **) leaves;
    ExpressionList conditions;
    ExpressionList links[END_COUNT];
    Narrowness narrowness;
} Feeder;

typedef struct {
    Rewriter *rewriter;
    Plan *search;
    End ends[END_COUNT];
    LIST(Feeder) feeders;
} Restrictions;

/* The way from the root of a tree to a node. */
typedef struct Ancestry {
    Plan **slot;
    const struct Ancestry *parent;
} Ancestry;

/* A relation that holds a search whose first column is not in `settled` is no feeder. */
MUST_CHECK Status restrictions_gather(Rewriter *rewriter, const Ancestry *search, const ColumnSet *settled,
                                      Restrictions *out);
Narrowness restrictions_narrowness(const Restrictions *restrictions);
/* Replaces the search's input, and gives the ids that are to be its first arguments. */
MUST_CHECK Status restrictions_feed(Restrictions *restrictions, PathEnds *ends, ExpressionList *ids);

static inline bool plan_is_path_search(const Plan *node) {
    return node->kind == PLAN_EXPAND && node->expand.call->function == &path_search_function;
}

static inline uint32_t end_junction(const PathSearch *search, uint32_t end) {
    return end == 0 ? 0 : search->segment_count;
}
