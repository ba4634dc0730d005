/* formats/parquet/read/pages.h: reads the pages of a chunk in turn, checks them and decompresses them. */
#pragma once

#include "formats/parquet/codec.h"
#include "formats/parquet/read/file.h"

typedef struct {
    PageKind kind;
    int32_t entry_count; /* of a dictionary, its values */
    Encoding encoding;
    Encoding repetition_encoding, definition_encoding; /* PAGE_DATA */
    int32_t repetition_bytes, definition_bytes;        /* PAGE_DATA_V2, whose levels have no lengths before them */
    Text bytes;                                        /* all of it; PARQUET_PADDING_BYTES follow */
} Page;

/* Start with the first five members. */
typedef struct {
    const ParquetHandle *handle;
    CodecState *codecs; /* for each worker */
    Codec codec;
    uint64_t next_start;
    uint64_t page_start;  /* of the latest, for messages */
    char *packed, *plain; /* blocks of the budget */
} PageReader;

/* The page lasts until the next, or until the block `plain` is freed by whoever has taken it away. */
MUST_CHECK Status pages_read_next(Worker *worker, PageReader *reader, Page *out);
void pages_close(MemoryBudget *budget, PageReader *reader);
