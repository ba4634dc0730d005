/* exec/pipeline/sorted_table.h: the right side of a join that has inequalities.
 *
 * It is a join table, grouped by any equalities, in which each list is sorted by one more value: the *sort key*. The
 * entries whose key lies within a row's bounds are then one range, which two binary searches find. That serves
 * `a.x < b.y`, `b.y BETWEEN a.low AND a.high`, and the nearest match of an ASOF JOIN.
 *
 * A bound on a *second key*, as in `b.low <= a.x AND b.high >= a.x`, cuts that range into runs:
 *
 *     low       1   2   4   6   8 | 9      for a.x = 8, the search on `low` leaves the first five entries,
 *     high      3  20   5   7   9 | 9      of which the second and the fifth pass
 *     maximum   3  20  20  20  20 | 20     no entry before the second can, since the running maximum is below 8
 *
 * The runs are found from the range's end backwards. Pyramids skip each gap and each run in logarithmic time, so the
 * work follows the number of runs, however the intervals nest. */
#pragma once

#include "exec/pipeline/join_table.h"
#include "exec/pipeline/order_key.h"
#include "exec/pipeline/pyramid.h"
#include "exec/pipeline/ranges.h"

enum { MAX_BOUNDS = 3 };

typedef struct {
    /* How an entry's key must compare with the row's bound: <, <=, > or >=. The sort key has a bound on one side or on
     * both. A bound on the second key comes last. */
    Comparison comparisons[MAX_BOUNDS];
    uint32_t bound_count;
    bool has_second_key;
    bool keeps_nearest; /* of the entries within the only bound, just the one next to it matches */
} SortedShape;

typedef struct {
    SortedShape shape;
    JoinTable *groups;
    uint32_t entry_count;
    KeyOrder orders[2];
    const int64_t *keys;
    const int64_t *weight_sums; /* of all entries before each one, and of all; NULL if there are no weights */

    /* The second keys, complemented if their bound is an upper one, so that a match is always at or above it. */
    const int64_t *running_maxima; /* within each list */
    Pyramid maxima, minima;
} SortedTable;

/* tuples->values has the keys of the equalities, the sort key, and any second key. Reorders the tuples' columns and
 * weights so that an entry is a position in them. */
MUST_CHECK Status sorted_table_build(Worker *worker, JoinTableShape equalities, SortedShape shape, Tuples *tuples,
                                     SortedTable **out);

/* sorted_search.c. One thread's search for the matches of a batch. */
typedef struct {
    uint32_t open_count;
    uint32_t rows[BATCH_ROOM]; /* those that have entries left; the other arrays are in the same order */
    uint32_t begins[BATCH_ROOM], ends[BATCH_ROOM];
    int64_t thresholds[BATCH_ROWS]; /* for the second key */
    uint32_t next, kept_count;      /* in this pass over the open rows: the next one, and how many stay open */
    uint64_t quota;                 /* of entries that a row gets in this pass, where one match is enough */
} SortedSearch;

/* Starts from the lists that join_table_find gave for table->groups, and opens the rows whose list is not empty. */
void sorted_search_open(const Worker *worker, const Expansion *lists, SortedSearch *search);
/* Applies the bounds, which have a value for each open row. Without a second key that settles it, and `lists` get each
 * row's range. */
void sorted_search_narrow(const Worker *worker, const SortedTable *table, const Vector *bounds, SortedSearch *search,
                          Expansion *lists);
/* With a second key: the next round of runs. If one match is enough for a row, `match_counts` says which rows have had
 * it; else it is NULL. */
void sorted_search_next(const SortedTable *table, const int64_t *match_counts, SortedSearch *search, Ranges *out);
