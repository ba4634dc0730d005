/* commands/files/copy_dataset.h: COPY FROM for the formats that name their columns. */
#pragma once

#include "commands/execution.h"
#include "commands/files/open.h"

typedef struct {
    Table *table;
    const uint32_t *positions; /* of the columns that the statement lists; NULL for all */
    uint32_t column_count;
} CopyTarget;

/* Columns are matched by name. Parquet with other names, but as many columns, is matched by position. Values are
 * converted as INSERT converts them. */
MUST_CHECK Status copy_dataset(Execution *execution, CopyTarget target, const char *path, FileSources sources,
                               FileOptions *options);
