/* catalog/lookup.h: what a name that is written in SQL stands for, and how to write a definition's name.
 *
 *   x       is the temporary x if there is one, and otherwise the first along the search path.
 *   temp.x  is the temporary x, and never the permanent one.
 *   main.x  is the permanent x. Where its absence would be an error, the temporary x serves instead, because programs
 *           that were written when there was only one schema say `main.x` for every table. */
#pragma once

#include "catalog/catalog.h"
#include "parser/ast_query.h"

/* These return NULL if nothing has the name. They are for IF EXISTS, so `main.x` finds only what is permanent. */
Definition *lookup_optional_relation(const Catalog *catalog, AstQualifiedName name);
Definition *lookup_optional_index(const Catalog *catalog, AstQualifiedName name);
Definition *lookup_sequence(const Catalog *catalog, AstQualifiedName name);
Definition *lookup_named_type(const Catalog *catalog, AstQualifiedName name); /* or a domain */

/* These are for names that must exist. They too return NULL, for which the caller reports an error. */
Definition *lookup_relation(const Catalog *catalog, AstQualifiedName name);
Definition *lookup_index(const Catalog *catalog, AstQualifiedName name);
/* A name in a view's text keeps the meaning that it had when the view was made, whatever has come to hide it. */
const Definition *lookup_relation_of_view(const Catalog *catalog, const View *view, AstQualifiedName name);

/* These report a name that was not found. `noun` is "table" or "view". The hint offers the nearest of the relations and
 * of the names that `spelling` has already considered. */
Status lookup_fail_relation(const Catalog *catalog, AstQualifiedName name, const char *noun, Spelling spelling,
                            Error *error);
/* Reports that the relation is not the `noun` that was wanted, and says how a graph is read. */
Status lookup_fail_kind(const Definition *relation, int32_t position_bytes, const char *noun, Error *error);
/* Fails unless `found`, which the name has led to and which may be NULL, is a property graph. */
MUST_CHECK Status lookup_check_graph(const Catalog *catalog, AstQualifiedName name, const Definition *found,
                                     Error *error);
Status lookup_fail(const Catalog *catalog, AstQualifiedName name, const char *noun, const char *sqlstate, Error *error);

MUST_CHECK Status lookup_require_schema(const Catalog *catalog, AstName name, const Schema **out, Error *error);

/* Finds the schema in which something new of this name belongs. */
MUST_CHECK Status lookup_schema_for_creation(const Catalog *catalog, AstQualifiedName name, bool is_temporary,
                                             const Schema **out, Error *error);

/* Whether the bare name of this table or view finds another one. */
bool lookup_is_hidden(const Catalog *catalog, const Definition *relation);
/* Writes a relation's name as SQL, with its schema unless the bare name finds it both now and by default. */
MUST_CHECK Status lookup_append_name(Arena *arena, StringBuilder *sql, const Catalog *catalog,
                                     const Definition *relation);
