/* binder/element.h: the variables of a graph pattern, as expressions see them. A variable's bare name is a column that
 * is marked as an element. What the functions of vertices, edges and paths give is in hidden columns beside it, so
 * `path_length(p)` is only a way to name one. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

typedef enum {
    ELEMENT_ID,
    ELEMENT_PATH_LENGTH,
    ELEMENT_VERTICES,
    ELEMENT_EDGES,
    ELEMENT_FUNCTION_COUNT
} ElementFunction;

ScopeColumn element_hidden_column(const char *variable, ElementFunction function, ColumnId column);
/* If the expression is a variable that has this function, *out is the syntax of that hidden column. */
bool element_find_column(const Scope *scope, const AstExpression *ast, ElementFunction function, AstExpression *out);

/* These bind a call, or a comparison, of variables. They leave *out NULL if it is any other. */
MUST_CHECK Status bind_element_call(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                    Expression **out);
MUST_CHECK Status bind_element_comparison(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                          Expression **out);
