/* binder/bound_query.h: a bound query is a plan together with the named columns that it shows. It is what binding a
 * SELECT, a VALUES list, a set operation, a view or a table function gives. */
#pragma once

#include "binder/builder.h"
#include "exec/function.h"
#include "parser/ast.h"

/* An output is one column that a query shows. */
typedef struct {
    const char *name;
    ColumnId column;
    Expression *literal; /* the untyped constant that it holds, which a UNION or INSERT may still give a type */
} Output;

typedef struct {
    Plan *plan;
    LIST(Output) outputs;
} BoundQuery;

/* Gives the output's literal if it has one, and otherwise reads its column. */
MUST_CHECK Expression *builder_read_output(PlanBuilder *builder, Output output);

MUST_CHECK Status bound_query_remove_duplicates(PlanBuilder *builder, BoundQuery *bound);
/* Casts each output to its entry in `types`. */
MUST_CHECK Status bound_query_cast(PlanBuilder *builder, BoundQuery *bound, const Type *types, CastKind kind);
/* Renames the first outputs. `owner` names the query in the error if there are too many names. */
MUST_CHECK Status bound_query_rename(PlanBuilder *builder, BoundQuery *bound, AstNameList names, const char *owner);
/* Gives a column of its own to each output that is the same column as an earlier one. */
MUST_CHECK Status bound_query_separate_outputs(PlanBuilder *builder, BoundQuery *bound);
MUST_CHECK Status bound_query_list_columns(PlanBuilder *builder, const BoundQuery *bound, ColumnList *out);
/* The UNION ALL of queries whose outputs have the same types. It takes the names of the first. */
MUST_CHECK Status bound_query_append(PlanBuilder *builder, const BoundQuery *operands, uint32_t count, BoundQuery *out);
/* Makes a PLAN_SHARED or PLAN_FRONTIER, whose outputs are named like `names`. */
MUST_CHECK Status bound_query_read_shared(PlanBuilder *builder, PlanKind kind, SharedPlan *shared, const Output *names,
                                          BoundQuery *out);
/* Makes a PLAN_FUNCTION of a call that has been bound. */
MUST_CHECK Status bound_query_read_call(PlanBuilder *builder, TableCall *call, BoundQuery *out);
