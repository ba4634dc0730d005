#include "exec/aggregate/selection.h"

#include "base/values/hash.h"

enum { UNCHECKED_ORDINALS = 1 << 20 };

/* The median of three ordinals drawn at random, so that no input can be arranged to make the search quadratic. */
static int64_t choose_pivot(Selection *selection, size_t start, size_t end) {
    int64_t drawn[3];
    for (size_t i = 0; i < COUNT_OF(drawn); i++) {
        uint64_t random = hash_integer((int64_t)selection->random_state++, 0);
        drawn[i] = selection->ordinals[start + (size_t)((UnsignedWide)random * (end - start) >> 64)];
    }
    int64_t lesser = MIN(drawn[0], drawn[1]), greater = MAX(drawn[0], drawn[1]);
    return MAX(lesser, MIN(greater, drawn[2]));
}

/* Moves the ordinals up to `bound` to the front, with no branch that depends on them. *out is where the others start.
 */
static Status split(Worker *worker, int64_t *ordinals, size_t start, size_t end, int64_t bound, size_t *out) {
    size_t boundary = start;
    for (size_t first = start; first < end; first += UNCHECKED_ORDINALS) {
        if (first > start) TRY(worker_check_interrupt(worker));
        for (size_t i = first, stop = MIN(first + UNCHECKED_ORDINALS, end); i < stop; i++) {
            int64_t ordinal = ordinals[i];
            ordinals[i] = ordinals[boundary];
            ordinals[boundary] = ordinal;
            boundary += ordinal <= bound;
        }
    }
    *out = boundary;
    return STATUS_OK;
}

Status selection_find(Worker *worker, Selection *selection, size_t rank) {
    assert(rank < selection->count);
    size_t start = rank >= selection->settled ? selection->settled : 0;
    size_t end = rank >= selection->settled ? selection->count : selection->settled, boundary;
    selection->settled = rank;
    while (end - start > 1) {
        int64_t pivot = choose_pivot(selection, start, end);
        TRY(split(worker, selection->ordinals, start, end, pivot, &boundary));
        if (boundary == end) { /* the pivot is the greatest, and all may equal it */
            if (pivot == INT64_MIN) break;
            TRY(split(worker, selection->ordinals, start, end, pivot - 1, &boundary));
            if (rank >= boundary) break;
        }
        if (rank < boundary)
            end = boundary;
        else
            start = boundary;
    }
    return STATUS_OK;
}

int64_t selection_find_next(const Selection *selection) {
    int64_t least = INT64_MAX;
    for (size_t i = selection->settled + 1; i < selection->count; i++) least = MIN(least, selection->ordinals[i]);
    return least;
}
