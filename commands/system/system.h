/* commands/system/system.h: the table functions. */
#pragma once

#include "commands/system/listing.h"

extern const TableFunction *const system_table_functions[]; /* ends with NULL */

/* series.c */
extern const TableFunction generate_series_function, range_function;
/* information_schema.c */
extern const SystemTable tables_table, columns_table, views_table, table_constraints_table, key_column_usage_table;
/* footprint.c */
extern const SystemTable joins_table, storage_table;
/* commands/files/ */
extern const SystemTable rejects_table, suggestions_table;
/* profile.c */
extern const SystemTable profile_table;
/* schema.c */
extern const SystemTable schema_table;
