/* optimizer/adaptive/access/access.h: how many rows of one relation pass its filters, and the cheapest way to reach
 * them. Costs throughout optimizer/adaptive/ are rough nanoseconds of one thread's time. */
#pragma once

#include "optimizer/adaptive/graph/graph.h"

typedef enum {
    ACCESS_SCAN,
    ACCESS_PROBE, /* by constants */
    ACCESS_MASK,  /* a restriction's set is of this table's own RIDs */
    ACCESS_WALK,  /* through the index, from a restriction's set of parents */
    ACCESS_SURVIVORS,
} AccessKind;

typedef struct {
    AccessKind kind;
    const Restriction *restriction;
    double input_rows, rows, cost;
} Access;

/* One read at a random place in an array with an entry for each of this many rows. */
static inline double miss_cost(double row_count) {
    return row_count < 3e4 ? 0.4 : row_count < 3e5 ? 1.2 : row_count < 2e6 ? 3 : row_count < 1e7 ? 5 : 8;
}

/* estimate.c */
/* Compiles the conditions that were added since the last call, and looks for a probe. The table must exist. */
MUST_CHECK Status relation_prepare(Graph *graph, Relation *relation);
/* Tries the conditions of every relation that has a table on a sample of its rows. */
MUST_CHECK Status graph_sample(Graph *graph);
/* Brings the distinct counts and degrees up to date, for planning. */
void graph_refresh_estimates(Graph *graph);
/* Gives the restriction a set and estimates its effect. The relation now has `known_count` of the key's RIDs at most.
 */
void restriction_update(Restriction *restriction, const Relation *relation, const RidSet *set, double known_count);
/* Whether constants lead to fewer rows than this of some inner relation. */
bool graph_starts_from_a_point(const Graph *graph, double row_count);
double relation_row_count(const Relation *relation); /* before any filter */

/* choose.c */
bool restriction_is_due(const Restriction *restriction);
double restriction_cost(const Restriction *restriction); /* for each row, apart from cache misses */
/* The child's key column, if the set has few parents and comparing its values beats getting RIDs: the column is
 * narrower than those, or has no link. Else NULL. That is legal because two keys are equal exactly when their RIDs are.
 * Off: SET disabled_passes = 'narrow_keys'. */
const Column *restriction_narrow_key(const Graph *graph, const Restriction *restriction);
Access access_choose(const Graph *graph, const Relation *relation);
const Link *access_walked_link(const Relation *relation, Access access); /* whose index it reads, or NULL */

/* access.c */
/* With `walk_to`, a walk puts that link's RIDs in the neighbour slot if it knows them: they are its parents, or the
 * neighbours in an extended index. */
typedef struct {
    SlotSet kept;
    const Link *walk_to;
    uint32_t parent_slot; /* for a walk's parents, or SLOT_NONE */
    bool applies_all;     /* even the restrictions that remove few rows */
} AccessOutput;
MUST_CHECK Status access_open(Graph *graph, Relation *relation, Access access, AccessOutput output,
                              ProfileNode *profile, Pipeline *out);
MUST_CHECK Status access_record(Graph *graph, const Relation *relation, Access access, ProfileNode **out);

/* What a row of the relation must pass when a join on the classes `joined` has led straight to it. */
MUST_CHECK Status relation_add_checks(Graph *graph, Relation *relation, ClassSet joined, Filter *filter);
double relation_check_cost(const Graph *graph, const Relation *relation, ClassSet joined); /* 0 if there are none */
/* The set of these rows' keys, without NULL, which joins nothing. */
MUST_CHECK Status graph_collect_keys(const Graph *graph, const Column *column, RidSpan rows, ValueSet **out);
MUST_CHECK Status graph_compile_condition(const Graph *graph, const Expression *expression, Evaluator **out);
MUST_CHECK Status filter_add_expression(Graph *graph, Filter *filter, Expression *expression, double share);
MUST_CHECK Status relation_note_conditions(Graph *graph, const Relation *relation, ProfileNode *profile);
MUST_CHECK Status relation_note_name(Graph *graph, const Relation *relation, ProfileNode *profile);
