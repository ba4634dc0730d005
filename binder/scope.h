/* binder/scope.h: a scope is the place where an expression stands. It says which names the expression can see, and
 * which constructs it may use.
 *
 * In `SELECT (SELECT max(b.y) FROM b WHERE b.x = a.x) FROM a`, the name `a.x` is looked up in the scope of the inner
 * WHERE, whose namespace has b's columns, and then in its parent, the scope of the outer select list. */
#pragma once

#include "base/name.h"
#include "binder/bound_query.h"
#include "catalog/schema.h"

/* A column as a query can name it. */
typedef struct {
    const char *qualifier, *name;
    const Schema *schema; /* if the qualifier is the own name of a table or view; else NULL */
    ColumnId column;
    bool needs_qualifier; /* USING has merged it into another */
    bool is_synonym;      /* stars leave it out, as they do a second name for a column */
    bool is_whole_row;    /* the value of a function in FROM, for which its qualifier alone stands too */
    bool is_element;      /* a variable of a graph pattern; see binder/element.h */
    bool may_be_missing;  /* on the side of an outer join that is padded with NULLs */
    uint32_t read_at;     /* BindingState.clock when it was last found */
} ScopeColumn;

/* A namespace is what a FROM clause has brought into view so far, from left to right. */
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

typedef struct Scope {
    const struct Scope *parent; /* where the enclosing query's expression stands */
    uint32_t level;             /* 1 without a parent */
    Namespace *names;
    uint32_t first_column;   /* the earlier ones are out of view */
    uint32_t column_limit;   /* and so are those from here on */
    const char *clause;      /* for errors */
    bool refuses_subqueries; /* outside a query */
    bool is_select_list;
    bool needs_all_digits; /* inside a cast to an exact type that has more digits than a DOUBLE */
    /* Each of these may be NULL, where the construct is not allowed. */
    ItemList *items;           /* whose aliases serve as names when no column does */
    struct Grouping *grouping; /* set above the grouping, where aggregates may be called and columns must be keys */
    struct Windows *windows;
    PlanList *stages; /* nodes that compute columns for this clause, to be stacked below it in order */
    struct SetCalls *sets;
    struct Branch *branch; /* in GRAPH_TABLE, where aggregates range over a path */
} Scope;

/* A resolution is the column that a name means, and the scope in which it was found. */
typedef struct {
    const Scope *scope; /* NULL if nothing was found */
    ScopeColumn *column;
    bool is_ambiguous;
} Resolution;

/* Brings the outputs of a query into view. The qualifier may be NULL. */
MUST_CHECK Status namespace_add_outputs(PlanBuilder *builder, Namespace *names, const BoundQuery *bound,
                                        const char *qualifier);
/* Makes a scan of the table, and brings its columns into view. */
MUST_CHECK Status namespace_add_scan(PlanBuilder *builder, Namespace *names, Table *table, const char *alias,
                                     Plan **out);

/* Says that the columns from this one on belong to a table or view that has no alias. */
void namespace_set_schema(Namespace *names, uint32_t first_column, const Schema *schema);

static inline uint32_t scope_level(const Scope *scope) { return scope == NULL ? 0 : scope->level; }

/* All the columns that `names` has now are in view. */
static inline Scope scope_make(const Scope *parent, Namespace *names, const char *clause) {
    return (Scope){.parent = parent,
                   .level = scope_level(parent) + 1,
                   .names = names,
                   .column_limit = names->columns.count,
                   .clause = clause};
}

static inline bool scope_column_has_qualifier(const ScopeColumn *column, const char *qualifier) {
    return column->qualifier != NULL && name_equals(column->qualifier, qualifier);
}

/* Looks up an AST_COLUMN or AST_EXPANDED in this scope, and then in those around it. */
Resolution scope_resolve(const Scope *scope, const AstExpression *ast);
/* The innermost scope, from this one outwards, that sees a table of this name; or NULL. */
const Scope *scope_find_table(const Scope *scope, const char *qualifier);
/* The item of the select list whose alias the expression is, or NULL. */
Item *scope_find_alias(const Scope *scope, const AstExpression *ast);
/* Reports that no table in view has this name. */
MUST_CHECK Status scope_fail_qualifier(const Scope *scope, const char *qualifier, int32_t position_bytes, Error *error);
/* Makes the expression a column computed below this clause, if the clause allows it. */
MUST_CHECK Status scope_compute_once(PlanBuilder *builder, const Scope *scope, Expression **expression);
