/* commands/files/runners.h: the statements and table functions that read and write files. */
#pragma once

#include "commands/listing.h"

extern const Runner copy_from_runner, copy_to_runner;
extern const TableFunction read_file_function, read_csv_function, read_csv_auto_function, read_json_function,
    read_json_auto_function, read_ndjson_function, read_parquet_function, parquet_scan_function;
extern const SystemTable rejects_table, table_suggestions_table;
