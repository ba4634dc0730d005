/* exec/pipeline/stream.c: runs a pipeline in waves. During a wave every lane computes batches, which stay where they
 * were computed, in the scratch arenas; between waves the threads rest and the batches are handed out. */
#include "exec/pipeline/output.h"

/* A wave should fit in each core's cache. The first is one batch, which is all that a LIMIT may need. */
enum { WAVE_ROWS_PER_LANE = 16 << 10, WAVE_BATCHES_PER_LANE = 256 };

typedef struct {
    Vector *columns;
    uint32_t row_count;
    size_t morsel;
} Ready;

typedef struct {
    LIST(Ready) batches;
    uint32_t taken_count;
    char padding[44]; /* a cache line for each lane */
} Shelf;

struct Stream {
    const Pipeline *pipeline;
    const Projection *projection;
    Lane **lanes;
    Shelf *shelves;
    uint32_t lane_count;
    bool has_started;
    _Atomic int64_t room_rows; /* left in this wave */
};

Status stream_open(Worker *worker, const Pipeline *pipeline, const Projection *projection, Stream **stream) {
    if (*stream == NULL) {
        TRY(ARENA_NEW(worker->arena, *stream));
        TRY(ARENA_ARRAY(worker->arena, (*stream)->shelves, worker_count(worker)));
    }
    (*stream)->pipeline = pipeline;
    (*stream)->projection = projection;
    (*stream)->has_started = false;
    return pipeline_open(worker, pipeline, WAVE_ROWS_PER_LANE / 2, &(*stream)->lanes, &(*stream)->lane_count);
}

static Status shelve_next_batch(Stream *stream, Worker *worker, size_t index) {
    Lane *lane = stream->lanes[index];
    const Batch *batch;
    TRY(lane_next(lane, worker, &batch));
    if (batch == NULL) return STATUS_OK;
    uint64_t start = profile_start(stream->projection->profile);
    Ready ready = {.row_count = batch->row_count, .morsel = lane->morsel};
    TRY(projection_run(stream->projection, worker, batch_whole(batch), &ready.columns));
    profile_stop(stream->projection->profile, start, 0);
    stream->room_rows -= MAX(batch->row_count, (uint32_t)(WAVE_ROWS_PER_LANE / WAVE_BATCHES_PER_LANE));
    return LIST_APPEND(worker->arena, stream->shelves[index].batches, ready);
}

/* An ordered pipeline's lanes finish their morsels, so that a wave holds no row that must wait for a later one. */
static Status fill_shelf(void *argument, Worker *worker, size_t index) {
    Stream *stream = argument;
    Lane *lane = stream->lanes[index];
    while (!lane_is_done(lane) && !lane->morsels->has_failed) {
        if (stream->room_rows <= 0 && !(lane->is_in_morsel && stream->pipeline->is_ordered)) break;
        if (shelve_next_batch(stream, worker, index) == STATUS_OK) continue;
        lane->morsels->has_failed = true;
        return STATUS_ERROR;
    }
    return STATUS_OK;
}

static Status run_wave(Stream *stream, Worker *worker) {
    for (uint32_t i = 0; i < (stream->lane_count > 1 ? worker_count(worker) : 1); i++)
        arena_reset(worker_at(worker, i)->scratch);
    for (uint32_t i = 0; i < stream->lane_count; i++)
        stream->shelves[i].batches.count = stream->shelves[i].taken_count = 0;
    if (!stream->has_started || stream->lane_count == 1) {
        stream->has_started = true;
        return shelve_next_batch(stream, worker, 0);
    }
    stream->room_rows = (int64_t)WAVE_ROWS_PER_LANE * stream->lane_count;
    return worker_run_tasks(worker, stream->lane_count, fill_shelf, stream);
}

static const Ready *take_earliest(Stream *stream) {
    Shelf *earliest = NULL;
    for (Shelf *shelf = stream->shelves; shelf < stream->shelves + stream->lane_count; shelf++) {
        if (shelf->taken_count == shelf->batches.count) continue;
        if (earliest == NULL ||
            shelf->batches.items[shelf->taken_count].morsel < earliest->batches.items[earliest->taken_count].morsel)
            earliest = shelf;
    }
    return earliest == NULL ? NULL : &earliest->batches.items[earliest->taken_count++];
}

static bool is_done(const Stream *stream) {
    for (uint32_t i = 0; i < stream->lane_count; i++)
        if (!lane_is_done(stream->lanes[i])) return false;
    return true;
}

Status stream_next(Stream *stream, Worker *worker, Rows *out) {
    *out = (Rows){.column_count = stream->projection->count};
    const Ready *ready;
    while ((ready = take_earliest(stream)) == NULL) {
        if (is_done(stream)) return STATUS_OK;
        TRY(run_wave(stream, worker));
    }
    out->columns = ready->columns;
    out->row_count = ready->row_count;
    return STATUS_OK;
}
