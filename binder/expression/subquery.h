/* binder/expression/subquery.h: binds a scalar subquery, EXISTS, ANY or ALL. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status bind_subquery(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
