/* formats/parquet/read/column.h: reads one column of one row group into vectors. A nested one is put together from the
 * entries of its leaves. */
#pragma once

#include "formats/parquet/read/leaf.h"

/* Start with the first five members. One thread at a time may use it, and need not be the same one. */
typedef struct {
    const ParquetHandle *handle;
    CodecState *codecs;
    const char *name;
    Type type;
    const Column *model; /* or NULL. With one, the vector's values are an array as the model would store it. */

    const ParquetNode *node; /* NULL if the file lacks the column */
    uint32_t group;
    int64_t left_rows;
    Arena lasting, rows;                /* the second for the nested values of one call */
    struct LeafCursor *leaves, *latest; /* the second was read last */
    uint32_t leaf_count;
    struct Assembly *assembly;
    StringBuilder row;
} ColumnReader;

/* Begins a row group of the handle's file, in place of the last. */
void column_reader_start(ColumnReader *reader, const ParquetNode *node, uint32_t group);
/* The vector has NULL flags. The texts last until the next call. An error names the file and the place. */
MUST_CHECK Status column_reader_read(Worker *worker, ColumnReader *reader, size_t row_count, Vector *out,
                                     bool *has_null);
/* Instead reads only the dictionary of a column of one leaf, into the one vector of *out. */
MUST_CHECK Status column_reader_read_dictionary(Worker *worker, ColumnReader *reader, Rows *out);
void column_reader_close(ColumnReader *reader);
