/* formats/io/output.h: compresses what COPY writes and sends it to a target, obeying interrupts meanwhile. */
#pragma once

#include "base/worker.h"
#include "formats/io/kind.h"

#define FILE_STANDARD_OUTPUT "/dev/stdout"

typedef struct FileOutput FileOutput;

/* posix/target.h says where the bytes go. Waits for a FIFO's reader. Close after a failure too. */
MUST_CHECK Status file_output_open(Worker *worker, const char *path, FileCompression compression, FileOutput **out);
MUST_CHECK Status file_output_write(FileOutput *output, Text bytes);
MUST_CHECK Status file_output_commit(FileOutput *output); /* puts the file in place */
void file_output_close(FileOutput *output);               /* removes a file that was not committed; accepts NULL */
