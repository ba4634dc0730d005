/* formats/parquet/read/values.h: turns physical values into those of a SQL type. Nothing is rounded: a value that the
 * type cannot hold is an error. */
#pragma once

#include "formats/parquet/options.h"
#include "formats/parquet/read/decoder.h"
#include "formats/parquet/tree.h"

typedef struct {
    const ParquetLeaf *leaf;
    const ParquetOptions *options;
    Type type; /* the leaf's, or one that values_unite_types has made of it */
} Conversion;

/* Reads from 1 to BATCH_ROWS values, as decoder_read does, and converts them. */
MUST_CHECK Status values_read(Worker *worker, const Conversion *conversion, Decoder *decoder, Arena *lasting,
                              Arena *texts, size_t count, Vector *out);

/* The type for a column that is of these two in different files. Structures get the fields of both. */
MUST_CHECK Status values_unite_types(Worker *worker, Type left, Type right, Type *out);
