/* binder/table_function.h: calls in FROM of the functions that make a table out of constants. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status bind_table_function(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                      BoundQuery *out);
MUST_CHECK Status bind_given_table(BindingState *binding, const GivenTable *given, BoundQuery *out);
