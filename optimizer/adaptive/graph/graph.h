/* optimizer/adaptive/graph/graph.h: one region of a plan as a join graph, for one execution.
 *
 * The graph says what must be joined, and nothing of sizes or methods: those belong to the later phases, which keep
 * their own state beside it. docs/glossary.md defines the words. For
 *
 *     FROM person p JOIN follows f ON f.person_id = p.id LEFT JOIN city c ON c.id = p.city_id
 *     WHERE p.name = 'Ana' AND f.since > p.born
 *
 * it has the inner relations p and f, the attached relation c, the equivalence classes {p.id, f.person_id} and
 * {p.city_id, c.id}, a condition on p, and the predicate `f.since > p.born`.
 *
 * Inner relations can be joined in any order, by any two members of a class. The right side of any other kind of join
 * is an attached relation. It can be joined, as the right operand, to any set of relations that has what its ON
 * condition reads. */
#pragma once

#include "exec/pipeline/output.h"
#include "optimizer/adaptive/graph/sets.h"
#include "optimizer/adaptive/run/costs.h"
#include "optimizer/adaptive/run/demand.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/run/fields.h"
#include "rid/link.h"

typedef struct Relation Relation;

/* A route is a way to get from a stored table's row to a RID of a unique key, without reading a value: the table is the
 * key's own, or it has a predefined join to it. Two relations that have routes to one key, by the same classes, can be
 * joined by comparing or following RIDs. */
typedef struct {
    uint32_t id; /* below Graph.route_count */
    const Relation *relation;
    const KeyIndex *key;
    const Link *link;                 /* NULL for the key's own table */
    uint8_t classes[MAX_KEY_COLUMNS]; /* of the key's columns */
    ClassSet class_set;
    RelationSet peers;    /* the other relations that can be joined with this one so */
    RelationSet siblings; /* those of them that are children of the key, if this one is a child too */
} Route;

/* One column of an equivalence class. A relation has at most one in each. */
typedef struct {
    uint32_t id; /* below Graph.member_count */
    Relation *relation;
    Expression *value; /* a field */
} Member;

/* Columns that are equal in every row of the result.
 *
 * An inner relation is in both of the sets below. An attached one is joined by the classes of its ON condition, but
 * does not output them: after `p LEFT JOIN c ON c.id = p.city_id`, c.id may be NULL where p.city_id is not. */
typedef struct {
    LIST(Member) members;
    RelationSet output_by; /* any of these can give the class's value to a later join */
    RelationSet joined_by; /* each of these must be compared with that value */
    bool is_constant;      /* a condition fixes the value */
    bool is_padded;        /* the value comes from the right side of a left join, and may be a NULL that it added */
} EquivalenceClass;

/* A condition that reads one relation alone. */
typedef struct {
    Expression *expression;
    ClassSet implied_by; /* it need not be tested on a row that is joined by this class */
} LocalCondition;

/* `lesser <= greater + offset`, where the two read no relation in common. */
typedef struct {
    Expression *lesser, *greater;
    RelationSet lesser_relations, greater_relations;
    bool is_strict;  /* < rather than <= */
    bool has_offset; /* it comes from a band such as `abs(a - b) <= 5` */
    Value offset;
} Inequality;

typedef struct Predicate Predicate;
typedef LIST(Predicate) PredicateList;

/* One operand of an OR, and the terms that are ANDed in it. */
typedef struct {
    Expression *expression;
    PredicateList terms;
} Alternative;

/* A condition that reads several relations, and is not an equality of two columns. */
struct Predicate {
    uint32_t id; /* below Graph.predicate_count */
    Expression *expression;
    RelationSet relations;
    /* What a join can use of it; see graph/predicates.h. Each is zero where there is none. */
    RelationSet sides[2];           /* of = and IS NOT DISTINCT FROM, which a hash join can use */
    const KeyIndex *unequal_key;    /* of <> between two columns that lead to this key */
    LIST(Inequality) inequalities;  /* that follow from it ... */
    bool equals_inequalities;       /* ... and whether it follows from them too */
    LIST(Alternative) alternatives; /* of an OR */
};

/* A subplan that is materialized and then read as a table. */
typedef struct {
    Demand demand;             /* its outputs are the columns that the region reads */
    LIST(Column *) stand_ins;  /* the fields point at these, which are filled in once the rows exist */
    double row_count;          /* in a dry run, an estimate */
    struct Expander *expander; /* of an EXPAND that drives the graph */
    ProfileNode *profile;
    TableRequest request; /* of a table function that is scanned */
} DerivedRelation;

/* An input of the region: a stored table, or a derived relation. */
struct Relation {
    uint32_t index;
    JoinKind kind; /* JOIN_INNER, or how it is attached */
    const Plan *plan;
    const char *name;
    const Table *table;       /* NULL until a derived relation is materialized */
    DerivedRelation *derived; /* NULL for a stored table */
    bool is_padded;           /* its join gives NULLs for it where it has no match */

    LIST(LocalCondition) conditions;
    ClassSet output_classes, join_classes; /* see EquivalenceClass */
    LIST(Route) routes;
    RelationSet partners; /* a predicate reads it together with these, so it must stay readable until they are joined */

    PredicateList residuals; /* of an attached relation: its ON condition, but for classes and local conditions */
    Expression *nearest;     /* of the right side of an ASOF JOIN: see Plan.join */
    RelationSet follows;     /* what must be joined before it is attached */
};

/* A tree of joins as a query or the setting join_order writes it. */
typedef struct WrittenJoin {
    const struct WrittenJoin *left, *right;
    uint32_t relation; /* of a leaf, which has neither */
} WrittenJoin;

typedef struct {
    Run *run;
    Arena *arena;
    Demand demand;
    Expression **outputs; /* the demand's, resolved */
    Relation *relations[MAX_RELATIONS];
    uint32_t relation_count, member_count, route_count, predicate_count;
    RelationSet present, inner; /* without those that were found to need no join */
    RelationSet read_above;     /* by the outputs and the last conditions */
    RelationSet driver;         /* the one, if any, whose rows come in waves, so that the pipeline must start from it */
    LIST(EquivalenceClass) classes;
    PredicateList predicates;
    ExpressionList last_conditions; /* volatile, or reading no relation: tested on the finished rows */
    const WrittenJoin *written;
    bool has_cycle;   /* that an intersection could close; see order/cycles.h */
    bool is_empty;    /* it is known to yield no row */
    bool is_volatile; /* something calls random() or the like, so no row may be counted instead of listed */
} Graph;

static inline bool graph_uses(const Graph *graph, Pass pass) { return run_uses(graph->run, pass); }
static inline JoinMode graph_mode(const Graph *graph) { return graph->run->settings->join_mode; }

static inline RelationSet expression_relations(const Expression *expression) {
    return (RelationSet)expression_slots(expression);
}

/* Before any condition. The relation must have its table. */
static inline double relation_row_count(const Relation *relation) {
    return relation->derived != NULL ? relation->derived->row_count : relation->table->row_count;
}

/* Whether every row of the result has a match in the relation, so that it may filter the others. */
static inline bool relation_filters(const Relation *relation) {
    return relation->kind == JOIN_INNER || relation->kind == JOIN_SEMI;
}

static inline RelationSet class_relations(const EquivalenceClass *class) { return class->output_by | class->joined_by; }
