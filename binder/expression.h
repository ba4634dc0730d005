/* binder/expression.h: turns the syntax of an expression into a typed Expression. The folder expression/ has a file for
 * each kind. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status bind_expression(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                  Expression **out);
MUST_CHECK Status bind_expressions(BindingState *binding, const Scope *scope, AstExpressionList ast,
                                   ExpressionList *out);
/* Binds an expression that must be BOOLEAN. Gives NULL if `ast` is NULL. */
MUST_CHECK Status bind_condition(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_sort_keys(BindingState *binding, const Scope *scope, AstOrderList ast, SortKeyList *out);
/* Binds an expression that was bound before, within a limit on all such work, which nesting would make exponential. */
MUST_CHECK Status bind_again(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
/* Binds an AST_NUMBER, whose digits decide its type. */
MUST_CHECK Status bind_number(BindingState *binding, const AstExpression *ast, Expression **out);
/* Compares two bound values, casting them as needed. Fails if either is NULL. */
MUST_CHECK Status compare_values(BindingState *binding, Comparison comparison, Expression *left, Expression *right,
                                 int32_t position_bytes, Expression **out);
