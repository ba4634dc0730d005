/* binder/cte.h: the common table expressions of WITH, which FROM finds by name before it looks in the catalog. */
#pragma once

#include "base/text/spelling.h"
#include "binder/scope.h"
#include "binder/state.h"

typedef struct Cte Cte;

/* Brings the CTEs into reach, until the caller restores binding->ctes. */
MUST_CHECK Status bind_with(BindingState *binding, const Scope *outer, const AstWith *ast);
/* The same for those that a part of a statement with changes inside WITH can see, if this is one. */
MUST_CHECK Status bind_enclosing_with(BindingState *binding);
/* The innermost CTE in reach that has this name, or NULL. Inside one with USING KEY, `recurring.name` finds it too. */
Cte *cte_find(const BindingState *binding, AstQualifiedName name);
/* How many of its last columns a star leaves out here: those of SEARCH and CYCLE, inside the step. */
uint32_t cte_hidden_column_count(const Cte *cte);
/* Binds one mention of the CTE. */
MUST_CHECK Status cte_read(BindingState *binding, Cte *cte, const AstFrom *ast, BoundQuery *out);
/* Offers the names of the CTEs in reach as corrections of a misspelt one. */
void cte_consider_names(const BindingState *binding, Spelling *spelling);
/* Replaces the CTEs in reach with copies that are not bound yet and see no outer query, for binding a separate query.
 */
MUST_CHECK Status cte_detach(BindingState *binding);
