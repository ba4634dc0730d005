/* catalog/catalog.h: a database's tables, views, constraints, predefined joins and indices, by name. Names are kept as
 * written and found without regard to ASCII case. */
#pragma once

#include "rid/link.h"

typedef struct Catalog Catalog;

typedef struct {
    char *name;
    char *sql;           /* the query, parsed and bound again at each use */
    char **column_names; /* fixed when the view was made */
    uint32_t column_count;
} View;

/* NULL if there is none. */
Table *catalog_find_table(const Catalog *catalog, const char *name);
const View *catalog_find_view(const Catalog *catalog, const char *name);

/* The names of all tables and views, in order of creation. */
uint32_t catalog_relation_count(const Catalog *catalog);
const char *catalog_relation_name(const Catalog *catalog, uint32_t index);
