/* binder/state.h: the state that lasts while one statement is bound. What changes from clause to clause is in a
 * Scope instead, and a function that only makes nodes takes a PlanBuilder. */
#pragma once

#include "binder/binder.h"
#include "binder/bound_query.h"

/* A view that is being expanded. Following `outer` finds a view that is defined in terms of itself. */
typedef struct ViewUse {
    const View *view;
    const struct ViewUse *outer;
} ViewUse;

typedef struct {
    Binder *binder;
    Worker *worker;
    Arena *arena;
    Error *error;
    PlanBuilder *builder;
    struct Cte *ctes;          /* those in reach, innermost first */
    const ViewUse *views;      /* those being expanded */
    int32_t borrowed_position; /* inside a view or a DEFAULT, whose text is not the statement's: where it is used */
    uint32_t subquery_depth;   /* of subqueries in expressions */
    uint32_t outermost_read;   /* the lowest Scope.level in which a name was found; whoever asks resets it first */
    uint32_t frontier_reads;   /* by recursive steps that are still being bound */
    uint32_t clock;            /* ticks with every name found */
    uint32_t lateral_count;    /* of FROM items that could see their neighbours */
    uint32_t graph_depth;      /* of GRAPH_TABLEs */
    uint32_t repeat_depth, repeated_nodes; /* see bind_again */
} BindingState;

/* Reports an error at the position of a piece of syntax. */
#define BIND_FAIL(binding, sqlstate, ast, ...) FAIL_AT((binding)->error, (sqlstate), (ast)->position_bytes, __VA_ARGS__)

MUST_CHECK Status binding_start(Binder *binder, BindingState *binding);
/* Makes the bound query the root of the statement's plan. */
MUST_CHECK Status binding_finish(BindingState *binding, const BoundQuery *bound, Query **out);
/* The place in the statement's text that an error in this expression should point to. */
int32_t binding_position(const BindingState *binding, const AstExpression *ast);

/* Passes on a failure, giving it this position if it has none. */
static inline Status binding_fail_near(const BindingState *binding, int32_t position_bytes) {
    if (binding->error->position_bytes == NO_POSITION) binding->error->position_bytes = position_bytes;
    return STATUS_ERROR;
}
