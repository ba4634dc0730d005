/* formats/parquet/read/schema.h: gives the nodes of a file's schema their SQL types. */
#pragma once

#include "formats/parquet/options.h"
#include "formats/parquet/tree.h"

/* A leaf that holds only NULLs has TYPE_NULL. The result refers to the elements, and lies in worker->arena. */
MUST_CHECK Status schema_read_tree(Worker *worker, SchemaElements elements, const ParquetOptions *options,
                                   ParquetTree *out);
