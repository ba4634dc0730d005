#include "exec/pipeline/pipeline.h"

/* Shorter work stays on the calling thread. Many morsels for each thread even out skew. */
enum { MORSEL_NANOSECONDS = 5 * 1000, WAKING_MORSELS = 12, MORSELS_PER_WORKER = 32, LARGEST_MORSEL_ROWS = 128 << 10 };

static uint32_t count_slots(SlotSet slots) {
    uint32_t count = 0;
    for (; slots != 0; slots &= slots - 1) count++;
    return count;
}

Rid *stage_slot_room(const Operator *self, const Stage *stage, uint32_t slot) {
    assert(self->filled & slot_bit(slot));
    return stage->room + (size_t)count_slots(self->filled & (slot_bit(slot) - 1)) * BATCH_ROOM;
}

void stage_keep_slots(const Operator *self, Stage *stage, SlotSet slots, const uint32_t *positions, uint32_t count) {
    const Batch *input = stage->input;
    stage->output.row_count = count;
    stage->output.is_dense = false;
    stage->output.weights = NULL;
    while (slots != 0) {
        uint32_t slot = slots_take_lowest(&slots);
        stage->output.slots[slot] = input->slots[slot];
        if (positions == NULL) continue;
        Rid *restrict room = stage_slot_room(self, stage, slot);
        if (input->is_dense)
            offset_positions(input->slots[slot][0], positions, count, room);
        else
            gather_rids(input->slots[slot], positions, count, room);
        stage->output.slots[slot] = room;
    }
}

void stage_keep_weights(Stage *stage, const uint32_t *positions, uint32_t count) {
    const int64_t *weights = stage->output.weights = stage->input->weights;
    if (positions == NULL || weights == NULL) return;
    int64_t *restrict room = stage->weight_room;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) room[i] = weights[positions[i]];
    stage->output.weights = room;
}

void stage_keep_rows(const Operator *self, Stage *stage, const uint32_t *positions, uint32_t count) {
    stage_keep_slots(self, stage, self->kept, positions, count);
    stage_keep_weights(stage, positions, count);
}

typedef struct {
    Operator base;
    Filter filter;
} FilterOperator;

static Status filter_next(const Operator *self, Worker *worker, Stage *stage) {
    uint32_t positions[BATCH_ROOM], count;
    TRY(filter_apply(&((const FilterOperator *)self)->filter, worker, &stage->order, stage->input, positions, &count));
    bool keeps_all = count == stage->input->row_count;
    stage_keep_rows(self, stage, keeps_all ? NULL : positions, count);
    stage->output.is_dense = keeps_all && stage->input->is_dense;
    return STATUS_OK;
}

/* With no checks it only counts rows, so it is left out unless they are being counted. */
Status pipeline_add_filter(Arena *arena, Pipeline *pipeline, Filter filter, SlotSet kept, ProfileNode *profile) {
    if (filter.checks.count == 0 && profile == NULL) return STATUS_OK;
    FilterOperator *self;
    TRY(ARENA_BUFFER(arena, self, 1));
    *self = (FilterOperator){.base = {.next = filter_next, .kept = kept, .filled = kept, .profile = profile},
                             .filter = filter};
    return LIST_APPEND(arena, pipeline->operators, &self->base);
}

bool pipeline_yields_whole_table(const Pipeline *pipeline) {
    for (uint32_t i = 0; i < pipeline->operators.count; i++) { /* a filter without checks only counts for a profile */
        const Operator *step = pipeline->operators.items[i];
        if (step->next != filter_next || ((const FilterOperator *)step)->filter.checks.count > 0) return false;
    }
    return pipeline->source.kind == SOURCE_SCAN && pipeline->source.mask == NULL &&
           pipeline->source.zone_tests.count == 0 && pipeline->source.stripes.part_count == 0;
}

typedef struct {
    uint32_t row;
    int64_t written_count; /* of that row's copies */
} RepeatState;

