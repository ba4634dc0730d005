/* binder/expression/nested.h: rows as values, structures, their fields, and comparisons with the elements of a list. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

/* Binds an AST_ROW, or a call of struct_pack. */
MUST_CHECK Status bind_structure(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status bind_elements(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
/* The row of the table that has this name, as one value. */
MUST_CHECK Status bind_whole_row(BindingState *binding, const Scope *scope, const char *table, int32_t position_bytes,
                                 Expression **out);
