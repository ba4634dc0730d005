/* binder/binding.h: what the binder's files share.
 *
 * A SELECT is bound clause by clause, each in a Scope that says which names and constructs it may use. Aggregates and
 * window calls are collected on the way and stand in expressions as columns, so the nodes that compute them can be
 * stacked only at the end:
 *
 *     FROM, WHERE, aggregates, HAVING, windows, QUALIFY, the select list, DISTINCT, ORDER BY, LIMIT
 *
 * Functions that return a pointer return NULL after reporting an error. */
#pragma once

#include "base/text/name.h"
#include "base/text/spelling.h"
#include "binder/binder.h"
#include "exec/function.h"

typedef struct Cte Cte;

typedef struct ViewUse {
    const View *view;
    const struct ViewUse *outer;
} ViewUse;

/* The state of binding one statement. */
typedef struct {
    Binder *binder;
    Worker *worker;
    Arena *arena;
    Error *error;
    Query *query;
    Cte *ctes;                 /* those in reach, innermost first */
    const ViewUse *views;      /* those being expanded */
    int32_t borrowed_position; /* inside a view or a DEFAULT, whose text is not the statement's: where it is used */
    uint32_t subquery_depth;   /* of subqueries in expressions */
    uint32_t outermost_read;   /* the lowest Scope.level in which a name was found; whoever asks resets it first */
    uint32_t frontier_reads;   /* by recursive steps that are still being bound */
    uint32_t clock;            /* ticks with every name found */
    uint32_t lateral_count;    /* of FROM items that could see their neighbours */
    uint32_t repeat_depth, repeated_nodes; /* see bind_again */
} Binding;

#define BIND_FAIL(binding, sqlstate, ast, ...) FAIL_AT((binding)->error, (sqlstate), (ast)->position_bytes, __VA_ARGS__)

/* A bound query. */
typedef struct {
    const char *name;
    ColumnId column;
    Expression *literal; /* the untyped constant that it holds, which a UNION or INSERT may still give a type */
} Output;

typedef struct {
    Plan *plan;
    LIST(Output) outputs;
} Relation;

typedef struct {
    const char *qualifier, *name;
    ColumnId column;
    bool needs_qualifier; /* USING has merged it into another */
    bool is_synonym;      /* a second name for a column, which stars leave out */
    uint32_t read_at;     /* Binding.clock when it was last found */
} ScopeColumn;

/* What a FROM clause has brought into view so far, from left to right. */
typedef struct {
    LIST(ScopeColumn) columns;
    LIST(const char *) qualifiers;
    PlanList scans;
} Namespace;

/* An item of the select list, or a key that ORDER BY or DISTINCT ON added after them. */
typedef struct {
    const AstExpression *ast;
    Output output;
    bool has_alias, is_being_bound;
    bool follows_grouping; /* found by GROUP BY ALL: it needs an aggregate or a window */
} Item;
typedef LIST(Item) ItemList;

/* An aggregate or window call that already has a column. */
typedef struct {
    const AstExpression *ast;
    ColumnId column;
    bool is_volatile;
    /* The list is also a search tree, whose root is its first call: the next bit of a hash picks the branch. */
    uint32_t branches[2]; /* places in the list, or 0 */
} KnownCall;
typedef LIST(KnownCall) KnownCallList;

typedef LIST(uint32_t) IndexList;

typedef struct {
    const AstExpression *ast; /* NULL for a column that depends on a grouped primary key */
    Expression *expression;
    ColumnId column;
    bool is_in_every_set;
    IndexList sets; /* otherwise, the grouping sets that have it */
} GroupingKey;

typedef struct {
    bool is_explicit; /* the query has GROUP BY or HAVING */
    LIST(GroupingKey) keys;
    LIST(AggregateCall) calls;
    KnownCallList known; /* one for each call */
    PlanList stages;     /* for the keys and arguments */
    uint32_t set_count;  /* 0 without grouping sets */
    IndexList empty_sets;
    ColumnId set_column;
    /* The first column that was read without being a key: an error if the query turns out to be grouped. */
    const char *ungrouped_name;
    int32_t ungrouped_position;
} Grouping;

