/* exec/window/frame_queue.c: an aggregate over a sliding frame, at a constant cost for each row and with no need to
 * take a row back out of a state. The frame is a queue made of two stacks:
 *
 *     frame.start            middle            end
 *          | front: a state for | back: one state |
 *          | each suffix        | for all of it   |
 *
 * Rows join the back. When the frame's start passes the middle, all that is left becomes the front. The states for many
 * frames are made by one call of the accumulator, which leaves a trail of them. */
#include "exec/window/run.h"

enum { UNCHECKED_MEMBERS = 64 << 10 };

typedef struct {
    const Accumulator *accumulator;
    Update update;
    uint32_t middle, end;
    char *front; /* state i holds the i + 1 members before the middle */
    size_t front_count, front_capacity;
    char *back;
    char *trail; /* room for BATCH_ROWS states: what the back became with each of the last members */
    bool depends_on_order;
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

/* At most BATCH_ROWS members. */
static Status add_with_trail(const FrameQueue *queue, char *state, Stretch members, char *trail, bool is_backward) {
    Update update = queue->update;
    update.state = state;
    update.first_row = members.start;
    update.row_count = members.end - members.start;
    update.trail = trail;
    update.is_backward = is_backward;
    return queue->accumulator->update(&update);
}

/* A state is a few words, which a call of memcpy would take longer to set about. */
static inline void copy_state(char *restrict target, const char *source, size_t state_bytes) {
    enum { STEP_BYTES = 16 };
    size_t at = 0;
    for (; at + STEP_BYTES < state_bytes; at += STEP_BYTES) memcpy(target + at, source + at, STEP_BYTES);
    memcpy(target + at, source + at, sizeof(uint64_t));
    memcpy(target + state_bytes - sizeof(uint64_t), source + state_bytes - sizeof(uint64_t), sizeof(uint64_t));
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
    while (!queue->depends_on_order && queue->front_count < count) {
        uint32_t end = queue->middle - (uint32_t)queue->front_count,
                 step = (uint32_t)MIN(count - queue->front_count, (size_t)BATCH_ROWS);
        char *next = queue->front + queue->front_count * state_bytes, *state = memset(queue->trail, 0, state_bytes);
        if (queue->front_count > 0) copy_state(state, next - state_bytes, state_bytes);
        if (step == BATCH_ROWS) TRY(worker_check_interrupt(worker));
        TRY(add_with_trail(queue, state, (Stretch){end - step, end}, next, true));
        queue->front_count += step;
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

/* Makes the queue hold this frame. */
static Status move_queue(FrameQueue *queue, Stretch frame) {
    if (frame.start >= queue->end || frame.end < queue->end)
        restart(queue, frame.start);
    else if (frame.start > queue->middle)
        restart(queue, frame.end);
    TRY(add_members(queue, queue->back, queue->end, frame.end));
    queue->end = frame.end;
    size_t front_count = queue->middle - frame.start;
    return front_count > queue->front_count ? grow_front(queue, front_count) : STATUS_OK;
}

/* How many frames, from the one that the queue holds, need no more than its front and one trail of its back. */
static size_t count_following_frames(const FrameQueue *queue, const Stretch *frames, size_t frame_count) {
    size_t count = 1;
    while (count < frame_count && frames[count].start >= frames[0].start && frames[count].start <= queue->middle &&
           frames[count].end >= frames[count - 1].end && frames[count].end - frames[0].end < BATCH_ROWS)
        count++;
    return count;
}

/* Fills a state for each frame. */
static Status aggregate_frames(FrameQueue *queue, const Stretch *frames, size_t frame_count, char *states) {
    const Accumulator accumulator = *queue->accumulator;
    const size_t state_bytes = accumulator.state_bytes;
    for (size_t first = 0, count; first < frame_count; first += count) {
        TRY(move_queue(queue, frames[first]));
        count = count_following_frames(queue, frames + first, frame_count - first);
        Stretch added = {queue->end, frames[first + count - 1].end};
        copy_state(queue->trail, queue->back, state_bytes);
        if (added.end > added.start) TRY(add_with_trail(queue, queue->back, added, queue->trail + state_bytes, false));
        queue->end = added.end;
        for (size_t i = first; i < first + count; i++) {
            const char *back = queue->trail + (frames[i].end - added.start) * state_bytes;
            size_t front_count = queue->middle - frames[i].start;
            char *state = states + i * state_bytes;
            copy_state(state, front_count == 0 ? back : queue->front + (front_count - 1) * state_bytes, state_bytes);
            if (front_count > 0) TRY(accumulator.merge(queue->update.worker, state, back));
        }
    }
    return STATUS_OK;
}

/* Drops each frame that repeats the one before it. places[i] is where frame i ends up. */
static uint32_t drop_repeated_frames(Stretch *frames, size_t frame_count, uint16_t *places) {
    uint32_t last = 0;
    Stretch previous = frames[0];
    for (size_t i = 0; i < frame_count; i++) {
        Stretch frame = frames[i];
        last += (frame.start != previous.start) | (frame.end != previous.end);
        frames[last] = previous = frame;
        places[i] = (uint16_t)last;
    }
    return last + 1;
}

static ALWAYS_INLINE void scatter_results(Vector values, const uint16_t *places, const uint32_t *rows, size_t count,
                                          Vector result, size_t value_bytes) {
    for (size_t i = 0; i < count; i++) {
        size_t place = places[i], row = rows[i];
        memcpy((char *)result.data + row * value_bytes, (const char *)values.data + place * value_bytes, value_bytes);
        result.nulls[row] = values.nulls[place];
    }
}

/* Fills a state for each position, from a queue for each piece. `spare` has room for as many states. */
static Status aggregate_pieces(FrameQueue *queues, const WindowRun *run, Stretch batch, const Stretch *frames,
                               char *states, char *spare) {
    const Accumulator *accumulator = queues->accumulator;
    size_t count = batch.end - batch.start, state_bytes = accumulator->state_bytes;
    Stretch pieces[BATCH_ROWS];
    for (size_t piece = 0; piece < PIECE_COUNT; piece++) {
        if (piece == PIECE_CURRENT && run->call->exclusion != EXCLUDE_TIES) continue;
        for (uint32_t i = 0; i < count; i++) pieces[i] = window_cut_frame(run, batch.start + i, frames[i]).of[piece];
        TRY(aggregate_frames(&queues[piece], pieces, count, piece == PIECE_BEFORE ? states : spare));
        for (size_t i = 0; piece != PIECE_BEFORE && i < count; i++)
            TRY(accumulator->merge(queues->update.worker, states + i * state_bytes, spare + i * state_bytes));
    }
    return STATUS_OK;
}

/* `finalization` has room for the states and results of a batch, and with EXCLUDE for as many states again. */
static Status accumulate_batch(FrameQueue *queue, const WindowRun *run, Stretch batch, Finalization *finalization) {
    Stretch frames[BATCH_ROWS];
    uint16_t results[BATCH_ROWS];
    char *states = finalization->records[0];
    TRY(window_find_frames(finalization->worker, run, batch, frames));
    if (run->call->exclusion == EXCLUDE_NOTHING) {
        finalization->count = drop_repeated_frames(frames, batch.end - batch.start, results);
        TRY(aggregate_frames(queue, frames, finalization->count, states));
    } else {
        finalization->count = batch.end - batch.start;
        for (uint32_t i = 0; i < finalization->count; i++) results[i] = (uint16_t)i;
        TRY(aggregate_pieces(queue, run, batch, frames, states,
                             states + finalization->count * queue->accumulator->state_bytes));
    }
    TRY(queue->accumulator->finalize(finalization));
    const uint32_t *rows = run->layout->rows + batch.start;
    if (form_bytes(run->result.form) == sizeof(int64_t))
        scatter_results(finalization->out, results, rows, batch.end - batch.start, run->result, sizeof(int64_t));
    else
        scatter_results(finalization->out, results, rows, batch.end - batch.start, run->result, sizeof(Wide));
    return STATUS_OK;
}

static Status start_queue(Worker *worker, const WindowRun *run, FrameQueue *out) {
    const AggregateCall *call = &run->call->call;
    *out = (FrameQueue){aggregate_accumulator(call), .update = update_make(worker, call, run->member_arguments),
                        .depends_on_order = aggregate_depends_on_order(call)};
    size_t state_bytes = out->accumulator->state_bytes;
    TRY(ARENA_ARRAY(worker->scratch, out->back, state_bytes));
    return ARENA_BUFFER(worker->scratch, out->trail, MIN(run->member_count + 1, (uint32_t)BATCH_ROWS) * state_bytes);
}

Status window_accumulate(Worker *worker, const WindowRun *run, Stretch positions) {
    const AggregateCall *call = &run->call->call;
    bool excludes = run->call->exclusion != EXCLUDE_NOTHING;
    FrameQueue queues[PIECE_COUNT];
    for (size_t i = 0; i < (excludes ? PIECE_COUNT : 1); i++) TRY(start_queue(worker, run, &queues[i]));
    size_t state_bytes = queues->accumulator->state_bytes,
           capacity = MIN(positions.end - positions.start, (uint32_t)BATCH_ROWS);
    char *states, **records;
    TRY(ARENA_BUFFER(worker->scratch, states, (excludes ? 2 : 1) * capacity * state_bytes));
    TRY(ARENA_BUFFER(worker->scratch, records, capacity));
    for (size_t i = 0; i < capacity; i++) records[i] = states + i * state_bytes;
    Finalization finalization = {.worker = worker, .call = call, .records = records};
    TRY(vector_allocate(worker->scratch, run->result.form, capacity, true, &finalization.out));
    for (size_t start = positions.start; start < positions.end; start += BATCH_ROWS)
        TRY(accumulate_batch(queues, run, window_batch_at(positions, start), &finalization));
    return STATUS_OK;
}
