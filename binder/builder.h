/* binder/builder.h: the small steps from which the binder puts a plan together. They know nothing of syntax or names.
 *
 * Functions that return a pointer return NULL after reporting an error. */
#pragma once

#include "binder/plan.h"

/* A builder adds nodes and columns to one query. */
typedef struct {
    Worker *worker;
    Arena *arena; /* the worker's */
    Query *query;
} PlanBuilder;

/* Starts a query that has no columns and no nodes. */
MUST_CHECK Status builder_create(Worker *worker, PlanBuilder **out);

/* Makes the expression that reads a column. */
MUST_CHECK Expression *builder_read(PlanBuilder *builder, ColumnId column);
/* Gives out a new column id, which the caller must add to a node. */
MUST_CHECK Status builder_new_column(PlanBuilder *builder, Type type, const char *name, ColumnId *out);
/* Adds the expression to *project, which is a node without an input yet. The node is made if it is NULL. */
MUST_CHECK Status builder_compute(PlanBuilder *builder, Plan **project, Expression *expression, const char *name,
                                  ColumnId *out);
/* Does the same, unless the expression is a column already. */
MUST_CHECK Status builder_project(PlanBuilder *builder, Plan **project, Expression *expression, const char *name,
                                  ColumnId *out);

/* These put nodes on *top. The node and the condition may be NULL. */
MUST_CHECK Status builder_stack(PlanBuilder *builder, Plan **top, Plan *node);
MUST_CHECK Status builder_stack_all(PlanBuilder *builder, Plan **top, PlanList nodes);
MUST_CHECK Status builder_filter(PlanBuilder *builder, Plan **top, Expression *condition);
MUST_CHECK Status builder_number_rows(PlanBuilder *builder, Plan **top, ExpressionList partition, SortKeyList order,
                                      ColumnId *out);

/* Operators compare representations, in which '1 day' and '24 hours' differ though they are equal. The first two of
 * these remove the difference from keys that are only compared; the third from a finished AGGREGATE node's keys. */
MUST_CHECK Status builder_make_key(PlanBuilder *builder, Expression **key);
MUST_CHECK Status builder_make_sort_keys(PlanBuilder *builder, SortKeyList order);
MUST_CHECK Status builder_merge_equal_groups(PlanBuilder *builder, Plan *aggregate);
