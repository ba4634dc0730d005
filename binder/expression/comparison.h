/* binder/expression/comparison.h: binds the forms that compare values or rows. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status bind_comparison(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                  Expression **out);
MUST_CHECK Status bind_between(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_in_list(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_null_test(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_nullif(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
/* Gives one test for each WHEN of a simple CASE. */
MUST_CHECK Status bind_case_tests(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                  Expression **tests);
/* Compares a value or a row with the outputs of a subquery, as IN, ANY and ALL do. */
MUST_CHECK Status compare_with_outputs(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                       Comparison comparison, const BoundQuery *bound, Expression **out);
