/* binder/table_function.h: calls of functions that yield rows, in FROM or in a select list. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status bind_table_function(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                      BoundQuery *out);
/* Whether this is a call of generate_series or range whose bounds are not constant. */
bool series_varies(const Scope *scope, const AstExpression *ast);
MUST_CHECK Status bind_varying_series(BindingState *binding, const Scope *outer, const AstExpression *ast,
                                      BoundQuery *out);
