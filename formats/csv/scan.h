/* formats/csv/scan.h: reads some columns of files whose layout is known, a wave at a time. */
#pragma once

#include "formats/csv/reader.h"
#include "formats/dataset/dataset.h"

/* The details of a dataset of CSV files. */
typedef struct {
    CsvLayout layout;
    const CsvVariation *variations; /* NULL if there is one source */
} CsvDetails;

MUST_CHECK Status csv_open_scan(Worker *worker, const Dataset *dataset, const DatasetRequest *request, void **scan);
MUST_CHECK Status csv_next_wave(Worker *worker, void *scan, FileWave *out);
