/* formats/parquet/read/scan.h: Parquet files as a dataset. Only the wanted columns are read, and only of the row groups
 * whose statistics allow the wanted values. */
#pragma once

#include "formats/dataset/dataset.h"
#include "formats/parquet/options.h"

/* Reads the footers. The options are copied. */
MUST_CHECK Status parquet_describe(Worker *worker, const ParquetOptions *options, Dataset *dataset);

MUST_CHECK Status parquet_model_columns(Worker *worker, Arena *lasting, const Dataset *dataset,
                                        const DatasetRequest *request, const Column **models);
MUST_CHECK Status parquet_open_scan(Worker *worker, const Dataset *dataset, const DatasetRequest *request, void **scan);
MUST_CHECK Status parquet_next_wave(Worker *worker, void *scan, FileWave *out);
