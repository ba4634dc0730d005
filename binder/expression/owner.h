/* binder/expression/owner.h: finds the query whose rows an aggregate call aggregates. That is the innermost query
 * whose columns it reads, itself or through a subquery, and the query in which it stands if it reads none.
 *
 * `SELECT (SELECT max(a.x) FROM b) FROM a` therefore has one row, like `SELECT max(a.x) FROM a`. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

/* Gives `scope` or one of those around it. */
MUST_CHECK Status aggregate_find_owner(BindingState *binding, const Scope *scope, const AstExpression *call,
                                       const Scope **out);
