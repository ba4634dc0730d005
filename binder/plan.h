/* binder/plan.h: the logical plan: what the binder makes, rewrites change, and each execution reads.
 *
 * Every node defines zero or more new columns, each with an id that is unique in the query. A node's output is its own
 * columns plus those of its inputs, except that AGGREGATE and UNION hide their inputs' columns, and SEMI, ANTI and MARK
 * joins hide their right input's. Nothing is projected away: an execution computes only what is read above. The plan
 * is a tree; only a SharedPlan is reached from several places. */
#pragma once

#include "exec/table_function.h"
#include "exec/unnest.h"
#include "exec/window.h"

typedef enum {
    PLAN_SCAN,      /* columns: the table's, in order, and then the RID as a BIGINT */
    PLAN_VALUES,    /* rows of expressions; one row of no columns stands for a missing FROM */
    PLAN_FUNCTION,  /* columns: the call's */
    PLAN_SHARED,    /* reads a SharedPlan; columns: one for each of its columns */
    PLAN_FRONTIER,  /* the same inside a recursive step: reads the rows that the last round added */
    PLAN_FILTER,    /* keeps the rows for which every condition is true */
    PLAN_PROJECT,   /* columns: one for each expression, which reads only the input's columns */
    PLAN_JOIN,      /* two inputs; columns: the mark, for JOIN_MARK */
    PLAN_AGGREGATE, /* columns: the keys, then the calls; DISTINCT is one with no calls */
    PLAN_WINDOW,    /* columns: one for each call */
    PLAN_EXPAND,    /* repeats each row for those that a function gives for it; columns: the call's */
    PLAN_SORT,      /* the order lasts through PROJECT, FILTER and LIMIT above it */
    PLAN_LIMIT,
    PLAN_UNION, /* UNION ALL of any number of inputs */
} PlanKind;

typedef enum {
    JOIN_INNER,
    JOIN_LEFT, /* RIGHT JOIN is this with its inputs swapped */
    JOIN_FULL,
    JOIN_SEMI,
    JOIN_ANTI,
    JOIN_MARK,   /* every left row once, with a BOOLEAN that says whether it has a match; never NULL */
    JOIN_SINGLE, /* LEFT, but a second match is an error: a scalar subquery */
    /* LEFT, but of a row's matches only the one that is nearest by `join.nearest` is kept. So a filter above it must
     * not move into its right input or its conditions, and it stays outer. An inner ASOF JOIN is this under a filter
     * that drops the padded rows. Its conditions are equalities between the two inputs, or read one input alone. */
    JOIN_ASOF,
} JoinKind;

typedef struct Plan Plan;
typedef LIST(Plan *) PlanList;

/* What the rewrites note on a SharedPlan or a Subquery, which they may reach more than once. Starts as zero. */
typedef struct {
    bool is_seen;
    bool is_closed;   /* it reads nothing from outside, and has been unnested */
    bool is_surveyed; /* it is listed among the trees that the passes run on */
    uint32_t tree;    /* where in that list a SharedPlan is */
    PlanList readers; /* the nodes that read a SharedPlan */
} RewriteNotes;

/* A result that is computed once and read in several places: a CTE, or the outer side of a correlated subquery. Once
 * rewrites are done it reads no column from outside. */
typedef struct SharedPlan {
    const char *name;
    Plan *plan;
    ColumnList columns;   /* of `plan` */
    bool is_materialized; /* the query asks for it to be computed whole and once, whatever its readers want */
    /* A recursive CTE has a step, which is run on the rows last added until it adds none. */
    Plan *step;
    ColumnList step_columns; /* of the same types as `columns` */
    bool is_distinct;        /* UNION rather than UNION ALL */
    /* USING KEY: positions among `columns`. A row then replaces the earlier one that has its key. */
    LIST(uint32_t) key;
    RewriteNotes notes;
} SharedPlan;

