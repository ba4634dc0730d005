/* exec/window/frame_concatenation.c: string_agg, and the aggregates built on it, over a sliding frame. */
#include "exec/aggregate/holistic.h"
#include "exec/window/run.h"

/* Lists in `rows` the frame's rows that EXCLUDE leaves, and points the group at them. */
static void exclude_rows(const WindowRun *run, uint32_t position, Stretch frame, uint32_t *rows, OrderedGroup *group) {
    FramePieces pieces = window_cut_frame(run, position, frame);
    group->rows = rows;
    group->row_count = 0;
    for (size_t i = 0; i < PIECE_COUNT; i++)
        for (uint32_t member = pieces.of[i].start; member < pieces.of[i].end; member++)
            rows[group->row_count++] = run->member_rows[member];
}

/* A result is as long as its frame, so there is nothing to gain from keeping parts of one. */
Status window_concatenate(Worker *worker, const WindowRun *run, Stretch positions) {
    Vector result = run->result;
    Value value = {.is_null = true};
    Stretch frames[BATCH_ROWS], previous = {0};
    bool excludes = run->call->exclusion != EXCLUDE_NOTHING;
    uint32_t *kept_rows = NULL;
    if (excludes) TRY(ARENA_BUFFER(worker->scratch, kept_rows, run->member_count));
    for (size_t start = positions.start; start < positions.end; start += BATCH_ROWS) {
        Stretch batch = window_batch_at(positions, start);
        TRY(window_find_frames(worker, run, batch, frames));
        for (uint32_t position = batch.start; position < batch.end; position++) {
            Stretch frame = frames[position - batch.start];
            OrderedGroup group = {run->arguments, .rows = run->member_rows + frame.start,
                                  .row_count = frame.end - frame.start};
            if (excludes) exclude_rows(run, position, frame, kept_rows, &group);
            if (group.row_count == 0)
                value.is_null = true;
            else if (excludes || frame.start != previous.start || frame.end != previous.end)
                TRY(holistic_compute(worker, &run->call->call, &group, &value));
            previous = frame;
            vector_set(&result, run->layout->rows[position], &value);
        }
    }
    return STATUS_OK;
}
