/* binder/from.h: the FROM clause. Binding an item gives its plan and adds its columns to a namespace. `outer` is the
 * scope around the query, or NULL at the top. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

/* Joins the items onto *plan, which may be NULL, and adds their columns to `names`. */
MUST_CHECK Status bind_from_list(BindingState *binding, const Scope *outer, Namespace *names, AstFromList ast,
                                 Plan **plan);
MUST_CHECK Status bind_from_item(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast,
                                 Plan **out);
MUST_CHECK Status bind_join(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast,
                            Plan **out);
/* Binds the right side of a join whose left side's columns start at first_column, and says whether it reads them. */
MUST_CHECK Status bind_right_side(BindingState *binding, const Scope *outer, Namespace *names, uint32_t first_column,
                                  const AstFrom *ast, Plan **out, bool *is_lateral);
/* Binds the view's query. Errors in it point to `position_bytes`, where the view is used. */
MUST_CHECK Status bind_view(BindingState *binding, const View *view, int32_t position_bytes, BoundQuery *out);

/* asof.c: makes an ASOF JOIN of the join in the slot, whose conditions are bound. */
MUST_CHECK Status bind_asof_join(BindingState *binding, const AstFrom *ast, Plan **join);
