/* binder/expression/literal.h: binds parameters and casts. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status bind_parameter(BindingState *binding, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_cast(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
