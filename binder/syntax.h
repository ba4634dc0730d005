/* binder/syntax.h: questions about expressions that are answered before binding them. Group keys and sort keys are
 * matched here, since casts added for their surroundings would make equal expressions differ once bound. */
#pragma once

#include "binder/scope.h"

/* A known call is an aggregate or window call that already has a column, which an equal call reads too. */
typedef struct {
    const AstExpression *ast;
    ColumnId column;
    bool is_volatile;
    /* The list is also a search tree, whose root is its first call: the next bit of a hash picks the branch. */
    uint32_t branches[2]; /* places in the list, or 0 */
} KnownCall;
typedef LIST(KnownCall) KnownCallList;

/* Whether the two are written alike, apart from how they qualify their columns. */
bool syntax_equals(const Scope *scope, const AstExpression *left, const AstExpression *right);
/* Gives NULL if no known call equals this one. */
const KnownCall *syntax_find_call(const Scope *scope, KnownCallList known, const AstExpression *ast);
MUST_CHECK Status syntax_add_call(Arena *arena, const Scope *scope, KnownCallList *known, KnownCall call);
bool syntax_is_subquery(const AstExpression *ast);
bool syntax_is_aggregate(const AstExpression *ast);
/* Whether the test holds for any node, leaving out those of subqueries. */
bool syntax_any(const AstExpression *ast, bool (*test)(const AstExpression *, void *), void *argument);
/* Makes the syntax of `(structure).name`. */
MUST_CHECK Status syntax_make_field(Arena *arena, const AstExpression *structure, const char *name,
                                    AstExpression **out);
