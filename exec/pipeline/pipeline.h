/* exec/pipeline/pipeline.h: a source, then operators that each turn one batch into any number. Threads share the
 * pipeline and only read it; each has a Lane of its own, which can stop after any batch and go on later. */
#pragma once

#include "base/arena_set.h"
#include "exec/pipeline/source.h"
#include "exec/sink.h"

typedef struct Operator Operator;

/* One operator in one lane. */
typedef struct {
    const Batch *input;
    bool has_more; /* set by the operator to be called again with the same input */
    Batch output;
    Rid *room; /* BATCH_ROOM for each of the operator's slots */
    int64_t *weight_room;
    FilterOrder *order;
    void *state; /* the operator's own; NULL at first */
} Stage;

struct Operator {
    /* Fills stage->output, perhaps with no rows. Scratch memory is freed when it returns. */
    Status (*next)(const Operator *self, Worker *worker, Stage *stage);
    SlotSet kept;   /* the input's slots that are read downstream */
    SlotSet filled; /* every slot that it writes, for its output or for its own use */
    ProfileNode *profile;
};

/* Puts the input's rows at these positions, or all of them for NULL, into the output: their kept slots and weights. */
void stage_keep_rows(const Operator *self, Stage *stage, const uint32_t *positions, uint32_t count);
/* Its two halves. */
void stage_keep_slots(const Operator *self, Stage *stage, SlotSet slots, const uint32_t *positions, uint32_t count);
void stage_keep_weights(Stage *stage, const uint32_t *positions, uint32_t count);
Rid *stage_slot_room(const Operator *self, const Stage *stage, uint32_t slot);

typedef struct {
    Source source;
    LIST(const Operator *) operators;
    double estimated_nanoseconds; /* decides how finely the source is cut */
    bool is_ordered;              /* its rows must be taken in the source's order; it has no operator that adds rows */
    bool has_weights;
    ArenaSet *lane_memory; /* see pipeline_make_repeatable */
    struct Lane **lanes;
} Pipeline;

/* Readies a pipeline to run many times, one run after another. Its lanes, and whatever its operators and conditions
 * allocate while they run, are then kept in `memory` from run to run. */
MUST_CHECK Status pipeline_make_repeatable(Worker *worker, Pipeline *pipeline, ArenaSet *memory);

MUST_CHECK Status pipeline_add_filter(Arena *arena, Pipeline *pipeline, Filter filter, SlotSet kept,
                                      ProfileNode *profile);
bool pipeline_yields_whole_table(const Pipeline *pipeline); /* every live row of a scan, once */
/* Repeats each row as often as its weight says, for a consumer that takes no weights. */
MUST_CHECK Status pipeline_add_repeat(Arena *arena, Pipeline *pipeline, SlotSet kept);

/* One run of a pipeline: the morsels that its lanes compete for. */
typedef struct {
    const Pipeline *pipeline;
    size_t morsel_count;
    _Atomic size_t next_morsel;
    atomic_bool has_failed;
} Morsels;

typedef struct Lane {
    Morsels *morsels;
    size_t morsel;
    bool is_in_morsel;
    SourceCursor cursor;
    Stage *stages;
} Lane;

/* Cuts the source, into morsels of at most about `largest_rows` rows, and makes the lanes that are worth a thread. */
MUST_CHECK Status pipeline_open(Worker *worker, const Pipeline *pipeline, size_t largest_rows, Lane ***lanes,
                                uint32_t *lane_count);
/* The next batch, valid until the next call, or NULL when a morsel ends. Between morsels it takes the next one. */
MUST_CHECK Status lane_next(Lane *lane, Worker *worker, const Batch **out);
bool lane_is_done(const Lane *lane);

/* Runs to the end; a consumer that may stop early reads a Stream instead. Scratch memory is freed after each batch. */
typedef Status (*BatchConsumer)(void *argument, Worker *worker, const Batch *batch, size_t morsel);
MUST_CHECK Status pipeline_run(Worker *worker, const Pipeline *pipeline, BatchConsumer consume, void *argument);
