/* binder/reshape/source.h: the rows that PIVOT, UNPIVOT and SUMMARIZE start from, and the steps that these share.
 *
 * A *slot* numbers one of the columns that are turned into rows, or one of the values that are turned into columns. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"
#include "parser/ast_reshape.h"

typedef struct {
    BindingState *binding;
    const AstFrom *ast; /* the item that wraps it */
    Plan *plan;         /* grows as the steps are stacked on it */
    Namespace names;
    Scope scope;
    uint32_t clock; /* a column that was found after this is one that the clauses read */
    bool varies;    /* with the row of an outer query, or the round of a recursion */
} Source;

/* Binds ast->reshape.source. *out must stay where it is, since its scope points into it. */
MUST_CHECK Status source_bind(BindingState *binding, const Scope *outer, const AstFrom *ast, Source *out);
/* The columns that a star would show, without those that a clause has read so far. */
MUST_CHECK Status source_list_unread(const Source *source, BoundQuery *out);
/* Repeats each row for every slot below `count`, and gives the expression that reads its slot. */
MUST_CHECK Status source_pair_with_slots(Source *source, uint32_t count, Expression **slot);
/* Adds an output whose value is choices[slot], computed by *project. The choices have one type. */
MUST_CHECK Status source_add_choice(Source *source, Expression *slot, ExpressionList choices, const char *name,
                                    Plan **project, BoundQuery *out);
MUST_CHECK Expression *source_make_text(const Source *source, const char *text);
/* `first_second`, or `second` alone if `first` is NULL. */
MUST_CHECK Status source_join_names(const Source *source, const char *first, const char *second, const char **out);

MUST_CHECK Status bind_pivot(Source *source, BoundQuery *out);
MUST_CHECK Status bind_unpivot(Source *source, BoundQuery *out);
MUST_CHECK Status bind_summary(Source *source, BoundQuery *out);
