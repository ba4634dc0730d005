/* exec/window/frame_queue.c: an aggregate over a sliding frame, at a constant cost for each row and with no need to
 * take a row back out of a state. The frame is a queue made of two stacks:
 *
 *     frame.start            middle            end
 *          | front: a state for | back: one state |
 *          | each suffix        | for all of it   |
 *
 * Rows join the back. When the frame's start passes the middle, all that is left becomes the front. */
#include "exec/aggregate/holistic.h"
#include "exec/window/run.h"

enum { UNCHECKED_MEMBERS = 64 << 10 };

typedef struct {
    const Accumulator *accumulator;
    Update update;
    uint32_t middle, end;
    char *front; /* state i holds the i + 1 members before the middle */
    size_t front_count, front_capacity;
    char *back;
} FrameQueue;

static Status add_members(FrameQueue *queue, char *state, uint32_t start, uint32_t end) {
    queue->update.state = state;
    for (; start < end; start += queue->update.row_count) {
        queue->update.first_row = start;
        queue->update.row_count = MIN(end - start, (uint32_t)UNCHECKED_MEMBERS);
        if (queue->update.row_count > BATCH_ROWS) TRY(worker_check_interrupt(queue->update.worker));
        TRY(queue->accumulator->update(&queue->update));
    }
    return STATUS_OK;
}

static void restart(FrameQueue *queue, uint32_t middle) {
    queue->middle = queue->end = middle;
    queue->front_count = 0;
    memset(queue->back, 0, queue->accumulator->state_bytes);
}

static Status grow_front(FrameQueue *queue, size_t count) {
    Worker *worker = queue->update.worker;
    size_t state_bytes = queue->accumulator->state_bytes;
    if (count > queue->front_capacity) {
        char *front;
        queue->front_capacity = MAX(count, 2 * queue->front_capacity);
        TRY(ARENA_BUFFER(worker->scratch, front, queue->front_capacity * state_bytes));
        if (queue->front_count > 0) memcpy(front, queue->front, queue->front_count * state_bytes);
        queue->front = front;
    }
    for (; queue->front_count < count; queue->front_count++) {
        char *state = memset(queue->front + queue->front_count * state_bytes, 0, state_bytes);
        uint32_t member = queue->middle - 1 - (uint32_t)queue->front_count;
        if (member % BATCH_ROWS == 0) TRY(worker_check_interrupt(worker));
        TRY(add_members(queue, state, member, member + 1));
        if (queue->front_count > 0) TRY(queue->accumulator->merge(worker, state, state - state_bytes));
    }
    return STATUS_OK;
}

static Status aggregate_frame(FrameQueue *queue, Stretch frame, char *state) {
    size_t state_bytes = queue->accumulator->state_bytes;
    if (frame.start >= queue->end || frame.end < queue->end)
        restart(queue, frame.start);
    else if (frame.start > queue->middle)
        restart(queue, frame.end);
    TRY(add_members(queue, queue->back, queue->end, frame.end));
    queue->end = frame.end;
    size_t front_count = queue->middle - frame.start;
    if (front_count == 0) {
        memcpy(state, queue->back, state_bytes);
        return STATUS_OK;
    }
    if (front_count > queue->front_count) TRY(grow_front(queue, front_count));
    memcpy(state, queue->front + (front_count - 1) * state_bytes, state_bytes);
    return queue->accumulator->merge(queue->update.worker, state, queue->back);
}

static inline bool repeats_frame(const Stretch *frames, size_t index) {
    return index > 0 && frames[index].start == frames[index - 1].start && frames[index].end == frames[index - 1].end;
}

/* `finalization` has room for the states and results of a batch. */
static Status accumulate_batch(FrameQueue *queue, const WindowRun *run, Stretch batch, Finalization *finalization) {
    Stretch frames[BATCH_ROWS];
    uint16_t results[BATCH_ROWS];
    TRY(window_find_frames(finalization->worker, run, batch, frames));
    finalization->count = 0;
    for (size_t i = 0; i < batch.end - batch.start; i++) {
        if (!repeats_frame(frames, i))
            TRY(aggregate_frame(queue, frames[i], finalization->records[finalization->count++]));
        results[i] = (uint16_t)(finalization->count - 1);
    }
    TRY(queue->accumulator->finalize(finalization));
    const Vector values = finalization->out, result = run->result;
    const uint32_t *rows = run->layout->rows + batch.start;
    for (size_t i = 0; i < batch.end - batch.start; i++) window_copy_value(&values, results[i], &result, rows[i]);
    return STATUS_OK;
}

Status window_accumulate(Worker *worker, const WindowRun *run, Stretch positions) {
    const AggregateCall *call = &run->call->call;
    FrameQueue queue = {aggregate_accumulator(call), .update = update_make(worker, call, run->member_arguments)};
    size_t state_bytes = queue.accumulator->state_bytes,
           capacity = MIN(positions.end - positions.start, (uint32_t)BATCH_ROWS);
    char *states, **records;
    TRY(ARENA_ARRAY(worker->scratch, queue.back, state_bytes));
    TRY(ARENA_BUFFER(worker->scratch, states, capacity * state_bytes));
    TRY(ARENA_BUFFER(worker->scratch, records, capacity));
    for (size_t i = 0; i < capacity; i++) records[i] = states + i * state_bytes;
    Finalization finalization = {.worker = worker, .call = call, .records = records};
    TRY(vector_allocate(worker->scratch, run->result.form, capacity, true, &finalization.out));
    for (size_t start = positions.start; start < positions.end; start += BATCH_ROWS)
        TRY(accumulate_batch(&queue, run, window_batch_at(positions, start), &finalization));
    return STATUS_OK;
}

/* A result is as long as its frame, so there is nothing to gain from keeping parts of one. */
Status window_concatenate(Worker *worker, const WindowRun *run, Stretch positions) {
    Vector result = run->result;
    Value value = {.is_null = true};
    Stretch frames[BATCH_ROWS], previous = {0};
    for (size_t start = positions.start; start < positions.end; start += BATCH_ROWS) {
        Stretch batch = window_batch_at(positions, start);
        TRY(window_find_frames(worker, run, batch, frames));
        for (uint32_t position = batch.start; position < batch.end; position++) {
            Stretch frame = frames[position - batch.start];
            OrderedGroup group = {run->arguments, .rows = run->member_rows + frame.start,
                                  .row_count = frame.end - frame.start};
            if (group.row_count == 0)
                value.is_null = true;
            else if (frame.start != previous.start || frame.end != previous.end)
                TRY(holistic_compute(worker, &run->call->call, &group, &value));
            previous = frame;
            vector_set(&result, run->layout->rows[position], &value);
        }
    }
    return STATUS_OK;
}
