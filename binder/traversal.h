/* binder/traversal.h: SEARCH and CYCLE, which add columns to a recursive query: a key to sort its rows by, and a mark
 * and a path that stop it from going round a cycle. They come after its own columns, in that order. */
#pragma once

#include "binder/bound_query.h"
#include "binder/state.h"

static inline uint32_t traversal_column_count(const AstCte *ast) {
    return (ast->search != NULL) + 2U * (ast->cycle != NULL);
}

/* The positions of named columns among the seed's outputs. `role` is for errors. */
MUST_CHECK Status traversal_find_columns(BindingState *binding, AstNameList names, const BoundQuery *seed,
                                         const char *role, uint32_t **out);
MUST_CHECK Status traversal_extend_seed(BindingState *binding, const AstCte *ast, BoundQuery *seed);
/* Makes a step that also selects the added columns of the row that it came from. */
MUST_CHECK Status traversal_pass_on(BindingState *binding, const AstCte *ast, const AstQuery *step,
                                    const AstQuery **out);
/* Replaces those, in such a step once it is bound, by their next values. */
MUST_CHECK Status traversal_advance(BindingState *binding, const AstCte *ast, const BoundQuery *seed, BoundQuery *step);
