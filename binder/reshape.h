/* binder/reshape.h: the items of FROM that wrap another: samples, PIVOT, UNPIVOT and SUMMARIZE. The folder reshape/ has
 * a file for each. All are bound to ordinary joins, filters and aggregates. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

/* Leaves the source's names in view. */
MUST_CHECK Status bind_sample(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast,
                              Plan **out);
/* Binds any of the others, which show only their own columns. */
MUST_CHECK Status bind_reshaped(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast,
                                Plan **out);
