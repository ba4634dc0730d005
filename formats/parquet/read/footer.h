/* formats/parquet/read/footer.h: what a footer says, as far as a reader needs it. Nothing in it is trusted yet. */
#pragma once

#include "formats/parquet/format.h"

/* Each bound is one value as PLAIN has it, but without a length; `bytes` is NULL if it is missing. */
typedef struct {
    Text least, greatest;
    Text old_least, old_greatest; /* ordered as signed, whatever the type */
    int64_t null_count;           /* -1 if it is unknown */
} ChunkStatistics;

typedef struct {
    PhysicalType physical;
    Codec codec;
    int64_t entry_count, plain_bytes;
    int64_t start;            /* of its first page */
    int64_t dictionary_bytes; /* 0 if it has none, or does not say so */
    bool is_all_coded;        /* it claims that every data page has codes of its dictionary */
    bool is_elsewhere, is_encrypted;
    ChunkStatistics statistics;
} ParquetChunk;

typedef struct {
    int64_t row_count;
    LIST(ParquetChunk) chunks;
} RowGroup;

typedef struct {
    SchemaElements elements;
    LIST(RowGroup) groups;
    LIST(bool) has_usual_order; /* for the first leaves, whether `least` and `greatest` follow the order of the type */
} Footer;

/* The result borrows from the bytes, and lies in worker->arena. */
MUST_CHECK Status footer_parse(Worker *worker, Text bytes, Footer *out);
