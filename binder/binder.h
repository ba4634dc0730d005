/* binder/binder.h: resolves the names and types of a syntax tree and makes a logical plan, which then goes to
 * rewrite_query. Everything is built in worker->arena and borrows from the tree and the catalog. */
#pragma once

#include "base/name.h"
#include "binder/plan.h"
#include "catalog/catalog.h"
#include "parser/ast.h"

/* The WITH of a statement that changes data inside it. The statement is bound in parts (commands/changes/with.h), and
 * each part reads the rows of earlier ones through calls. */
typedef struct {
    const AstWith *with;
    TableCall **calls;      /* for each CTE; NULL for one that is no part, or has not been bound */
    uint32_t visible_count; /* how many CTEs the part can see; 0 for the main statement, which has the WITH itself */
} ChangingWith;

/* Rows that the program has given to a statement. A bare name finds them if no table, view or CTE has it. */
typedef struct GivenTable {
    struct GivenTable *next;
    const char *name;
    const TableFunction *function;
    void *state; /* for its call */
} GivenTable;

static inline const GivenTable *given_table_find(const GivenTable *given, const char *name) {
    while (given != NULL && !name_equals(given->name, name)) given = given->next;
    return given;
}

typedef struct {
    Worker *worker;
    const Catalog *catalog;
    const GivenTable *given_tables;
    /* A VARCHAR parameter takes the type that its context needs. A parameter past parameter_count is an error. */
    const Type *parameter_types;
    const Value *parameter_values; /* read only for the arguments of table functions */
    uint32_t parameter_count;
    const TableFunction *const *table_functions; /* ends with NULL */
    void *host;                                  /* passed on to table functions */
    /* Runs a bound query at once, for a PIVOT whose columns depend on the data. NULL where that is not allowed. */
    Status (*collect_rows)(void *execution, Query *query, Rows *out);
    void *execution;
    const ChangingWith *changing_with; /* or NULL */

    /* Set by binding; start them at zero. */
    bool depends_on_data;               /* on files, rows or the values of parameters: bind again for each run */
    bool reads_files;                   /* through a table function, in the text itself or in a view */
    LIST(const Definition *) relations; /* the tables and views that the text itself names, perhaps repeatedly */
    uint32_t field_division_count;      /* see binder/field_division.h */
    bool truncates_field_divisions;
} Binder;

/* Outputs may have TYPE_NULL, and several may be the same column. */
MUST_CHECK Status binder_bind_query(Binder *binder, const AstQuery *ast, Query **out);

/* The outputs are the view's columns. */
MUST_CHECK Status binder_bind_view(Binder *binder, const View *view, Query **out);

/* The table that a statement changes. */
typedef struct {
    Table *table;
    const char *const *defaults;   /* for each column, the text of its DEFAULT or NULL; may itself be NULL */
    const Generation *generations; /* for each column; may be NULL */
} BindTarget;

/* The rows to insert: one output for each column of the table, in its order and of exactly its type, with defaults
 * filled in. For a plain VALUES list or DEFAULT VALUES the root is a PLAN_VALUES whose columns are the outputs. */
MUST_CHECK Status binder_bind_insert(Binder *binder, const AstChange *ast, BindTarget target, Query **out);

/* The rows to update or delete. The outputs are the target's RID, as a BIGINT, and then the value of each of
 * ast->assignments, of exactly its column's type. With FROM or USING a RID may come more than once.
 * (*assigned_columns)[i] is the index in the table of assignment i's column. */
MUST_CHECK Status binder_bind_change(Binder *binder, const AstChange *ast, BindTarget target,
                                     uint32_t **assigned_columns, Query **out);

/* The rest binds expressions outside any query, for evaluate_over_rows: column i of the row is EXPRESSION_COLUMN i.
 * Aggregates, windows and subqueries are refused. */
typedef struct {
    const char *qualifier, *name; /* the qualifier may be NULL */
    Type type;
    bool needs_qualifier; /* neither a bare name nor `*` finds it: for `excluded` */
} BindColumn;

typedef struct {
    const BindColumn *columns;
    uint32_t column_count;
    const char *clause; /* for errors: "CHECK", "DEFAULT", "RETURNING", "ON CONFLICT" */
} BindRow;

/* If `type` is not NULL the result is cast to it, as by an assignment. */
MUST_CHECK Status binder_bind_expression(Binder *binder, const AstExpression *ast, BindRow row, const Type *type,
                                         Expression **out);
MUST_CHECK Status binder_bind_condition(Binder *binder, const AstExpression *ast, BindRow row, Expression **out);
MUST_CHECK Status binder_bind_check(Binder *binder, const AstExpression *ast, BindRow row, Expression **out);
/* ON CONFLICT DO UPDATE SET: for each assignment its column's index and its value, of that column's type. */
MUST_CHECK Status binder_bind_assignments(Binder *binder, AstAssignmentList ast, BindTarget target, BindRow row,
                                          uint32_t **assigned_columns, ExpressionList *values);
/* RETURNING: the items with stars expanded, and a name for each. */
MUST_CHECK Status binder_bind_items(Binder *binder, AstItemList ast, BindRow row, ExpressionList *values,
                                    const char ***names);
/* Makes the expression fail for a value that the domain forbids, or with `is_trying` give NULL for it. */
MUST_CHECK Status binder_check_domain(Binder *binder, const Definition *domain, bool is_trying, Expression **value);
