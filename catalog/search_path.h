/* catalog/search_path.h: the schemas in which a connection seeks bare names, and in the first of which it creates.
 *
 * A path that names no schema but pg_catalog means `main`. pg_dump's scripts leave the path empty, and their tables
 * must still be found afterwards. */
#pragma once

#include "catalog/catalog.h"

/* `names` is a list as SET takes it; NULL for the default. On failure the path is as it was. */
MUST_CHECK Status search_path_set(Catalog *catalog, const char *names, Error *error);
const char *search_path_show(const Catalog *catalog, Arena *arena); /* NULL after reporting an error */

/* A walk over the path's schemas that exist. */
typedef struct {
    const Catalog *catalog;
    const char *rest;
} PathWalk;

PathWalk search_path_start(const Catalog *catalog);
const Schema *search_path_next(PathWalk *walk); /* NULL at the end */
/* Whether the path gives `temp` a place. If not, `temp` is searched before it. */
bool search_path_lists_temporary(const Catalog *catalog);
