/* catalog/schema.h: a schema is a namespace for tables, views, indices, sequences and types. Two of these may share a
 * name if they are in different schemas. Schemas are compared by their addresses.
 *
 * Every database has the two below; CREATE SCHEMA makes definitions that hold others. What is temporary is seen by all
 * connections, like everything else. */
#pragma once

#include "base/name.h"

typedef struct {
    const char *name;
    const char *synonym; /* what PostgreSQL calls it, or NULL */
} Schema;

extern const Schema main_schema, temporary_schema;

static inline bool schema_is_named(const Schema *schema, const char *name) {
    return name_equals(schema->name, name) || (schema->synonym != NULL && name_equals(schema->synonym, name));
}

static inline bool schema_is_built_in(const Schema *schema) {
    return schema == &main_schema || schema == &temporary_schema;
}
