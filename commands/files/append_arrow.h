/* commands/files/append_arrow.h: appends an Arrow stream to a table, which is created if there is none. */
#pragma once

#include "commands/execution.h"
#include "formats/arrow/import.h"

/* Opens the reader and reads it to its end. The caller closes it. */
MUST_CHECK Status append_arrow(Execution *execution, const char *table_name, ArrowReader *reader);