typedef struct {
    AstWindowList named;
    KnownCallList known;
} Windows;

/* Where an expression stands. */
typedef struct Scope {
    const struct Scope *parent; /* where the enclosing query's expression stands */
    uint32_t level;             /* 1 without a parent */
    Namespace *names;
    uint32_t first_column;   /* the earlier ones are out of view */
    uint32_t column_limit;   /* and so are those from here on */
    const char *clause;      /* for errors */
    bool refuses_subqueries; /* outside a query */
    /* Each of these may be NULL, where the construct is not allowed. */
    ItemList *items;    /* whose aliases serve as names when no column does */
    Grouping *grouping; /* set above the grouping, where aggregates may be called and columns must be keys */
    Windows *windows;
    PlanList *stages; /* nodes that compute columns for this clause, to be stacked below it in order */
    Plan **series;    /* for a set-returning function in the select list */
} Scope;

/* Passes on a failure, giving it this position if it has none. */
static inline Status binding_fail_near(const Binding *binding, int32_t position_bytes) {
    if (binding->error->position_bytes == NO_POSITION) binding->error->position_bytes = position_bytes;
    return STATUS_ERROR;
}

static inline uint32_t scope_level(const Scope *scope) { return scope == NULL ? 0 : scope->level; }

/* All the columns that `names` has now are in view. */
static inline Scope scope_make(const Scope *parent, Namespace *names, const char *clause) {
    return (Scope){.parent = parent,
                   .level = scope_level(parent) + 1,
                   .names = names,
                   .column_limit = names->columns.count,
                   .clause = clause};
}

static inline bool grouping_is_active(const Grouping *grouping) {
    return grouping->is_explicit || grouping->calls.count > 0;
}

/* binding.c */
MUST_CHECK Status binding_start(Binder *binder, Binding *binding);
MUST_CHECK Status binding_finish(Binding *binding, const Relation *relation, Query **out);
int32_t binding_position(const Binding *binding, const AstExpression *ast);
MUST_CHECK Expression *binding_read(Binding *binding, ColumnId column);
MUST_CHECK Expression *binding_read_output(Binding *binding, Output output); /* its literal, if it has one */
MUST_CHECK Status binding_new_column(Binding *binding, Type type, const char *name, ColumnId *out);
/* Operators compare representations, in which '1 day' and '24 hours' differ though they are equal. The first two of
 * these remove the difference from keys that are only compared; the third from a finished AGGREGATE node's keys. */
MUST_CHECK Status binding_make_key(Binding *binding, Expression **key);
MUST_CHECK Status binding_make_sort_keys(Binding *binding, SortKeyList order);
MUST_CHECK Status binding_merge_equal_groups(Binding *binding, Plan *aggregate);
/* Adds the expression to *project, a node without an input yet, which it makes if needed. */
MUST_CHECK Status binding_compute(Binding *binding, Plan **project, Expression *expression, const char *name,
                                  ColumnId *out);
/* The same, unless the expression is a column already. */
MUST_CHECK Status binding_project(Binding *binding, Plan **project, Expression *expression, const char *name,
                                  ColumnId *out);
/* These put nodes on *top. The node and the condition may be NULL. */
MUST_CHECK Status binding_stack(Binding *binding, Plan **top, Plan *node);
MUST_CHECK Status binding_stack_all(Binding *binding, Plan **top, PlanList nodes);
MUST_CHECK Status binding_filter(Binding *binding, Plan **top, Expression *condition);
MUST_CHECK Status binding_number_rows(Binding *binding, Plan **top, ExpressionList partition, SortKeyList order,
                                      ColumnId *out);
