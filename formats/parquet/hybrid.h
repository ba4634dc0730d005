/* formats/parquet/hybrid.h: small numbers of a known width, as runs that either repeat one or pack several into bits.
 * Levels, dictionary codes and some booleans are written so. */
#pragma once

#include "formats/parquet/format.h"

enum { MAX_HYBRID_BITS = 32 };

typedef struct {
    Text rest;
    uint32_t bits;
    uint64_t left_count; /* in the present run */
    enum { RUN_REPEATED, RUN_PACKED, RUN_PACKED_HIGH_FIRST } run;
    uint32_t repeated;
    const char *packed;
    uint64_t next_bit;
} Hybrid;

/* PARQUET_PADDING_BYTES after the bytes must be readable. */
static inline Hybrid hybrid_open(Text bytes, uint32_t bits) { return (Hybrid){.rest = bytes, .bits = bits}; }
/* The older encoding BIT_PACKED, which is one run without a header. `bits` is not 0. */
Hybrid hybrid_open_bit_packed(Text bytes, uint32_t bits);

/* False if there are not so many. */
bool hybrid_read(Hybrid *hybrid, size_t count, uint32_t *out);
/* Passes the next numbers, but only if they are one run of this value. */
bool hybrid_pass_repeats(Hybrid *hybrid, size_t count, uint32_t value);

static inline size_t hybrid_bound(size_t count, uint32_t bits) {
    return (count / 8 + 2) * (bits + 5) + 2 * sizeof(uint64_t);
}
/* Returns the end of what it wrote. */
char *hybrid_write(char *at, const uint32_t *values, size_t count, uint32_t bits);
