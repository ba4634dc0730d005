/* binder/query.h: whole queries, and the clauses that several kinds of statement share. `outer` is the scope around the
 * query, or NULL at the top.
 *
 * A SELECT is bound clause by clause, each in a Scope of its own. Aggregates and window calls are collected on the way
 * and stand in expressions as columns, so the nodes that compute them are stacked only at the end, in this order:
 *
 *     FROM, WHERE, aggregates, HAVING, windows, QUALIFY, the select list, DISTINCT, ORDER BY, LIMIT */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status bind_query(BindingState *binding, const Scope *outer, const AstQuery *ast, BoundQuery *out);
/* Binds a SELECT with its ORDER BY, but without its WITH and LIMIT. */
MUST_CHECK Status bind_select(BindingState *binding, const Scope *outer, const AstQuery *ast, BoundQuery *out);
MUST_CHECK Status bind_set_operation(BindingState *binding, const Scope *outer, const AstQuery *ast, BoundQuery *out);
/* Puts a filter on *plan, unless `ast` is NULL. */
MUST_CHECK Status bind_where(BindingState *binding, Scope rows, const AstExpression *ast, Plan **plan);
/* Sorts a VALUES list or a set operation, whose ORDER BY sees only its outputs. */
MUST_CHECK Status bind_order_of_outputs(BindingState *binding, const Scope *outer, AstOrderList ast, BoundQuery *bound);
