/* optimizer/adaptive/run/demand.h: what a consumer asks of a node of the plan, and the rows that answer it.
 *
 * Demands flow down the plan and rows flow up. A node computes only what its demand lists, and may leave out whatever
 * the demand says that its consumer can do without. */
#pragma once

#include "optimizer/adaptive/run/run.h"

typedef struct {
    ExpressionList outputs;
    /* Each hint is `column IN set`. The consumer drops the rows that fail one, so the node may drop them earlier. */
    ExpressionList hints;
    uint64_t row_limit;   /* The consumer reads no more rows than this; or NO_LIMIT. */
    uint32_t key_count;   /* It groups by this many first outputs, and gains from knowing their ranges. */
    bool is_fetched;      /* A program reads the rows, and may stop at any point. */
    bool is_repeated;     /* The pipelines will run again in later rounds of a recursion (step.h). */
    bool takes_weights;   /* One row with a count may stand for its repeats. */
    bool ignores_repeats; /* How often a row comes does not matter, as under DISTINCT. */
    /* The consumer also ignores NULLs, and which values of different outputs came in one row, as min(a), max(b) does.
     */
    bool is_separable;
    /* If not 0, the consumer groups by this many first outputs, and can aggregate the others over ranges. So the last
     * join should have those keys on its left, and the others in a sorted table (range_groups.c). */
    uint32_t range_key_count;
} Demand;

/* All rows of a node, with one column for each output of the demand. */
typedef struct {
    Rows rows; /* none in a dry run */
    double estimated_rows;
    ProfileNode *profile;
} Materialized;

MUST_CHECK Status demand_add_columns(Run *run, Demand *demand, ColumnList columns);
MUST_CHECK Status demand_add_inputs(Run *run, Demand *demand, const Plan *plan); /* of an aggregate or window */
MUST_CHECK Status demand_add_sort_keys(Run *run, SortKeyList keys, Demand *input, SortOrder **orders);
/* Finds the expression among the demand's first `searched_count` outputs, or else adds it at their end. */
MUST_CHECK Status demand_place_output(Run *run, Demand *demand, uint32_t searched_count, Expression *expression,
                                      uint32_t *place);
/* The columns of `all` at these places. */
MUST_CHECK Status arrange_columns(Run *run, Rows all, const uint32_t *places, uint32_t count, Rows *out);
/* The demanded columns out of `all`, whose columns have these ids. */
MUST_CHECK Status pick_columns(Run *run, Rows all, ColumnList ids, const Demand *demand, Rows *out);
MUST_CHECK Status types_of(Run *run, ExpressionList expressions, Type **out);
