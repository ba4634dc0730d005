/* formats/parquet/write/schema.h: the schema of a file that is to hold some columns. */
#pragma once

#include "formats/dataset/dataset.h"
#include "formats/parquet/tree.h"

typedef struct {
    SchemaElements elements;
    ParquetTree tree;
} WrittenSchema;

/* Everything but a map's key is optional. The result lies in worker->arena. */
MUST_CHECK Status schema_plan(Worker *worker, FileColumns columns, WrittenSchema *out);