static Status repeat_next(const Operator *self, Worker *worker, Stage *stage) {
    if (stage->state == NULL) TRY(ALLOCATED(stage->state = arena_allocate(worker->arena, sizeof(RepeatState))));
    RepeatState *state = stage->state;
    const Batch *input = stage->input;
    if (!stage->has_more) *state = (RepeatState){0};
    uint32_t positions[BATCH_ROOM], count = 0;
    while (state->row < input->row_count && count < BATCH_ROWS) {
        int64_t left_count = (input->weights != NULL ? input->weights[state->row] : 1) - state->written_count;
        uint32_t taken = (uint32_t)MIN(left_count, (int64_t)(BATCH_ROWS - count));
        for (uint32_t done = 0; done < taken; done += 8)
            for (uint32_t i = 0; i < 8; i++) positions[count + done + i] = state->row;
        count += taken;
        state->written_count = taken < left_count ? state->written_count + taken : 0;
        state->row += taken == left_count;
    }
    stage_keep_slots(self, stage, self->kept, positions, count);
    stage->has_more = state->row < input->row_count;
    return STATUS_OK;
}

Status pipeline_add_repeat(Arena *arena, Pipeline *pipeline, SlotSet kept) {
    Operator *self;
    TRY(ARENA_BUFFER(arena, self, 1));
    *self = (Operator){.next = repeat_next, .kept = kept, .filled = kept};
    pipeline->has_weights = false;
    return LIST_APPEND(arena, pipeline->operators, self);
}

static size_t count_morsels(const Worker *worker, const Pipeline *pipeline, size_t largest_rows) {
    const Source *source = &pipeline->source;
    size_t row_count = source->kind == SOURCE_TUPLES ? source->tuples->row_count
                       : source->kind == SOURCE_WALK ? 0
                       : source->mask != NULL        ? source->mask->count
                                                     : source->table->slot_count;
    double by_time =
        MIN(pipeline->estimated_nanoseconds / MORSEL_NANOSECONDS, MORSELS_PER_WORKER * worker_count(worker));
    size_t wanted_count = by_time >= (worker_pool_is_awake(worker) ? 2 : WAKING_MORSELS) && worker_count(worker) > 1
                              ? (size_t)by_time
                              : 1;
    return source_count_morsels(source, MAX(wanted_count, divide_rounding_up(row_count, largest_rows)));
}

static Status make_lanes(Arena *arena, uint32_t lane_count, Lane ***lanes) {
    Morsels *morsels;
    TRY(ARENA_NEW(arena, morsels));
    TRY(ARENA_BUFFER(arena, *lanes, lane_count));
    for (uint32_t i = 0; i < lane_count; i++) { /* apart, so that two threads never write one cache line */
        TRY(ALLOCATED((*lanes)[i] = arena_allocate_zeroed(arena, sizeof(Lane) + CACHE_LINE_BYTES)));
        (*lanes)[i]->morsels = morsels;
    }
    return STATUS_OK;
}

Status pipeline_make_repeatable(Worker *worker, Pipeline *pipeline, ArenaSet *memory) {
    pipeline->lane_memory = memory;
    return make_lanes(arena_set_at(memory, worker->index), worker_count(worker), &pipeline->lanes);
}

/* An earlier run may have been left unfinished. */
static void rewind_lane(Lane *lane, uint32_t stage_count) {
    lane->is_in_morsel = false;
    for (uint32_t i = 0; lane->stages != NULL && i < stage_count; i++) lane->stages[i].has_more = false;
}

Status pipeline_open(Worker *worker, const Pipeline *pipeline, size_t largest_rows, Lane ***lanes,
                     uint32_t *lane_count) {
    size_t morsel_count = count_morsels(worker, pipeline, largest_rows);
    *lane_count = (uint32_t)MIN(morsel_count, worker_count(worker));
    *lanes = pipeline->lanes;
    if (*lane_count == 0) return STATUS_OK;
    if (*lanes == NULL) TRY(make_lanes(worker->arena, *lane_count, lanes));
    for (uint32_t i = 0; i < *lane_count; i++) rewind_lane((*lanes)[i], pipeline->operators.count);
    *(*lanes)[0]->morsels = (Morsels){.pipeline = pipeline, .morsel_count = morsel_count};
    return STATUS_OK;
}

static Status open_stage(const Operator *self, Worker *worker, Stage *stage) {
    TRY(ARENA_BUFFER(worker->arena, stage->output.slots, MAX_SLOTS));
    TRY(ARENA_BUFFER(worker->arena, stage->room, (size_t)count_slots(self->filled) * BATCH_ROOM));
    return ARENA_BUFFER(worker->arena, stage->weight_room, BATCH_ROOM);
}

