/* formats/parquet/write/writer.h: writes rows as a Parquet file. It holds back a few row groups, and encodes their
 * columns on all threads. */
#pragma once

#include "formats/dataset/dataset.h"
#include "formats/io/output.h"
#include "formats/parquet/options.h"

typedef struct ParquetWriter ParquetWriter;

/* The writer lasts as long as worker->arena, and keeps the columns and the output. */
MUST_CHECK Status parquet_writer_open(Worker *worker, const ParquetOptions *options, FileColumns columns,
                                      FileOutput *output, ParquetWriter **out);
/* Copies a batch of at most BATCH_ROWS. */
MUST_CHECK Status parquet_writer_add(ParquetWriter *writer, const Rows *batch);
MUST_CHECK Status parquet_writer_finish(ParquetWriter *writer);
