/* formats/json/scan.h: JSON files as a dataset. A record that is an object has a column for each key; any other kind of
 * record is the one column `json`. */
#pragma once

#include "formats/dataset/dataset.h"
#include "formats/json/options.h"
#include "formats/json/target.h"

/* The details of such a dataset. */
typedef struct {
    JsonOptions options;
    JsonTarget record; /* its members are the columns; it has no type */
    bool is_whole;     /* the record is the one column */
} JsonDetails;

/* Goes through all records, unless the options list the columns or ask for a sample. The options are copied. */
MUST_CHECK Status json_describe(Worker *worker, const JsonOptions *options, Dataset *dataset);

MUST_CHECK Status json_open_scan(Worker *worker, const Dataset *dataset, const DatasetRequest *request, void **scan);
MUST_CHECK Status json_next_wave(Worker *worker, void *scan, FileWave *out);
/* The same as a scan of all columns, but it keeps no rows, and lists the bad ones in the dataset's rejects. */
MUST_CHECK Status json_find_rejects(Worker *worker, Dataset *dataset);
