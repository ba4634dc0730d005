#include "catalog/schema.h"

const Schema main_schema = {.name = "main", .synonym = "public"};
const Schema temporary_schema = {.name = "temp", .synonym = "pg_temp"};
