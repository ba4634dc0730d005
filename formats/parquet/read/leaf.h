/* formats/parquet/read/leaf.h: reads the entries of one chunk, a batch at a time. */
#pragma once

#include "formats/parquet/read/pages.h"
#include "formats/parquet/read/values.h"
#include "storage/column.h"

/* Start with the first seven members. */
typedef struct {
    Conversion conversion;
    const Column *model; /* or NULL. With one, values must fit it, and are stored as it would store them. */
    bool needs_levels;   /* even of a batch without NULLs */
    PageReader pages;
    Arena *lasting;     /* as long as the chunk is read */
    Arena *texts;       /* holds what the texts that were read refer to, but for the dictionary and the present page */
    int64_t left_count; /* of the entries that have not been read */

    uint32_t page_left_count;
    Hybrid repetitions, definitions, codes;
    bool is_coded; /* the page has codes, rather than values for the decoder */
    Decoder decoder;
    Vector dictionary;
    uint32_t dictionary_count;
    bool is_dictionary_within; /* all its values fit the model */
} LeafReader;

typedef struct {
    size_t entry_count, value_count;
    uint8_t definitions[BATCH_ROWS], repetitions[BATCH_ROWS];
} LeafBatch;

/* Reads the first page, which is the dictionary if there is one. */
MUST_CHECK Status leaf_read_first_page(Worker *worker, LeafReader *reader);
/* Reads at least one entry and at most so many, up to BATCH_ROWS. Their values come one after another. */
MUST_CHECK Status leaf_read(Worker *worker, LeafReader *reader, size_t most_count, LeafBatch *batch, Vector *values);
