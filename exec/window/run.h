/* exec/window/run.h: one call being computed over a window, and the ways of computing it. */
#pragma once

#include "exec/window/layout.h"

/* Threads share it, and each task takes a stretch of positions.
 *
 * The rows that the call does not leave out, by its FILTER or for a NULL, are its *members*. They are numbered in the
 * order of their positions, so a frame is a stretch of members and nothing after that step has to skip rows. */
typedef struct {
    const WindowCall *call;
    const WindowLayout *layout;
    const Vector *arguments;                 /* by row */
    const Vector *start_offset, *end_offset; /* by row; NULL if the bound has none */
    Vector range_keys;                       /* by position; only for RANGE with an offset */
    SortOrder range_order;

    uint32_t member_count;
    const uint32_t *member_rows;
    const uint32_t *members_before; /* for each position and one more; NULL if every row is a member */
    Vector member_arguments[2];     /* by member; only for aggregates */
    WindowLayout values;            /* only for a frame tree: the members, by partition and then by value */
    uint32_t *member_values;        /* for each member, its group there */

    Vector result; /* by row; with NULL flags if it can be NULL */
} WindowRun;

static inline uint32_t window_members_before(const WindowRun *run, uint32_t position) {
    return run->members_before == NULL ? position : run->members_before[position];
}

static inline Stretch window_members_in(const WindowRun *run, Stretch positions) {
    return (Stretch){window_members_before(run, positions.start), window_members_before(run, positions.end)};
}

/* The first BATCH_ROWS positions from `start` on, as far as the stretch has them. */
static inline Stretch window_batch_at(Stretch positions, size_t start) {
    return (Stretch){(uint32_t)start, (uint32_t)MIN(start + BATCH_ROWS, positions.end)};
}

/* frames.c: the members in the frame of each position of a batch. An empty frame starts where it ends. */
MUST_CHECK Status window_find_frames(Worker *worker, const WindowRun *run, Stretch batch, Stretch *frames);

/* EXCLUDE cuts a frame into pieces, any of which may be empty: the members before the excluded ones, the current row
 * if only its ties are excluded, and the members after. From row to row each piece slides as a frame does. */
enum { PIECE_BEFORE, PIECE_CURRENT, PIECE_AFTER, PIECE_COUNT };
typedef struct {
    Stretch of[PIECE_COUNT];
} FramePieces;

/* frames.c: the pieces of the frame of this position. */
FramePieces window_cut_frame(const WindowRun *run, uint32_t position, Stretch frame);

static inline uint32_t window_count_members(const FramePieces *pieces) {
    uint32_t count = 0;
    for (size_t i = 0; i < PIECE_COUNT; i++) count += pieces->of[i].end - pieces->of[i].start;
    return count;
}

/* The member that so many of the frame's others precede. There must be one. */
static inline uint32_t window_find_member(const FramePieces *pieces, uint32_t index) {
    const Stretch *piece = pieces->of;
    for (; index >= piece->end - piece->start; piece++) index -= piece->end - piece->start;
    return piece->start + index;
}

/* Each of these writes the results for some positions. They may leave allocations in worker->scratch. */
MUST_CHECK Status window_rank(Worker *worker, const WindowRun *run, Stretch positions);       /* ranking.c */
MUST_CHECK Status window_pick(Worker *worker, const WindowRun *run, Stretch positions);       /* picking.c */
MUST_CHECK Status window_accumulate(Worker *worker, const WindowRun *run, Stretch positions); /* frame_queue.c */
MUST_CHECK Status window_concatenate(Worker *worker, const WindowRun *run,
                                     Stretch positions); /* frame_concatenation.c */
MUST_CHECK Status window_count_values(Worker *worker, const WindowRun *run, Stretch positions); /* frame_tree.c */

/* Fills run->values and run->member_values, in worker->scratch, for window_count_values. */
MUST_CHECK Status window_number_values(Worker *worker, WindowRun *run);

static inline void window_copy_value(const Vector *source, size_t source_row, const Vector *target, size_t target_row) {
    if (form_bytes(source->form) == sizeof(int64_t))
        memcpy(&target->integers[target_row], &source->integers[source_row], sizeof(int64_t));
    else
        memcpy(&target->wides[target_row], &source->wides[source_row], sizeof(Wide));
    target->nulls[target_row] = vector_is_null(source, source_row);
}
