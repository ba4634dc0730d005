/* formats/csv/scan.h: reads some columns of files whose layout is known, a wave at a time, each column as one vector.
 */
#pragma once

#include "formats/csv/reader.h"

/* Files that have been gone through once. */
typedef struct {
    const CsvSource *sources; /* without any empty files at the start */
    uint32_t source_count;
    CsvLayout layout;
    uint64_t row_count;
    Table *table; /* NULL if the rows were not kept */
} CsvFiles;

typedef struct CsvScan CsvScan;

/* `columns` lists positions in the layout. The scan lasts as long as worker->arena. */
MUST_CHECK Status csv_scan_open(Worker *worker, const CsvFiles *files, const uint32_t *columns, uint32_t column_count,
                                CsvScan **out);
/* The rows and their texts last until the next call. There are none at the end. */
MUST_CHECK Status csv_scan_next(Worker *worker, CsvScan *scan, Rows *out);
