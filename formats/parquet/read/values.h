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

/* Looks only at the sign bits of differences, which any processor does for several values at once. The bounds are below
 * 2^62, so a difference that overflows is matched by one that is negative. */
static inline bool integers_are_within(const int64_t *values, size_t count, int64_t least, int64_t greatest) {
    uint64_t signs = 0;
    for (size_t i = 0; i < count; i++)
        signs |= ((uint64_t)values[i] - (uint64_t)least) | ((uint64_t)greatest - (uint64_t)values[i]);
    return signs >> 63 == 0;
}

/* The type for a column that is of these two in different files. Structures get the fields of both. */
MUST_CHECK Status values_unite_types(Worker *worker, Type left, Type right, Type *out);
