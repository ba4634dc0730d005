/* exec/pipeline/ranges.h: what a matcher tells a join: which entries of the right side match each row of a batch. */
#pragma once

#include "exec/batch.h"

/* Most matchers give each row one range of entries, so that range i is row i's. A *scattered* matcher gives a row any
 * number of ranges, and may need several rounds for one batch. */
typedef struct {
    Expansion lists;
    bool is_scattered;
    bool has_more;               /* it has another round for this batch */
    uint32_t owners[BATCH_ROOM]; /* of a scattered matcher: the row of each range */
} Ranges;

static inline uint32_t ranges_owner(const Ranges *ranges, uint32_t range) {
    return ranges->is_scattered ? ranges->owners[range] : range;
}

/* For a scattered matcher. A round has room for BATCH_ROWS ranges. */
static inline void ranges_start_round(Ranges *ranges) {
    ranges->is_scattered = true;
    ranges->lists.row = ranges->lists.row_count = 0;
}
static inline bool ranges_are_full(const Ranges *ranges) { return ranges->lists.row_count == BATCH_ROWS; }
static inline void ranges_add(Ranges *ranges, uint32_t owner, uint32_t begin, uint32_t end) {
    uint32_t range = ranges->lists.row_count++;
    ranges->owners[range] = owner;
    ranges->lists.begins[range] = begin;
    ranges->lists.ends[range] = end;
}

/* The first of these entries whose neighbour is not below the wanted one, or the end. */
static inline uint32_t neighbours_search(const Rid *neighbours, uint32_t begin, uint32_t end, Rid wanted) {
    for (uint32_t length = end - begin; length > 0; length /= 2)
        begin += (length - length / 2) & (0 - (uint32_t)(neighbours[begin + length / 2] < wanted));
    return begin;
}
