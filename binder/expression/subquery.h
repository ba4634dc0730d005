/* binder/expression/subquery.h: binds a scalar subquery, EXISTS, ANY or ALL. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status bind_subquery(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
/* What ARRAY(query) is: a subquery that gives array_agg of the plan's column, or an empty list. */
MUST_CHECK Status bind_list_of_rows(BindingState *binding, Plan *plan, ColumnId column, int32_t position_bytes,
                                    Expression **out);
