/* binder/set_function.h: functions that give rows for each row of the query, such as unnest: in FROM, where their
 * arguments may read the tables to their left, and in a select list or GROUP BY. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"
#include "exec/unnest.h"

/* Calls that advance side by side, in one PLAN_EXPAND. */
typedef struct {
    Plan *plan;
    LIST(UnnestSource) sources;
    PlanList stages; /* compute columns for the arguments */
} SetLevel;

/* The calls in one clause. A call is one level above the highest among its arguments. */
typedef struct SetCalls {
    LIST(SetLevel) levels;
    uint32_t level_count_read; /* by the arguments being bound */
} SetCalls;

bool set_call_is_one(const AstExpression *call);
MUST_CHECK Status bind_set_call(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out);
MUST_CHECK Status set_calls_stack(BindingState *binding, const SetCalls *calls, Plan **top);

/* Binds a function in FROM that is no table function, or is a series whose bounds are not constant. *is_scalar says
 * that the first output is the function's whole value, and not a field of it. */
MUST_CHECK Status bind_set_item(BindingState *binding, const Scope *outer, const AstFrom *ast, BoundQuery *out,
                                bool *is_scalar);
bool set_item_is_one(const Scope *scope, const AstFrom *ast);
