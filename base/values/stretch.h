/* base/values/stretch.h: passes over whole tables, cut into stretches with a check for an interrupt between them. Even
 * clearing an array needs that, since the first write to each page waits for the system to supply it. */
#pragma once

#include "base/values/vector.h"
#include "base/worker.h"

enum { STRETCH_ROWS = 16 << 10, STRETCH_BYTES = 1 << 20 };

/* For the body of a loop over rows. */
MUST_CHECK static inline Status stretch_check(Worker *worker, size_t row) {
    return LIKELY(row % STRETCH_ROWS != STRETCH_ROWS - 1) ? STATUS_OK : worker_check_interrupt(worker);
}

/* For a loop whose steps each read this many bytes. *spent_bytes starts at zero. */
MUST_CHECK static inline Status stretch_spend(Worker *worker, size_t *spent_bytes, size_t size_bytes) {
    *spent_bytes += size_bytes + 1;
    if (LIKELY(*spent_bytes < STRETCH_BYTES)) return STATUS_OK;
    *spent_bytes = 0;
    return worker_check_interrupt(worker);
}

/* memset and memcpy. Neither checks if there is little to do. */
MUST_CHECK Status stretch_fill(Worker *worker, void *target, int byte, size_t size_bytes);
MUST_CHECK Status stretch_copy(Worker *worker, void *target, const void *source, size_t size_bytes);

/* Has the system supply the pages of a new block, for a loop that would reach them all in its first stretch. */
MUST_CHECK Status stretch_touch(Worker *worker, void *block, size_t size_bytes);

/* vector_gather into a new vector with NULL flags, and vector_own_texts; both in worker->arena. */
MUST_CHECK Status stretch_gather(Worker *worker, const Vector *source, const uint32_t *rows, size_t row_count,
                                 Vector *out);
MUST_CHECK Status stretch_own_texts(Worker *worker, Vector *vector, size_t row_count);

/* ARENA_ARRAY in worker->arena, for an array that may be as long as a table. */
#define STRETCH_ARRAY(worker, pointer, count)                                                \
    (ARENA_BUFFER((worker)->arena, pointer, count) == STATUS_OK                              \
         ? stretch_fill((worker), (void *)(pointer), 0, (size_t)(count) * sizeof *(pointer)) \
         : STATUS_ERROR)

/* LIST_APPEND, for a list that may get as long as a table. */
#define STRETCH_APPEND(worker, arena, list, item)                                                                     \
    ((list).count < (list).capacity ||                                                                                \
             stretch_grow_list((worker), (arena), &(list).items, &(list).capacity, sizeof *(list).items) == STATUS_OK \
         ? LIST_APPEND(arena, list, item)                                                                             \
         : STATUS_ERROR)
MUST_CHECK Status stretch_grow_list(Worker *worker, Arena *arena, void *items_address, uint32_t *capacity,
                                    size_t item_bytes);
