/* optimizer/rewrite/tools/edit.h: the small changes that rewrites are made of. A `slot` is the pointer through which a
 * node or an expression is reached; an edit may put something else there. */
#pragma once

#include "optimizer/rewrite/tools/inspect.h"

/* Like the constructors of exec/expression.h, these return NULL on failure and when given NULL. */
MUST_CHECK Expression *make_read(Rewriter *rewriter, ColumnId column);
MUST_CHECK Expression *make_is_not_null(Rewriter *rewriter, Expression *argument);
MUST_CHECK Expression *make_coalesce(Rewriter *rewriter, Expression *first, Expression *second);
MUST_CHECK Expression *make_if(Rewriter *rewriter, Expression *condition, Expression *then, Expression *otherwise);
MUST_CHECK Expression *make_connective(Rewriter *rewriter, ExpressionKind kind, Expression *left, Expression *right);
MUST_CHECK Expression *make_subquery(Rewriter *rewriter, SubqueryKind kind, Plan *plan, ColumnId scalar_column);
MUST_CHECK Plan *make_shared_read(Rewriter *rewriter, SharedPlan *shared);
/* The UNION ALL of nodes whose own columns have the same types. */
MUST_CHECK Status make_union(Rewriter *rewriter, PlanList nodes, Plan **out);
MUST_CHECK Status make_aggregate_call(Rewriter *rewriter, const char *name, Expression *argument, AggregateCall *out);

/* Fails if `expression` is NULL. */
MUST_CHECK Status append_expression(Rewriter *rewriter, ExpressionList *list, Expression *expression);
MUST_CHECK Status append_expressions(Rewriter *rewriter, ExpressionList *list, const ExpressionList *more);
MUST_CHECK Status append_reads(Rewriter *rewriter, ExpressionList *list, const ColumnList *columns);

/* A new id with the type and name of `model`, which no node defines yet. */
MUST_CHECK Status add_column_like(Rewriter *rewriter, ColumnId model, ColumnId *out);
/* Each gives a node one more column. `out` may be NULL. */
MUST_CHECK Status add_projection(Rewriter *rewriter, Plan *project, Expression *value, ColumnId *out);
MUST_CHECK Status add_group_key(Rewriter *rewriter, Plan *aggregate, Expression *key, ColumnId *out);
MUST_CHECK Status add_aggregate_call(Rewriter *rewriter, Plan *aggregate, const AggregateCall *call, ColumnId *out);
/* The column of an equal key, which is added if the aggregate has none. */
MUST_CHECK Status find_or_add_group_key(Rewriter *rewriter, Plan *aggregate, Expression *key, ColumnId *out);
/* Adds a call of this function, and gives a read of its result. `argument` is NULL for count(*). */
MUST_CHECK Status add_named_call(Rewriter *rewriter, Plan *aggregate, const char *name, Expression *argument,
                                 Expression **out);
/* Makes a PROJECT define an id that exists already. */
MUST_CHECK Status define_projection(Rewriter *rewriter, Plan *project, ColumnId column, Expression *value);

/* Each puts a new node above the one in the slot, but a filter without conditions is left out. */
MUST_CHECK Status wrap_in(Rewriter *rewriter, Plan **slot, PlanKind kind);
MUST_CHECK Status wrap_in_filter(Rewriter *rewriter, Plan **slot, ExpressionList conditions);
MUST_CHECK Status wrap_in_projection(Rewriter *rewriter, Plan **slot, Expression *value, ColumnId *out);
/* For a slot that holds a LEFT join to `aggregate`: makes its counts 0 instead of NULL where no group matched. */
MUST_CHECK Status wrap_to_zero_missing_counts(Rewriter *rewriter, Plan **slot, Plan *aggregate);
/* Turns a DISTINCT into a PROJECT of the same columns. */
void distinct_to_projection(Plan *distinct);

/* Calls visit on each argument, and replaces the expression with a copy if any of them changed. */
MUST_CHECK Status visit_arguments(Rewriter *rewriter, Expression **slot, ExpressionVisitor visit, void *argument);

/* Replaces each of `columns` with its value, also inside open subqueries. */
typedef struct {
    ColumnList columns;
    ExpressionList values;
} Substitution;

static inline Substitution substitution_of(const Plan *project) {
    return (Substitution){project->columns, project->projections};
}

/* Whether the values that it would copy are movable, and small enough that repeating this cannot explode. */
bool substitution_is_safe(Rewriter *rewriter, const Substitution *substitution, const Expression *expression);
MUST_CHECK Status substitute_in_expression(Rewriter *rewriter, const Substitution *substitution, Expression **slot);
MUST_CHECK Status substitute_in_node(Rewriter *rewriter, const Substitution *substitution, Plan *node);
MUST_CHECK Status substitute_in_plan(Rewriter *rewriter, const Substitution *substitution, Plan *plan);
