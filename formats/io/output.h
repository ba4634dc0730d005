/* formats/io/output.h: compresses what COPY writes and sends it to a target, obeying interrupts meanwhile. */
#pragma once

#include "base/worker.h"
#include "formats/io/kind.h"

#define CSV_STANDARD_OUTPUT "/dev/stdout"

typedef struct CsvOutput CsvOutput;

/* posix/target.h says where the bytes go. Waits for a FIFO's reader. Close after a failure too. */
MUST_CHECK Status csv_output_open(Worker *worker, const char *path, CsvCompression compression, CsvOutput **out);
MUST_CHECK Status csv_output_write(CsvOutput *output, Text bytes);
MUST_CHECK Status csv_output_commit(CsvOutput *output); /* puts the file in place */
void csv_output_close(CsvOutput *output);               /* removes a file that was not committed; accepts NULL */
