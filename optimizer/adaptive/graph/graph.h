/* optimizer/adaptive/graph/graph.h: one region of a plan as a join graph, for one execution.
 *
 * A relation is a stored table, or a derived one: a subplan that will be materialized. Inner relations can be joined
 * in any order. The right side of a left, semi, anti or mark join is an attached relation: it can be joined, as the
 * right operand, to any set of relations that has what its condition reads. Columns that are equal form a class, so
 * any two of its members can be joined. */
#pragma once

#include "exec/pipeline/output.h"
#include "optimizer/adaptive/graph/resolve.h"
#include "optimizer/adaptive/run/demand.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/run/fields.h"
#include "rid/link.h"

enum { MAX_CLASSES = 64 };
typedef uint64_t RelationSet, ClassSet;

static inline uint64_t bit_of(uint32_t index) { return UINT64_C(1) << index; }
static inline bool is_subset(uint64_t part, uint64_t whole) { return (part & ~whole) == 0; }
static inline bool has_several(uint64_t set) { return (set & (set - 1)) != 0; }
static inline uint32_t lowest_bit(uint64_t set) { return (uint32_t)__builtin_ctzll(set); }

#define FOR_EACH_BIT(index, set) \
    for (uint64_t index##_rest = (set), index; index##_rest != 0 && (index = bits_take_lowest(&index##_rest), true);)
#define FOR_EACH(Type, item, list) \
    for (Type *item = (list).items; (list).count > 0 && item < (list).items + (list).count; item++)

typedef struct Relation Relation;

/* A stored table's own way to the RIDs of a key: it is the key's table, or it has a link to it. */
typedef struct {
    Relation *relation;
    const KeyIndex *key;
    const Link *link;                 /* NULL for the key's own table */
    uint8_t classes[MAX_KEY_COLUMNS]; /* of the key's columns */
    ClassSet class_set;
    RelationSet peers;    /* the other relations that offer a route to the same key by the same classes */
    double degree;        /* of a link: rows for each parent that the join will ask about */
    double skew;          /* how much longer the lists are that its siblings' rows lead to; 0 until it is sampled */
    RelationSet siblings; /* the peers that have a link too */
} Route;

/* A set of RIDs that one of a relation's join keys must lead into. */
typedef struct {
    const RidSet *set;  /* NULL while there is nothing new to apply */
    const Route *route; /* NULL if the RIDs are found by value */
    RidSource source;
    ClassSet class_set;
    uint32_t survivor_slot; /* where the relation's survivors keep these RIDs */
    bool has_received;      /* another member has told it what to keep; until then it may not drop a row, even a NULL */
    bool is_binding;        /* it stands for a relation that was removed, so it must be applied */
    double share;           /* of the relation's present rows that pass */
    double list_rows;       /* rows that the route's index lists under the set */
    bool is_scattered;      /* rows that follow each other in those lists lie far apart */
    RidRange range;         /* that they all lie in ... */
    double range_share;     /* ... and how much of the table that is; 1 if there is none worth testing */
} Restriction;

typedef struct {
    Relation *relation;
    Expression *value; /* a field */
    double distinct_count;
    Restriction *restriction; /* set by the reducer */
    Rid known_count;          /* distinct RIDs among the relation's survivors, at most */
} Member;

typedef struct {
    LIST(Member) members;
    RelationSet offering, needing; /* inner relations do both; an attached one needs the classes of its condition */
    bool is_constant;
    bool is_padded; /* its value comes from the right side of a left join */

    /* The reducer's: members are compared by their RIDs in this key, or without one by a hash of their value. */
    const KeyIndex *key;
    bool is_exact; /* a row whose value the key lacks cannot reach the result */
    Rid limit;
    const RidSet *set;
} Class;

/* A condition on one relation. */
typedef struct {
    Expression *expression;
    Evaluator *evaluator;
    ClassSet implied_by; /* it holds for any row that is joined on this class */
    float share;
} Condition;

/* Any other condition. */
typedef struct {
    Expression *expression;
    RelationSet relations;
    RelationSet sides[2];        /* of = and IS NOT DISTINCT FROM, which a hash join can use; else 0 */
    const KeyIndex *unequal_key; /* of <> between two columns that lead to this key */
    double share;
} Predicate;
typedef LIST(Predicate) PredicateList;

/* Rows found through an index by constants. */
typedef struct {
    const Rid *rids; /* of the relation, or of its parents if there is a csr; NULL if there is no probe */
    uint32_t rid_count;
    const Link *link;
    const Condition *condition; /* that need not be tested again, if any */
    double rows;
} Probe;

struct Relation {
    uint32_t index;
    JoinKind kind;
    const Plan *plan;
    const char *name;
    const Table *table; /* NULL until a derived relation is materialized */
    bool is_derived, is_padded;
    Demand demand;            /* of a derived relation: the columns that are read ... */
    LIST(Column *) stand_ins; /* ... which their fields point at, to be filled in */
    double derived_rows;
    ProfileNode *derived_profile;

    LIST(Condition) conditions;
    PredicateList residuals; /* of an attached relation: the rest of its ON condition */
    RelationSet reads;       /* what those read of other relations */
    RelationSet follows;     /* what must be joined before it is attached */
    RelationSet partners;    /* it must stay readable until these are joined */
    ClassSet offers, needs;
    LIST(Route) routes;

    Probe probe;
    bool is_sampled;
    double filtered_rows; /* after its conditions */
    float condition_cost; /* nanoseconds a row */
    LIST(Restriction *) restrictions;
    bool is_absorbed;           /* its one class has a set that stands for its conditions, which are gone */
    const Tuples *survivors;    /* once the reducer has visited it; their first column is the RID */
    const Link *neighbour_link; /* whose RIDs the chosen plan has in this relation's neighbour slot */
};

/* The joins as written. */
typedef struct Shape {
    const struct Shape *left, *right;
    uint32_t relation; /* without those */
} Shape;

/* Which branch of a UNION ALL this graph stands for. */
typedef struct {
    const Plan *plan;
    uint32_t branch;
    bool is_joined;
} Choice;

typedef struct {
    LIST(Choice) inner;        /* in the order that flattening meets them; it adds those that it finds new */
    LIST(Choice) attached;     /* where all other branches are known to match nothing */
    bool may_split, has_split; /* unions that lie below a join */
    bool is_inside_split;      /* an earlier combination of these unions has been run, so splitting is decided */
} Choices;

typedef struct {
    Run *run;
    Arena *arena;
    Demand demand;
    Expression **outputs;
    Relation *relations[MAX_RELATIONS];
    uint32_t relation_count;
    RelationSet present, inner; /* without those that were removed */
    RelationSet read_above;
    LIST(Class) classes;
    PredicateList predicates;
    ExpressionList last_conditions; /* volatile, or reading no relation: tested on the finished rows */
    const Shape *shape;
    bool is_empty, is_volatile;
    double build_penalty; /* above 1 where a LIMIT will stop the pipeline, but not the builds, early */
    bool has_reducer;
    uint32_t step_count; /* that the reducer has taken */
    ProfileNode *reduction_profile;
} Graph;

/* flatten.c: finds the relations, and resolves the outputs and conditions. */
MUST_CHECK Status graph_flatten(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Choices *choices,
                                Graph **out);
MUST_CHECK Status relation_resolve_column(Run *run, ColumnSource *source, const Expression *column);
bool plan_is_union_of_scans(const Plan *plan);

/* classes.c */
MUST_CHECK Status graph_add_conditions(Graph *graph, ExpressionList conditions);
MUST_CHECK Status graph_add_attachment(Graph *graph, Relation *relation, ExpressionList conditions);
MUST_CHECK Status graph_spread_constants(Graph *graph);
MUST_CHECK Status relation_add_condition(Graph *graph, Relation *relation, Expression *expression, ClassSet implied_by);
Member *class_member(const Class *class, const Relation *relation);           /* or NULL */
ClassSet relation_live_classes(const Graph *graph, const Relation *relation); /* that it shares with a present one */
/* The field of `field = constant` or `field IN set`, or NULL. */
const Field *condition_field(const Expression *condition);

/* routes.c */
MUST_CHECK Status graph_find_routes(Graph *graph);
const Link *field_link(const Field *field);    /* a predefined join on just this column, or NULL */
const KeyIndex *field_key(const Field *field); /* that its values lead to: its link's, or its own; or NULL */
/* The field's RID in that key, read from the neighbour slot where the plan has one. */
Field field_as_rid(const Graph *graph, const Field *field, const KeyIndex *key);
Field route_field(const Route *route);
const Route *route_find_peer(const Graph *graph, const Route *route, RelationSet among); /* the cheapest, or NULL */
Expression *class_value(const Graph *graph, uint32_t class, RelationSet among);
/* How rows of the relations `among` get their RIDs in the route's key. */
MUST_CHECK Status route_source(Graph *graph, const Route *route, RelationSet among, RidSource **out);
MUST_CHECK Status source_by_value(Graph *graph, const KeyIndex *key, Expression *const *values, RidSource *out);

static inline RidSource source_of_field(Field field) {
    return (RidSource){.field = field, .reads = slot_bit(field.slot)};
}
static inline RelationSet expression_relations(const Expression *expression) {
    return (RelationSet)expression_slots(expression);
}
static inline Class *class_of(const Graph *graph, const Restriction *restriction) {
    return &graph->classes.items[lowest_bit(restriction->class_set)];
}
static inline uint32_t neighbour_slot(const Relation *relation) { return MAX_RELATIONS + relation->index; }
static inline bool graph_uses(const Graph *graph, Pass pass) { return run_uses(graph->run, pass); }
static inline JoinMode graph_mode(const Graph *graph) { return graph->run->settings->join_mode; }
