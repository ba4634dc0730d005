#include "catalog/schema.h"

const Schema main_schema = {.name = "main", .synonym = "public"};
const Schema temporary_schema = {.name = "temp", .synonym = "pg_temp"};

const Schema *schema_find(const char *name) {
    if (schema_is_named(&main_schema, name)) return &main_schema;
    return schema_is_named(&temporary_schema, name) ? &temporary_schema : NULL;
}
