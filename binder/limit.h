/* binder/limit.h: LIMIT, OFFSET and FETCH. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

/* Limits the query's plan, whose top is a SORT if the query has an ORDER BY. */
MUST_CHECK Status bind_limit(BindingState *binding, const Scope *outer, const AstQuery *ast, Plan **top);
