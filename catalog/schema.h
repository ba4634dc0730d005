/* catalog/schema.h: a schema is a namespace for tables, views and indices. Two of these may share a name if they are in
 * different schemas. Schemas are compared by their addresses.
 *
 * Every database has the two below. What is temporary is seen by all connections, like everything else. */
#pragma once

#include "base/text/name.h"

typedef struct {
    const char *name;
    const char *synonym; /* what PostgreSQL calls it */
} Schema;

extern const Schema main_schema, temporary_schema;

static inline bool schema_is_named(const Schema *schema, const char *name) {
    return name_equals(schema->name, name) || name_equals(schema->synonym, name);
}

const Schema *schema_find(const char *name); /* NULL if there is none */
