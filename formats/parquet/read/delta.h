/* formats/parquet/read/delta.h: integers in the encoding DELTA_BINARY_PACKED.
 *
 * After the first value come blocks of differences. A block has its least difference, and miniblocks that each pack the
 * rest into their own number of bits. Functions return false if the bytes are malformed or run out. */
#pragma once

#include "formats/parquet/format.h"

typedef struct {
    Text rest;
    uint64_t left_count; /* of all values */
    uint32_t miniblock_count, miniblock_values;
    bool has_first;
    uint64_t last, least_step; /* these wrap around */
    Text widths;               /* of the block's miniblocks that have not begun */
    const char *packed;
    uint32_t bits, next_value; /* of the present miniblock */
} Deltas;

/* PARQUET_PADDING_BYTES after the bytes must be readable. */
bool deltas_open(Text bytes, Deltas *out);
/* For an INT32 column, the caller must cut each value to 32 bits. */
bool deltas_read(Deltas *deltas, size_t count, int64_t *out);
/* What follows all the values. */
bool deltas_find_end(Deltas deltas, Text *out);
