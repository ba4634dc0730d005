/* formats/parquet/write/footer.h: the end of a file, which lists its schema and its chunks. */
#pragma once

#include "formats/parquet/write/chunk.h"
#include "formats/parquet/write/schema.h"

typedef struct {
    uint64_t row_count;
    ChunkSummary *chunks; /* for each leaf */
} GroupSummary;
typedef LIST(GroupSummary) GroupSummaries;

/* Appends the footer, its length and the closing mark. */
MUST_CHECK Status footer_write(Arena *arena, const WrittenSchema *schema, Codec codec, GroupSummaries groups,
                               StringBuilder *out);