static Status run_stage(const Operator *self, Worker *worker, Stage *stage) {
    uint64_t start = profile_start(self->profile);
    if (stage->room == NULL) TRY(open_stage(self, worker, stage));
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = self->next(self, worker, stage);
    arena_rewind(worker->scratch, mark);
    profile_stop(self->profile, start, stage->output.row_count);
    return status;
}

/* Goes back to the last operator that has more to give, or else to the source, and carries its batch forward. */
static Status advance(Lane *lane, Worker *worker, const Batch **out) {
    const Pipeline *pipeline = lane->morsels->pipeline;
    uint32_t stage_count = pipeline->operators.count, level = stage_count;
    for (;;) {
        TRY(worker_check_interrupt(worker));
        while (level > 0 && !lane->stages[level - 1].has_more) level--;
        const Batch *batch = level > 0 ? &lane->stages[level - 1].output : &lane->cursor.batch;
        if (level > 0) {
            TRY(run_stage(pipeline->operators.items[level - 1], worker, &lane->stages[level - 1]));
        } else {
            source_next(&pipeline->source, worker, &lane->cursor);
            if (batch->row_count == 0) return STATUS_OK;
        }
        for (; level < stage_count && batch->row_count > 0; level++) {
            lane->stages[level].input = batch;
            TRY(run_stage(pipeline->operators.items[level], worker, &lane->stages[level]));
            batch = &lane->stages[level].output;
        }
        if (batch->row_count > 0) {
            *out = batch;
            return STATUS_OK;
        }
    }
}

static Status find_next_batch(Lane *lane, Worker *worker, const Batch **out) {
    Morsels *morsels = lane->morsels;
    const Pipeline *pipeline = morsels->pipeline;
    *out = NULL;
    if (!lane->is_in_morsel) {
        lane->morsel = morsels->next_morsel++;
        if (lane->morsel >= morsels->morsel_count) return STATUS_OK;
        if (morsels->morsel_count > 1 && pipeline->lanes == NULL) /* one run of many says nothing of progress */
            atomic_store_explicit(&worker->context->progress_permille,
                                  (uint32_t)(lane->morsel * 1000 / morsels->morsel_count), memory_order_relaxed);
        if (lane->stages == NULL) TRY(ARENA_ARRAY(worker->arena, lane->stages, pipeline->operators.count));
        TRY(source_open_morsel(&pipeline->source, worker, lane->morsel, morsels->morsel_count, &lane->cursor));
    }
    TRY(advance(lane, worker, out));
    lane->is_in_morsel = *out != NULL;
    return STATUS_OK;
}

Status lane_next(Lane *lane, Worker *worker, const Batch **out) {
    ArenaSet *memory = lane->morsels->pipeline->lane_memory;
    Arena *arena = worker->arena;
    if (memory != NULL) worker->arena = arena_set_at(memory, worker->index);
    Status status = find_next_batch(lane, worker, out);
    worker->arena = arena;
    return status;
}

bool lane_is_done(const Lane *lane) {
    return !lane->is_in_morsel && lane->morsels->next_morsel >= lane->morsels->morsel_count;
}

typedef struct {
    Lane **lanes;
    BatchConsumer consume;
    void *argument;
} Run;

static Status run_lane(void *argument, Worker *worker, size_t index) {
    const Run *run = argument;
    Lane *lane = run->lanes[index];
    while (!lane->morsels->has_failed && !lane_is_done(lane)) {
        const Batch *batch;
        ArenaMark mark = arena_mark(worker->scratch);
        Status status = lane_next(lane, worker, &batch);
        if (status == STATUS_OK && batch != NULL) status = run->consume(run->argument, worker, batch, lane->morsel);
        arena_rewind(worker->scratch, mark);
        if (status != STATUS_OK) lane->morsels->has_failed = true;
        TRY(status);
    }
    return STATUS_OK;
}

Status pipeline_run(Worker *worker, const Pipeline *pipeline, BatchConsumer consume, void *argument) {
    Run run = {.consume = consume, .argument = argument};
    uint32_t lane_count;
    TRY(pipeline_open(worker, pipeline, LARGEST_MORSEL_ROWS, &run.lanes, &lane_count));
    return worker_run_tasks(worker, lane_count, run_lane, &run);
}
