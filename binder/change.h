/* binder/change.h: the SET clause, which UPDATE and ON CONFLICT share. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"

/* Gives, for each assignment, the index of its column and its value, which has that column's type. */
MUST_CHECK Status bind_assignments(BindingState *binding, const Scope *scope, AstAssignmentList ast, BindTarget target,
                                   uint32_t **columns, ExpressionList *values);
