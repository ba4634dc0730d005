/* formats/io/output.h: writes a file so that it appears whole or not at all. */
#pragma once

#include "base/values/value.h"
#include "base/worker.h"

#define CSV_STANDARD_OUTPUT "/dev/stdout"

typedef enum { CSV_UNCOMPRESSED, CSV_GZIP, CSV_ZSTD } CsvCompression;
typedef struct CsvOutput CsvOutput;

/* The bytes go to a temporary file beside `path`; a device or a pipe gets them directly. Close after a failure too. */
MUST_CHECK Status csv_output_open(Worker *worker, const char *path, CsvCompression compression, CsvOutput **out);
MUST_CHECK Status csv_output_write(CsvOutput *output, Text bytes);
MUST_CHECK Status csv_output_commit(CsvOutput *output); /* puts the file in place */
void csv_output_close(CsvOutput *output);               /* removes a file that was not committed; accepts NULL */
