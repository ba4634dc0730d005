/* exec/window/picking.c: the functions that give the value of another row. */
#include "exec/window/run.h"

static void write_null(const WindowRun *run, uint32_t row) {
    Vector result = run->result;
    vector_set(&result, row, &(Value){.is_null = true});
}

/* Writes the member's value, or if it lies outside the stretch, the default or NULL. */
static inline void write_member(const WindowRun *run, uint32_t row, int64_t member, Stretch members) {
    if (member >= members.start && member < members.end)
        window_copy_value(&run->arguments[0], run->member_rows[member], &run->result, row);
    else if (run->call->call.arguments.count == 3)
        window_copy_value(&run->arguments[2], row, &run->result, row);
    else
        write_null(run, row);
}

/* The second argument, or 1 if there is none, cut to a size that sums cannot overflow. False for NULL. */
static inline bool read_distance(const WindowRun *run, uint32_t row, int64_t *out) {
    *out = 1;
    if (run->call->call.arguments.count < 2) return true;
    *out = MAX(MIN(run->arguments[1].integers[row], (int64_t)UINT32_MAX), -(int64_t)UINT32_MAX);
    return !vector_is_null(&run->arguments[1], row);
}

static void pick_neighbours(const WindowRun *run, Stretch batch) {
    for (uint32_t position = batch.start; position < batch.end; position++) {
        uint32_t row = run->layout->rows[position];
        int64_t distance;
        if (!read_distance(run, row, &distance)) {
            write_null(run, row);
        } else if (distance == 0) {
            window_copy_value(&run->arguments[0], row, &run->result, row);
        } else {
            if (run->call->function->kind == WINDOW_LAG) distance = -distance;
            int64_t member = distance < 0 ? window_members_before(run, position) + distance
                                          : window_members_before(run, position + 1) + distance - 1;
            write_member(run, row, member,
                         window_members_in(run, window_surroundings(run->layout, position).partition));
        }
    }
}

/* lag and lead with one argument and no rows to pass over, which is nearly every use of them. */
static void pick_adjacent(const WindowRun *run, Stretch batch) {
    const WindowLayout layout = *run->layout;
    const Vector values = run->arguments[0], result = run->result;
    const uint32_t step = run->call->function->kind == WINDOW_LAG ? UINT32_MAX : 1;
    for (uint32_t position = batch.start; position < batch.end; position++) {
        uint32_t row = layout.rows[position], other = position + step < layout.row_count ? position + step : position;
        bool is_missing = (other == position) |
                          (layout.partitions[layout.groups[other]] != layout.partitions[layout.groups[position]]);
        window_copy_value(&values, layout.rows[other], &result, row);
        result.nulls[row] |= is_missing;
    }
}

static void pick_from_pieces(const WindowRun *run, uint32_t position, Stretch frame, int64_t number) {
    FramePieces pieces = window_cut_frame(run, position, frame);
    uint32_t row = run->layout->rows[position], count = window_count_members(&pieces);
    if (run->call->function->kind == WINDOW_LAST_VALUE) number = count;
    if (count == 0 || number > count)
        write_null(run, row);
    else
        write_member(run, row, window_find_member(&pieces, (uint32_t)number - 1), frame);
}

static Status pick_from_frames(Worker *worker, const WindowRun *run, Stretch batch) {
    Stretch frames[BATCH_ROWS];
    TRY(window_find_frames(worker, run, batch, frames));
    bool wants_last = run->call->function->kind == WINDOW_LAST_VALUE;
    for (uint32_t position = batch.start; position < batch.end; position++) {
        uint32_t row = run->layout->rows[position];
        Stretch frame = frames[position - batch.start];
        int64_t number;
        if (!read_distance(run, row, &number))
            write_null(run, row);
        else if (number <= 0)
            return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER,
                        "the argument of nth_value must be greater than zero");
        else if (UNLIKELY(run->call->exclusion != EXCLUDE_NOTHING))
            pick_from_pieces(run, position, frame, number);
        else
            write_member(run, row, wants_last ? (int64_t)frame.end - 1 : frame.start + number - 1, frame);
    }
    return STATUS_OK;
}

Status window_pick(Worker *worker, const WindowRun *run, Stretch positions) {
    for (size_t start = positions.start; start < positions.end; start += BATCH_ROWS) {
        TRY(worker_check_interrupt(worker));
        if (window_has_frame(run->call))
            TRY(pick_from_frames(worker, run, window_batch_at(positions, start)));
        else if (run->call->call.arguments.count == 1 && run->members_before == NULL)
            pick_adjacent(run, window_batch_at(positions, start));
        else
            pick_neighbours(run, window_batch_at(positions, start));
    }
    return STATUS_OK;
}