MUST_CHECK Status relation_remove_duplicates(Binding *binding, Relation *relation);
MUST_CHECK Status relation_cast(Binding *binding, Relation *relation, const Type *types, CastKind kind);
MUST_CHECK Status relation_rename(Binding *binding, Relation *relation, AstNameList names, const char *owner);
MUST_CHECK Status relation_list_columns(Binding *binding, const Relation *relation, ColumnList *out);
/* A PLAN_SHARED or PLAN_FRONTIER, whose outputs are named like `names`. */
MUST_CHECK Status relation_read_shared(Binding *binding, PlanKind kind, SharedPlan *shared, const Output *names,
                                       Relation *out);

/* expression/scope.c */
typedef struct {
    const Scope *scope; /* NULL if nothing was found */
    ScopeColumn *column;
    bool is_ambiguous;
} Resolution;
Resolution scope_resolve(const Scope *scope, const AstExpression *ast); /* of an AST_COLUMN or AST_EXPANDED */
Item *scope_find_alias(const Scope *scope, const AstExpression *ast);
MUST_CHECK Status bind_column(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status scope_fail_qualifier(Binding *binding, const Scope *scope, const char *qualifier,
                                       int32_t position_bytes);

/* items.c */
MUST_CHECK Status items_expand(Binding *binding, const Scope *scope, AstItemList ast, ItemList *out);
/* The item that a position such as `ORDER BY 2` stands for; *out is NULL if the expression is no position. */
MUST_CHECK Status items_find_by_position(Binding *binding, Item *items, uint32_t count, const AstExpression *ast,
                                         const char *clause, Item **out);

/* expression/syntax.c */
bool syntax_equals(const Scope *scope, const AstExpression *left, const AstExpression *right);
const KnownCall *syntax_find_call(const Scope *scope, KnownCallList known, const AstExpression *ast);
MUST_CHECK Status syntax_add_call(Arena *arena, const Scope *scope, KnownCallList *known, KnownCall call);
bool syntax_is_subquery(const AstExpression *ast);
bool syntax_is_aggregate(const AstExpression *ast);
/* Whether the test holds for any node, leaving out those of subqueries. */
bool syntax_any(const AstExpression *ast, bool (*test)(const AstExpression *, void *), void *argument);

/* expression/expression.c */
MUST_CHECK Status bind_expression(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_expressions(Binding *binding, const Scope *scope, AstExpressionList ast, ExpressionList *out);
MUST_CHECK Status bind_condition(Binding *binding, const Scope *scope, const AstExpression *ast,
                                 Expression **out); /* NULL for NULL */
MUST_CHECK Status bind_sort_keys(Binding *binding, const Scope *scope, AstOrderList ast, SortKeyList *out);
/* Binds an expression that was bound before, within a limit on all such work, which nesting would make exponential. */
MUST_CHECK Status bind_again(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);

/* expression/fold.c */
/* Simplifies a node that was just made, and that nothing else refers to yet. Passes NULL on. */
MUST_CHECK Expression *fold_node(Arena *arena, Expression *node);

/* expression/literal.c */
MUST_CHECK Status bind_number(Binding *binding, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_parameter(Binding *binding, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_cast(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);

/* expression/comparison.c */
MUST_CHECK Status bind_comparison(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_between(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_in_list(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_null_test(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_case_tests(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **tests);
MUST_CHECK Status bind_nullif(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status compare_with_outputs(Binding *binding, const Scope *scope, const AstExpression *ast,
                                       Comparison comparison, const Relation *relation, Expression **out);
MUST_CHECK Status compare_values(Binding *binding, Comparison comparison, Expression *left, Expression *right,
                                 int32_t position_bytes, Expression **out);
/* Makes the expression a column computed below this clause, if the clause allows it. */
MUST_CHECK Status scope_compute_once(Binding *binding, const Scope *scope, Expression **expression);

/* expression/subquery.c */
MUST_CHECK Status bind_subquery(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);

/* expression/call.c and window.c */
MUST_CHECK Status bind_call(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_call_parts(Binding *binding, const Scope *scope, const AstExpression *ast, AggregateCall *out);
bool call_is_volatile(const AggregateCall *call);
MUST_CHECK Status bind_window_call(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status windows_check_names(Binding *binding, AstWindowList named);

/* grouping.c and grouping_plan.c */
MUST_CHECK Status bind_group_by(Binding *binding, const Scope *scope, const AstSelect *ast, Grouping *grouping);
const GroupingKey *grouping_find_expression(const Scope *scope, const AstExpression *ast);
/* Replaces a column of the scope's FROM clause with the key that stands for it, and says whether there is one. */
MUST_CHECK Status grouping_map_column(Binding *binding, const Scope *scope, ColumnId *column, bool *is_grouped);
MUST_CHECK Status bind_grouping_call(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status grouping_stack(Binding *binding, Grouping *grouping, Plan **top);

/* from.c, join.c, table_function.c and series.c */
/* Joins the items onto *plan, which may be NULL, and adds their columns to `names`. */
MUST_CHECK Status bind_from_list(Binding *binding, const Scope *outer, Namespace *names, AstFromList ast, Plan **plan);
MUST_CHECK Status bind_from_item(Binding *binding, const Scope *outer, Namespace *names, const AstFrom *ast,
                                 Plan **out);
MUST_CHECK Status bind_view(Binding *binding, const View *view, int32_t position_bytes, Relation *out);
MUST_CHECK Status bind_join(Binding *binding, const Scope *outer, Namespace *names, const AstFrom *ast, Plan **out);
/* Binds the right side of a join whose left side's columns start at first_column, and says whether it reads them. */
MUST_CHECK Status bind_right_side(Binding *binding, const Scope *outer, Namespace *names, uint32_t first_column,
                                  const AstFrom *ast, Plan **out, bool *is_lateral);
MUST_CHECK Status namespace_add_scan(Binding *binding, Namespace *names, Table *table, const char *alias, Plan **out);
MUST_CHECK Status namespace_add_outputs(Binding *binding, Namespace *names, const Relation *relation,
                                        const char *qualifier);
MUST_CHECK Status bind_table_function(Binding *binding, const Scope *scope, const AstExpression *ast, Relation *out);
bool series_varies(const Scope *scope, const AstExpression *ast);
MUST_CHECK Status bind_varying_series(Binding *binding, const Scope *outer, const AstExpression *ast, Relation *out);

/* query.c, select.c, set_operation.c and cte.c. `outer` is NULL at the top. */
MUST_CHECK Status bind_query(Binding *binding, const Scope *outer, const AstQuery *ast, Relation *out);
MUST_CHECK Status bind_select(Binding *binding, const Scope *outer, const AstQuery *ast,
                              Relation *out); /* with ORDER BY */
MUST_CHECK Status bind_where(Binding *binding, Scope rows, const AstExpression *ast, Plan **plan);
MUST_CHECK Status bind_order_of_outputs(Binding *binding, const Scope *outer, AstOrderList ast, Relation *relation);
MUST_CHECK Status bind_set_operation(Binding *binding, const Scope *outer, const AstQuery *ast, Relation *out);
/* Brings the CTEs into reach, until the caller restores binding->ctes. */
MUST_CHECK Status bind_with(Binding *binding, const Scope *outer, const AstWith *ast);
Cte *cte_find(const Binding *binding, const char *name);
MUST_CHECK Status cte_read(Binding *binding, Cte *cte, const AstFrom *ast, Relation *out);
void cte_consider_names(const Binding *binding, Spelling *spelling);

/* change.c */
MUST_CHECK Status bind_assignments(Binding *binding, const Scope *scope, AstAssignmentList ast, BindTarget target,
                                   uint32_t **columns, ExpressionList *values);
