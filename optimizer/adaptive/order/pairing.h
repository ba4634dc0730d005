/* optimizer/adaptive/order/pairing.h: what is known about a join of two trees before its method is chosen: its
 * conditions, and how many matches each row will have. */
#pragma once

#include "optimizer/adaptive/access/selectivity.h"
#include "optimizer/adaptive/order/bounds.h"
#include "optimizer/adaptive/order/order.h"

typedef struct {
    const Estimates *estimates;
    const Graph *graph;
    const JoinNode *left, *right;
    const Relation *attached; /* the right side, if it is one */
    ClassSet shared;

    double key_matches; /* for each left row: right rows with an equal key ... */
    double matches;     /* ... and those that pass the other conditions too */
    double coverage;    /* at most this share of the left rows has one */
    double later_share; /* that the filters above an attached relation keep; exactly 1 if there are none */

    /* The conditions besides the classes. */
    uint32_t other_count, other_key_count; /* the second counts the equalities */
    const Predicate *last_other;
    const Predicate *disjunction; /* the most selective OR of which every alternative can be searched by, or NULL */
    Bounds *bounds;

    bool is_counted; /* nothing reads the right side, so only the number of matches is needed */
} Pairing;

/* False if the two cannot be joined in this direction. `bounds` is room for the pairing's. */
bool pairing_make(const Estimates *estimates, const JoinNode *left, const JoinNode *right, Bounds *bounds,
                  Pairing *out);
double pairing_rows_for_each_left_row(const Pairing *pairing);

/* The fewest distinct values that any of these relations has in the class. */
double least_distinct(const Estimates *estimates, uint32_t class, RelationSet among);
/* The share of the two sides' pairs that are equal in the class. Lowers *coverage, unless that is NULL, to the share of
 * left rows that can have a match. */
double class_equal_share(const Estimates *estimates, uint32_t class, const JoinNode *left, const JoinNode *right,
                         double *coverage);
/* How much longer than the average the route's lists are that rows of these other relations lead to. */
double route_skew(const Estimates *estimates, const Route *route, RelationSet others);

/* Whether a table of the right side can be searched by this term of an alternative. One that reads a single side is a
 * key too: it must equal TRUE. */
bool term_is_searchable(const JoinNode *left, const JoinNode *right, const Predicate *term);

/* An equality of an alternative that a key or a RID index of the right relation answers. */
typedef struct {
    const Predicate *term;
    Expression *value; /* its side that reads the left rows */
    const KeyIndex *key;
    const Link *link; /* NULL if the key is the relation's own */
} IndexedTerm;
bool alternative_find_index(const JoinNode *left, const JoinNode *right, const Alternative *alternative,
                            IndexedTerm *out);

bool graph_may_weigh_rows(const Graph *graph); /* whether one row with a count may stand for several in its joins */
