/* formats/dataset/labels.h: columns whose value is the same throughout a file, because it comes from the file's path:
 * its name, and those of `key=value` folders. */
#pragma once

#include "formats/dataset/dataset.h"

typedef struct {
    FileColumn column;
    Value *values; /* for each source */
} FileLabel;
typedef LIST(FileLabel) FileLabels;

bool labels_has_folder(const char *path);
MUST_CHECK Status labels_add_file_name(Worker *worker, const Dataset *dataset, const char *name, FileLabels *labels);
/* A key that is a column of the files too is left out. */
MUST_CHECK Status labels_add_folders(Worker *worker, const Dataset *dataset, FileLabels *labels);

/* Scans a dataset as if the labels were further columns after its own. A file whose label is outside a range is not
 * read. The request's `skips_source` is ignored. */
typedef struct LabelledScan LabelledScan;
MUST_CHECK Status labelled_scan_open(Worker *worker, const Dataset *dataset, FileLabels labels,
                                     const DatasetRequest *request, LabelledScan **out);
MUST_CHECK Status labelled_scan_model(Worker *worker, Arena *lasting, const Dataset *dataset, FileLabels labels,
                                      const DatasetRequest *request, const Column **models);
MUST_CHECK Status labelled_scan_next(Worker *worker, LabelledScan *scan, Rows *out);
