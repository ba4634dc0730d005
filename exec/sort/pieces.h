/* exec/sort/pieces.h: how a partitioner stores its rows. They lie in *pieces*, each sorted by bucket:
 *
 *     piece 0   | bucket 0 | bucket 1   | bucket 2 | ...
 *     piece 1   | bucket 0   | bucket 1 | bucket 2   | ...       a partition is one fragment of every piece
 *
 * A row is cut into 64-bit *lanes*: each column's one or two words and its NULL flag, and then the weight. A piece
 * stores only those low bytes of a lane that vary within it, since the time goes into moving memory. */
#pragma once

#include "exec/sort/partitioner.h"

typedef enum { LANE_ONLY_WORD, LANE_FIRST_WORD, LANE_SECOND_WORD, LANE_NULLS, LANE_WEIGHTS } LaneKind;

typedef struct {
    LaneKind kind;
    uint32_t column;
} LaneSource;

typedef struct {
    uint64_t base; /* the bits that do not vary */
    const char *cells;
    uint32_t width_bytes;
} StoredLane;

typedef struct {
    uint64_t sequence;
    uint16_t *starts; /* for each bucket, and one more */
    StoredLane *lanes;
} Piece;
typedef LIST(Piece) PieceList;

struct Partitioner {
    Form *forms;
    uint32_t column_count, bucket_count;
    LIST(LaneSource) lanes;
    struct Staging **stages; /* for each worker; made when first needed */

    /* Once it is finished */
    PieceList pieces; /* by sequence */
    size_t *bucket_sizes, row_count;
    bool *has_nulls, *varies; /* for each column */
    bool has_weights;
};

/* An array of unsigned cells that lie `step_bytes` apart. Constant sizes make the loops over it tight. */
static ALWAYS_INLINE uint64_t load_cell(const char *cells, size_t index, size_t width_bytes, size_t step_bytes) {
    uint8_t byte;
    uint16_t half;
    uint32_t single;
    uint64_t word;
    const char *cell = cells + index * step_bytes;
    switch (width_bytes) {
    case 0: return 0;
    case 1: memcpy(&byte, cell, sizeof byte); return byte;
    case 2: memcpy(&half, cell, sizeof half); return half;
    case 4: memcpy(&single, cell, sizeof single); return single;
    default: memcpy(&word, cell, sizeof word); return word;
    }
}

static ALWAYS_INLINE void store_cell(char *cells, size_t index, size_t width_bytes, size_t step_bytes, uint64_t word) {
    char *cell = cells + index * step_bytes;
    switch (width_bytes) {
    case 1: memcpy(cell, &(uint8_t){(uint8_t)word}, sizeof(uint8_t)); break;
    case 2: memcpy(cell, &(uint16_t){(uint16_t)word}, sizeof(uint16_t)); break;
    case 4: memcpy(cell, &(uint32_t){(uint32_t)word}, sizeof(uint32_t)); break;
    default: memcpy(cell, &word, sizeof word);
    }
}

/* Where a lane's cells start in these rows; NULL if they have no NULL flags, or no weights. */
static inline char *lane_cells(LaneSource source, const Vector *columns, const int64_t *weights) {
    switch (source.kind) {
    case LANE_WEIGHTS: return (char *)weights;
    case LANE_NULLS: return (char *)columns[source.column].nulls;
    case LANE_SECOND_WORD: return (char *)columns[source.column].data + sizeof(uint64_t);
    default: return columns[source.column].data;
    }
}
