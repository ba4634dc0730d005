/* exec/window/frames.c: where each row's frame starts and ends. */
#include "exec/window/run.h"

#include "exec/sort/permutation.h"

typedef struct {
    BoundKind kind;
    const Vector *offset;
    bool is_end; /* an end is the position after the frame's last */
} Bound;

static Status report_bad_offset(Worker *worker, const Bound *bound, const char *problem) {
    return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "the frame's %s offset must not be %s",
                bound->is_end ? "ending" : "starting", problem);
}

/* Moves from `index` by the row's offset, but not out of `limits`. */
static inline Status step_by_offset(Worker *worker, const Bound *bound, uint32_t row, uint32_t index, Stretch limits,
                                    uint32_t *out) {
    if (bound->offset->is_constant) row = 0; /* saves a cache miss */
    if (vector_is_null(bound->offset, row)) return report_bad_offset(worker, bound, "NULL");
    int64_t offset = MIN(bound->offset->integers[row], (int64_t)UINT32_MAX);
    if (offset < 0) return report_bad_offset(worker, bound, "negative");
    int64_t target = (int64_t)index + bound->is_end + (bound->kind == BOUND_PRECEDING ? -offset : offset);
    *out = (uint32_t)MIN(MAX(target, (int64_t)limits.start), (int64_t)limits.end);
    return STATUS_OK;
}

/* Negative if the key at this position sorts before the edge, which is not NULL. */
static inline int compare_with_edge(const WindowRun *run, uint32_t position, const Vector *edges, uint32_t row) {
    const Vector *keys = &run->range_keys;
    if (keys->form == FORM_DOUBLE || vector_is_null(keys, position))
        return sort_compare_rows(keys, position, edges, row, &run->range_order, 1);
    Wide key = keys->form == FORM_WIDE ? keys->wides[position] : keys->integers[position];
    Wide edge = keys->form == FORM_WIDE ? edges->wides[row] : edges->integers[row];
    int order = (key > edge) - (key < edge);
    return run->range_order.is_descending ? -order : order;
}

static inline bool is_before_bound(const WindowRun *run, const Bound *bound, uint32_t position, uint32_t row) {
    return compare_with_edge(run, position, bound->offset, row) < bound->is_end;
}

/* The previous row's bound is usually close, so the search gallops forward from it. */
static uint32_t search_edge(const WindowRun *run, const Bound *bound, uint32_t row, Stretch within, uint32_t hint) {
    size_t low = within.start, high = within.end;
    if (hint > low && hint <= high && is_before_bound(run, bound, hint - 1, row)) low = hint;
    for (size_t step = 1; low + step <= high; low += step, step *= 2) {
        if (is_before_bound(run, bound, (uint32_t)(low + step - 1), row)) continue;
        high = low + step - 1;
        break;
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (is_before_bound(run, bound, (uint32_t)middle, row))
            low = middle + 1;
        else
            high = middle;
    }
    return (uint32_t)low;
}

/* `*out` comes in as the previous row's bound. */
static Status find_range_bound(Worker *worker, const WindowRun *run, const Bound *bound, uint32_t position,
                               const Surroundings *around, uint32_t *out) {
    uint32_t row = run->layout->rows[position];
    if (vector_is_null(&run->range_keys, position)) {
        *out = bound->is_end ? around->peers.end : around->peers.start;
        return STATUS_OK;
    }
    if (vector_is_null(bound->offset, row)) return report_bad_offset(worker, bound, "NULL");
    int side = compare_with_edge(run, position, bound->offset, row);
    if (bound->kind == BOUND_PRECEDING ? side < 0 : side > 0) return report_bad_offset(worker, bound, "negative");
    *out = search_edge(run, bound, row, around->partition, *out);
    return STATUS_OK;
}

