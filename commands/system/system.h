/* commands/system/system.h: the table functions that read no file. */
#pragma once

#include "commands/listing.h"

/* language.c */
extern const SystemTable keywords_table, functions_table;
/* series.c */
extern const TableFunction generate_series_function, range_function;
/* information_schema.c */
extern const SystemTable tables_table, columns_table, views_table, table_constraints_table, key_column_usage_table;
/* footprint.c */
extern const SystemTable joins_table, storage_table;
/* schema.c */
extern const SystemTable schema_table;
/* suggest_graph.c */
extern const SystemTable graph_suggestion_table;
