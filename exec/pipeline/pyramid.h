/* exec/pipeline/pyramid.h: the maxima of an array's blocks, of the blocks of those, and so on up. With it, a search for
 * the next large value skips any number of small ones in logarithmic time. */
#pragma once

#include "base/worker.h"

enum { PYRAMID_FAN_BITS = 4, PYRAMID_FAN = 1 << PYRAMID_FAN_BITS, PYRAMID_LEVELS = 32 / PYRAMID_FAN_BITS };

/* levels[0] is the array itself. levels[l + 1][i] is the extreme of the block of levels[l] that starts at
 * i * PYRAMID_FAN. A block that is not full has none. */
typedef struct {
    const int64_t *levels[PYRAMID_LEVELS];
} Pyramid;

/* Borrows the values. With `of_minima` it holds minima instead. */
MUST_CHECK Status pyramid_build(Worker *worker, const int64_t *values, uint32_t count, bool of_minima, Pyramid *out);

/* Goes back from `end` over the values below the threshold, or in a pyramid of minima over those that are not below it,
 * and returns where that stretch starts. It goes no further back than `floor`. */
static ALWAYS_INLINE uint32_t pyramid_skip_back(const Pyramid *pyramid, bool of_minima, uint32_t floor, uint32_t end,
                                                int64_t threshold) {
    size_t position = end, level = 0;
    while (position << level * PYRAMID_FAN_BITS > floor &&
           (pyramid->levels[level][position - 1] < threshold) != of_minima) {
        if (--position % PYRAMID_FAN != 0 || level + 1 == PYRAMID_LEVELS) continue;
        position /= PYRAMID_FAN;
        level++;
    }
    while (level > 0 && position << level * PYRAMID_FAN_BITS > floor) { /* the block before has a value that stops it */
        position *= PYRAMID_FAN;
        level--;
        while ((pyramid->levels[level][position - 1] < threshold) != of_minima) position--;
    }
    return (uint32_t)MAX(position << level * PYRAMID_FAN_BITS, floor);
}
