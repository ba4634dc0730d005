/* exec/pipeline/matcher.h: the ways in which a join finds, for each row of a batch, the entries that match it. */
#pragma once

#include "exec/pipeline/sorted_table.h"

typedef enum {
    MATCH_PARENT, /* the row that `source` leads to, if it is live; the entry is its RID */
    MATCH_LIST,   /* the list of that row in `csr` */
    MATCH_PAIR,   /* the part of that list whose neighbour is `neighbour` */
    MATCH_OTHERS, /* as many entries as the rest of that list has, and none for a NULL neighbour; only to be counted */
    MATCH_TABLE,  /* the list that `keys` have in `table` */
    MATCH_SORTED, /* the entries of that list in `sorted` that lie within `bounds` */
    /* As many entries as the list in `csr` has whose neighbour is not in the list of `subtracted`, and differs from
     * `neighbour` if there is one; only to be counted. */
    MATCH_DIFFERENCE,
} MatchKind;

typedef struct Matcher {
    MatchKind kind;
    const RidSource *source, *neighbour;
    const Table *parent;
    const Csr *csr;
    Rid neighbour_limit;
    const JoinTable *table;
    const SortedTable *sorted;
    Projection keys, bounds;
    /* Optional, for MATCH_LIST and MATCH_TABLE: a second matcher of either kind. Only the entries whose neighbour is
     * also in its list then match (intersection.h). Both have a `csr` with neighbours. */
    const struct Matcher *intersected;
    const struct Matcher *subtracted; /* of kind MATCH_LIST */
} Matcher;

/* One lane's use of a matcher. */
typedef struct {
    const Matcher *matcher;
    void *state; /* the matcher's own; NULL at first */
    /* Where one match is enough for a row, how many each has had so far, so that a scattered matcher can stop early.
     * Else NULL. */
    const int64_t *match_counts;
} Matching;

/* The first round for a batch, and the next while ranges->has_more. */
MUST_CHECK Status matcher_find(Matching *matching, Worker *worker, const Batch *batch, Ranges *ranges);
void matcher_continue(Matching *matching, Ranges *ranges);

bool matcher_is_unique(const Matcher *matcher);    /* it gives no row two entries */
bool matcher_is_scattered(const Matcher *matcher); /* it may give a row several ranges */
static inline bool matcher_reads_index(const Matcher *matcher) { return matcher->kind < MATCH_TABLE; }
