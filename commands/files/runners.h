/* commands/files/runners.h: the statements and table functions that read and write files, and find their keys. */
#pragma once

#include "commands/system/listing.h"

extern const Runner copy_from_runner, copy_to_runner;
extern const TableFunction read_csv_function;
extern const SystemTable rejects_table, suggestions_table;
