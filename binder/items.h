/* binder/items.h: turns a select list into named items, expanding its stars. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

MUST_CHECK Status items_expand(BindingState *binding, const Scope *scope, AstItemList ast, ItemList *out);
/* The item that a position such as `ORDER BY 2` stands for; *out is NULL if the expression is no position. */
MUST_CHECK Status items_find_by_position(BindingState *binding, Item *items, uint32_t count, const AstExpression *ast,
                                         const char *clause, Item **out);
