/* formats/parquet/read/file.h: one file, whose footer has been read and checked. */
#pragma once

#include "formats/io/source.h"
#include "formats/parquet/options.h"
#include "formats/parquet/read/footer.h"
#include "formats/parquet/tree.h"

#include <time.h>

typedef struct {
    const char *path;
    const ParquetOptions *options;
    Text bytes; /* of a file that had to be unpacked; else `bytes` is NULL */
    uint64_t size_bytes, footer_start;
    struct timespec change_time;
    Footer footer; /* each group has a chunk for each leaf, of the leaf's type */
    ParquetTree tree;
    const ParquetNode **columns; /* for each of the dataset's, or NULL where the file lacks it */
} ParquetFile;

/* Everything lies in worker->arena. No descriptor stays open, since there may be thousands of files. */
MUST_CHECK Status parquet_file_describe(Worker *worker, const FileSource *source, const ParquetOptions *options,
                                        ParquetFile *out);

/* Any thread may read through a handle. All zero is closed. */
typedef struct {
    const ParquetFile *file;
    int descriptor;
} ParquetHandle;

/* Closes the handle's last file, unless that is the same. Fails if the file has changed since it was described. */
MUST_CHECK Status parquet_handle_open(Worker *worker, ParquetHandle *handle, const ParquetFile *file);
void parquet_handle_close(ParquetHandle *handle);
/* The range must lie in the file. */
MUST_CHECK Status parquet_handle_read(const ParquetHandle *handle, uint64_t start, size_t length, char *target,
                                      Error *error);
