/* binder/expression/call.h: binds calls of scalar functions, aggregates and window functions. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status bind_call(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
/* Binds what aggregates and window calls have in common: the arguments, DISTINCT, ORDER BY and FILTER. */
MUST_CHECK Status bind_call_parts(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                  AggregateCall *out);
bool call_is_volatile(const AggregateCall *call);