static ALWAYS_INLINE Status find_bound(Worker *worker, const WindowRun *run, const Bound *bound, uint32_t position,
                                       const Surroundings *around, uint32_t *out) {
    FrameUnit unit = run->call->unit;
    if (bound->kind == BOUND_UNBOUNDED_PRECEDING) {
        *out = around->partition.start;
    } else if (bound->kind == BOUND_UNBOUNDED_FOLLOWING) {
        *out = around->partition.end;
    } else if (bound->kind == BOUND_CURRENT_ROW) {
        *out = unit == FRAME_ROWS ? position + bound->is_end : bound->is_end ? around->peers.end : around->peers.start;
    } else if (unit == FRAME_RANGE) {
        return find_range_bound(worker, run, bound, position, around, out);
    } else if (unit == FRAME_ROWS) {
        return step_by_offset(worker, bound, run->layout->rows[position], position, around->partition, out);
    } else {
        TRY(step_by_offset(worker, bound, run->layout->rows[position], around->group, around->groups, out));
        *out = run->layout->group_starts[*out];
    }
    return STATUS_OK;
}

/* Whether the bound of a ROWS frame lies the same distance from every position, before the partition cuts it off. */
static bool find_fixed_distance(const Bound *bound, int64_t *out) {
    const int64_t farthest = UINT32_MAX;
    int64_t offset = bound->kind == BOUND_CURRENT_ROW ? 0 : farthest;
    if (bound->offset != NULL) {
        if (!bound->offset->is_constant || vector_is_null(bound->offset, 0) || bound->offset->integers[0] < 0)
            return false;
        offset = MIN(bound->offset->integers[0], farthest);
    }
    *out = bound->is_end + (bound->kind < BOUND_CURRENT_ROW ? -offset : offset);
    return true;
}

static void slide_frames(const WindowRun *run, Stretch batch, int64_t start_distance, int64_t end_distance,
                         Stretch *frames) {
    for (int64_t position = batch.start; position < batch.end;) {
        Stretch partition = window_surroundings(run->layout, (uint32_t)position).partition;
        for (int64_t stop = MIN(partition.end, batch.end); position < stop; position++) {
            int64_t start = MIN(MAX(position + start_distance, (int64_t)partition.start), (int64_t)partition.end);
            int64_t end = MIN(MAX(position + end_distance, start), (int64_t)partition.end);
            frames[position - batch.start] = window_members_in(run, (Stretch){(uint32_t)start, (uint32_t)end});
        }
    }
}

Status window_find_frames(Worker *worker, const WindowRun *run, Stretch batch, Stretch *frames) {
    const Bound start = {run->call->start.kind, run->start_offset, false},
                end = {run->call->end.kind, run->end_offset, true};
    Stretch frame = {0};
    int64_t start_distance, end_distance;
    TRY(worker_check_interrupt(worker));
    if (run->call->unit == FRAME_ROWS && find_fixed_distance(&start, &start_distance) &&
        find_fixed_distance(&end, &end_distance)) {
        slide_frames(run, batch, start_distance, end_distance, frames);
        return STATUS_OK;
    }
    for (uint32_t position = batch.start; position < batch.end; position++) {
        Surroundings around = window_surroundings(run->layout, position);
        TRY(find_bound(worker, run, &start, position, &around, &frame.start));
        TRY(find_bound(worker, run, &end, position, &around, &frame.end));
        frames[position - batch.start] = window_members_in(run, (Stretch){frame.start, MAX(frame.start, frame.end)});
    }
    return STATUS_OK;
}

static Stretch clip(Stretch members, Stretch frame) {
    return (Stretch){MIN(MAX(members.start, frame.start), frame.end), MIN(MAX(members.end, frame.start), frame.end)};
}

FramePieces window_cut_frame(const WindowRun *run, uint32_t position, Stretch frame) {
    FrameExclusion exclusion = run->call->exclusion;
    Stretch current = clip(window_members_in(run, (Stretch){position, position + 1}), frame), excluded = current;
    if (exclusion != EXCLUDE_ROW)
        excluded = clip(window_members_in(run, window_surroundings(run->layout, position).peers), frame);
    if (exclusion != EXCLUDE_TIES) current.end = current.start;
    return (FramePieces){{{frame.start, excluded.start}, current, {excluded.end, frame.end}}};
}