struct Plan {
    PlanKind kind;
    PlanList inputs;
    ColumnList columns;
    const char *alias;         /* the name that the query gave to this FROM item, or NULL */
    ExpressionList conditions; /* of FILTER and JOIN: all must be true */
    union {
        Table *table;
        struct {
            ExpressionList cells; /* row after row */
            uint32_t row_count;
            bool lists_grouping_sets; /* by their numbers; see binder/grouping_plan.c */
        } values;
        TableCall *call;
        struct {
            SharedPlan *shared;
            bool reads_all_rounds; /* a FRONTIER of a recursion with a key: it has the latest row of every key */
        };
        ExpressionList projections;
        struct {
            JoinKind kind;
            bool is_lateral; /* the right input reads the left's columns; rewrites remove this */
            Expression
                *nearest; /* of JOIN_ASOF: <, <=, > or >=, of an operand of the right input and then one of the left */
        } join;
        struct {
            ExpressionList keys;
            LIST(AggregateCall) calls;
            bool is_partial; /* one of those that an aggregate was split into, which are not split again */
            /* Only the last rewrites set these. With sets, the last key stands for the number of a group's set. */
            GroupingSets *sets;
            BestRows best; /* by the positions of its own columns */
        } aggregate;
        struct {
            ExpressionList partition;
            SortKeyList order;
            LIST(WindowCall) calls;
            RankLimit limit; /* set only by the last rewrites */
        } window;
        struct {
            const ExpansionCall *call;
            ExpressionList arguments; /* over the input's columns */
        } expand;
        SortKeyList order;
        struct {
            Expression *count, *offset; /* BIGINT, reading no column; absent or NULL for none */
        } limit;
        LIST(ColumnList) branches; /* of UNION: for each input, the columns that become the node's, of the same types */
    };
};

typedef enum { SUBQUERY_SCALAR, SUBQUERY_EXISTS, SUBQUERY_ANY } SubqueryKind;

/* A subquery's plan reads outer columns by their ids, like any others. Rewrites turn every subquery into joins, except
 * an uncorrelated SCALAR or EXISTS, which an execution evaluates once and treats as a constant. */
typedef struct Subquery {
    SubqueryKind kind;
    Plan *plan;
    ColumnId column; /* SCALAR: the value */
    /* ANY: the expression's one argument is a test over outer columns and the plan's, such as `x = y` for IN. The
     * result is TRUE if the test is for some row, else NULL if it is NULL for some row, else FALSE. ALL is the NOT of
     * ANY of the negated test. */
    RewriteNotes notes;
} Subquery;

typedef struct {
    Type type;
    const char *qualifier, *name; /* for EXPLAIN; either may be NULL */
} ColumnInfo;

typedef struct {
    Plan *root;
    ColumnList outputs;
    const char **output_names;
    LIST(ColumnInfo) columns; /* by ColumnId */
    bool needs_unnesting;     /* it has a subquery expression or a lateral join */
    bool searches_lists;      /* it has `x = ANY (list)` somewhere */
    bool searches_paths;      /* some node calls path_search_function */
    bool has_recursion;       /* some node is a PLAN_FRONTIER */
} Query;

/* Constructors return NULL after reporting an error, or when given a NULL input. */
MUST_CHECK Plan *plan_make(Arena *arena, PlanKind kind, Plan *const *inputs, uint32_t input_count);
MUST_CHECK Plan *plan_join(Arena *arena, JoinKind kind, Plan *left, Plan *right);
MUST_CHECK Plan *plan_one_row(Arena *arena); /* of no columns */
MUST_CHECK Plan *plan_scan(Arena *arena, Query *query, Table *table, const char *alias);
/* A WINDOW, without an input yet, whose one column is a function such as row_number. */
MUST_CHECK Status plan_ranking(Worker *worker, Query *query, const char *function, ExpressionList partition,
                               SortKeyList order, Plan **out);
/* Gives the node one more column, with a new id. `out` may be NULL. */
MUST_CHECK Status plan_add_column(Arena *arena, Query *query, Plan *plan, ColumnInfo info, ColumnId *out);

/* Gives the call to an EXPAND, whose arguments and columns supply its types. */
MUST_CHECK Status plan_finish_expansion(Arena *arena, const Query *query, Plan *expand, ExpansionCall call);
/* The same, for a call that unnests these sources. It keeps the array. */
MUST_CHECK Status plan_finish_unnest(Arena *arena, const Query *query, Plan *expand, const UnnestSource *sources);
uint32_t columns_find(ColumnList columns, ColumnId column); /* its position, or COLUMN_NONE */
/* How many of the node's first inputs have their columns in its output. */
uint32_t plan_visible_input_count(const Plan *plan);
bool plan_outputs_column(const Plan *plan, ColumnId column);

static inline Plan *plan_input(const Plan *plan) {
    assert(plan->inputs.items != NULL);
    return plan->inputs.items[0];
}

static inline Type query_column_type(const Query *query, ColumnId column) { return query->columns.items[column].type; }
static inline bool join_hides_right(JoinKind kind) {
    return kind == JOIN_SEMI || kind == JOIN_ANTI || kind == JOIN_MARK;
}

/* Calls visit on the address of each expression of this one node. */
typedef Status (*ExpressionVisitor)(void *argument, Expression **expression);
MUST_CHECK Status plan_visit_expressions(Plan *plan, ExpressionVisitor visit, void *argument);
