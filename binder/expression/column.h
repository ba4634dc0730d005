/* binder/expression/column.h: binds a name that stands in an expression. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status bind_column(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
