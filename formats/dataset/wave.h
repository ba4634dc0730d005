/* formats/dataset/wave.h: the vectors of a scan's waves. They serve wave after wave, since fresh memory would cost a
 * page fault every few hundred rows. */
#pragma once

#include "formats/dataset/dataset.h"

uint32_t wave_count_blocks(Worker *worker); /* how many blocks of a text file one wave may have */

typedef struct {
    Rows rows; /* each vector has NULL flags */
    size_t capacity_rows;
    const Column *const *models; /* optional, as in a request; such a vector is narrower */
    Arena *arena;
} WaveBuffer;

/* For the columns at these positions. It lasts as long as the arena. */
MUST_CHECK Status wave_buffer_open(Arena *arena, FileColumns columns, const uint32_t *positions, uint32_t count,
                                   WaveBuffer *out);
MUST_CHECK Status wave_buffer_resize(WaveBuffer *buffer, size_t row_count); /* and forgets its values */
/* Makes it hold the parts, one after another. `positions` picks its vectors from theirs, and may be NULL for all. */
MUST_CHECK Status wave_buffer_gather(Worker *worker, WaveBuffer *buffer, const Rows *parts, size_t part_count,
                                     const uint32_t *positions);

void wave_fill(Vector *vector, size_t row_count, const Value *value); /* which may be NULL */
