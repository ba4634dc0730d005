#include "exec/pipeline/pyramid.h"

#include "base/values/stretch.h"

static int64_t block_extreme(const int64_t *block, bool is_minimum) {
    int64_t minimum = block[0], maximum = block[0];
    for (size_t i = 1; i < PYRAMID_FAN; i++) {
        minimum = MIN(minimum, block[i]);
        maximum = MAX(maximum, block[i]);
    }
    return is_minimum ? minimum : maximum;
}

Status pyramid_build(Worker *worker, const int64_t *values, uint32_t count, bool of_minima, Pyramid *out) {
    *out = (Pyramid){.levels[0] = values};
    for (size_t level = 1; level < PYRAMID_LEVELS && count >= PYRAMID_FAN; level++) {
        int64_t *extremes;
        count /= PYRAMID_FAN;
        TRY(ARENA_BUFFER(worker->arena, extremes, count));
        for (size_t i = 0; i < count; i++) {
            TRY(stretch_check(worker, i));
            extremes[i] = block_extreme(out->levels[level - 1] + i * PYRAMID_FAN, of_minima);
        }
        out->levels[level] = extremes;
    }
    return STATUS_OK;
}
