/* commands/keys/candidates.h: the columns that could be keys, each with a sample of its values, and ways to look those
 * up in another. */
#pragma once

#include "commands/keys/names.h"
#include "commands/keys/search.h"

enum { SAMPLE_ROWS = BATCH_ROWS };
/* The share of a child's keys that must have a parent: to be listed, and to be sure with and without a telling name. */
static const double LISTED_MATCH_RATE = 0.5, NAMED_MATCH_RATE = 0.8, UNNAMED_MATCH_RATE = 0.9;

/* A column of a type that keys have. */
typedef struct {
    Table *table;
    Column *column;
    const KeyName *table_name;
    KeyName name;
    bool is_first;
    Vector sample; /* its distinct values, sorted if they are integers */
    uint32_t sample_count;
    bool has_repeats;    /* known from the sample, or from building the index */
    bool is_serial;      /* it numbers the rows */
    bool is_copy;        /* of an earlier column that is the table's own key */
    bool is_named_child; /* its name points at another table */
    KeyIndex *index, *own_index;
} Candidate;

typedef struct {
    Worker *worker;
    LIST(Candidate) candidates; /* table by table */
    LikelyJoinList joins;
    Rid found[SAMPLE_ROWS];
} Search;

/* The candidates of one table. */
typedef struct {
    Candidate *first, *end;
} TableCandidates;

static inline ColumnName name_of(const Candidate *candidate) {
    return (ColumnName){candidate->table_name, &candidate->name};
}
static inline bool is_integer(const Candidate *candidate) { return candidate->sample.form == FORM_INTEGER; }
static inline bool is_identifier(const Candidate *candidate) {
    return candidate->is_first || candidate->name.is_key || table_find_key(candidate->table, &candidate->column, 1);
}

static inline double match_rate_of(const LikelyJoin *join) {
    return join->key_count == 0 ? 0 : (double)(join->key_count - join->dangling_count) / (double)join->key_count;
}

MUST_CHECK Status candidates_add_table(Search *search, Table *table);
/* Those of the table after this one's, or of the first for all zero. There are none at the end. */
TableCandidates candidates_next_table(const Search *search, TableCandidates last);

/* An index on the columns that belongs to no table, or NULL if they repeat. Free it after a failure too. */
MUST_CHECK Status candidates_build_index(Search *search, Table *table, Column *const *columns, uint32_t count,
                                         KeyIndex **out);
/* Leaves the parent with an index, or with has_repeats. */
MUST_CHECK Status candidate_index(Search *search, Candidate *parent);
/* Lists in search->found the positions of the values that an indexed parent has. */
uint32_t candidate_look_up(Search *search, const Candidate *parent, const Vector *values, uint32_t count);
/* Whether a sample has the values of the parent although most others of their range are not there. It follows a
 * look-up. */
bool candidate_is_surprising(Search *search, const Candidate *child, const Candidate *parent, uint32_t found_count);
double column_range(const Column *column);                    /* how many integers its bounds take in */
double column_fit(const Column *child, const Column *parent); /* 1 if the two ranges are the same, and 0 if apart */

/* Looks up all the child's keys, and fills in the counts. The columns must be in the order of the index. */
MUST_CHECK Status join_count_keys(Worker *worker, LikelyJoin *join, const KeyIndex *index);
bool join_is_predefined(const Table *child, Column *const *columns, uint32_t count);

/* edges.c and composite.c: these run after the search for single columns, for one child table, whose joins are the last
 * of the list from `first_join` on. */
MUST_CHECK Status edges_find_ends(Search *search, TableCandidates child, uint32_t first_join);
MUST_CHECK Status composite_find_keys(Search *search, TableCandidates child, uint32_t first_join);
