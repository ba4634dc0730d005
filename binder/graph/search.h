/* binder/graph/search.h: makes the PathSearch of a stretch, and the EXPAND that runs it.
 *
 * A search's expressions are bound at a site: one of its moves, or a junction with one of its tables. A site has scans
 * that no plan runs. They give ordinary names to its edge and vertices, so that the ordinary binder can be used, and
 * lowering then turns their columns into the search's inputs, and all other values into its parameters. */
#pragma once

#include "binder/graph/branch.h"

typedef struct {
    const Step *step; /* NULL at a junction */
    const Variable *junction;
    EdgeDirection direction;
    ElementRow rows[PATH_ROLE_VERTEX + 1]; /* by role */
    Plan *project;
    Namespace names;
} Site;

struct SearchDraft {
    Branch *branch;
    const Stretch *stretch;
    Plan *plan; /* has no input yet */
    PathSearch search;
    LIST(PathInput) inputs;
    LIST(PathMove) moves;
    LIST(Site *) sites; /* by move */
    LIST(PathColumn) columns;
    ColumnId length;
    bool reads_scans;     /* its parameters do, so it is run on the joined rows */
    bool has_exact_costs; /* the cost of a path is the sum of its edges' in their own type */
};

/* search.c. Opening shows the variables; the conditions are bound once all searches have done that. */
MUST_CHECK Status search_open(Branch *branch, const Stretch *stretch, SearchDraft **out);
MUST_CHECK Status search_bind_conditions(SearchDraft *draft);
MUST_CHECK Status search_finish(SearchDraft *draft);

/* search_columns.c */
MUST_CHECK Status search_add_column(SearchDraft *draft, PathColumn column, Type type, const char *name, ColumnId *out);
/* Gives the search columns for its variables' attributes, and shows them or ties them to the variables' scans. */
MUST_CHECK Status search_show_variables(SearchDraft *draft);
/* A list of the values of all its edges or vertices, as elements of `variable`. */
MUST_CHECK Status search_add_path_list(SearchDraft *draft, const Variable *variable, bool has_first, ColumnId *out);

/* site.c. Either kind of site may have NO_TABLE, which serves to learn types and find errors. */
MUST_CHECK Status site_open_move(SearchDraft *draft, const Step *step, uint32_t edge_table, EdgeDirection direction,
                                 Site **out);
MUST_CHECK Status site_open_junction(SearchDraft *draft, const Variable *variable, uint32_t table, Site **out);
Scope site_scope(const SearchDraft *draft, Site *site, const char *clause);
/* Fails unless a search can compute the expression, which was bound at the site since the clock had this value. */
MUST_CHECK Status site_check(SearchDraft *draft, Site *site, const AstExpression *ast, uint32_t clock);
MUST_CHECK Status site_lower(SearchDraft *draft, const Site *site, Expression *expression, const Expression **out);
/* Binds and lowers a condition, and joins it with AND to *condition, which may be NULL. */
MUST_CHECK Status site_add_condition(SearchDraft *draft, Site *site, const AstExpression *ast,
                                     const Expression **condition);
