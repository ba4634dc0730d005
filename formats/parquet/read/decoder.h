/* formats/parquet/read/decoder.h: the values of a page in any encoding but a dictionary's, as their physical type has
 * them: booleans and integers as integers, floats as doubles, and the rest as bytes. */
#pragma once

#include "base/values/vector.h"
#include "formats/parquet/hybrid.h"
#include "formats/parquet/read/delta.h"

typedef struct {
    const SchemaElement *leaf;
    Encoding encoding;
    Text rest;
    size_t position;     /* of the next value, where they do not follow each other in bytes */
    size_t stream_bytes; /* BYTE_STREAM_SPLIT */
    Hybrid booleans;
    Deltas numbers, prefixes;
    StringBuilder previous; /* DELTA_BYTE_ARRAY starts a value with some of the last one */
} Decoder;

static inline Form decoder_form(PhysicalType physical) {
    if (physical == PHYSICAL_FLOAT || physical == PHYSICAL_DOUBLE) return FORM_DOUBLE;
    return physical <= PHYSICAL_INT64 ? FORM_INTEGER : FORM_TEXT;
}

/* A decoder starts as all zero, and may be opened again for the same leaf. */
MUST_CHECK Status decoder_open(Decoder *decoder, const SchemaElement *leaf, Encoding encoding, Text bytes,
                               Error *error);
/* Reads from 1 to BATCH_ROWS values. Their bytes lie in ascending order in the page, or else in `texts`. `lasting` must
 * last as long as the decoder. */
MUST_CHECK Status decoder_read(Decoder *decoder, Arena *lasting, Arena *texts, size_t count, Vector *out);
