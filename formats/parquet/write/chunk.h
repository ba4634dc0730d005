/* formats/parquet/write/chunk.h: encodes and compresses the entries of one leaf as the pages of a chunk.
 *
 * It uses only what every reader knows: pages of the first version, with a dictionary where values repeat and PLAIN
 * where they do not. Each page has a checksum. */
#pragma once

#include "formats/parquet/codec.h"
#include "formats/parquet/options.h"
#include "formats/parquet/write/shred.h"

enum { LONGEST_BOUND_BYTES = 128 }; /* longer texts get no statistics */

typedef struct {
    char bytes[LONGEST_BOUND_BYTES];
    size_t length;
} ChunkBound;

/* What the footer says about a chunk. */
typedef struct {
    uint64_t start; /* in the file; for the writer to fill in */
    uint64_t dictionary_bytes, packed_bytes, plain_bytes;
    uint64_t entry_count, null_count;
    uint32_t data_page_count;
    bool has_bounds;
    ChunkBound least, greatest;
} ChunkSummary;

typedef struct {
    Worker *worker;
    Arena *arena; /* for the work, and for `output` */
    const ParquetOptions *options;
    CodecState *codec;
    StringBuilder *output; /* appended to */
} ChunkWriter;

MUST_CHECK Status chunk_write(const ChunkWriter *writer, const ParquetLeaf *leaf, const LeafEntries *entries,
                              ChunkSummary *out);
