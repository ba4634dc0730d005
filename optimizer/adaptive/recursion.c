#include "optimizer/adaptive/recursion.h"

#include "optimizer/adaptive/run/costs.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/step.h"

#include <math.h>
#include <stdio.h>

/* A round with more rows than this removes its own repeats in parallel before it meets the set of all rows. */
enum { LARGE_ROUND_ROWS = 32 << 10, NOTE_BYTES = 96 };

struct Recursion {
    Run *run;
    const SharedPlan *shared;
    Recursion *outer; /* that was running when the present round began */
    Type *types;
    Demand seed_demand, step_demand;

    Arena *working_arena; /* for what only further rounds need */
    Arena *rerun_arena;   /* that, unless the whole recursion may be run again */
    Step *step;
    RowSet *seen;
    ArenaMark *marks;

    Rows rows; /* the arrays are blocks of the budget */
    Rows wave; /* the part of them that was last handed out */
    size_t capacity_rows, row_bytes;
    size_t frontier_count;          /* the last rows */
    size_t forgotten_count;         /* that came before the first row */
    Arena *texts, *forgotten_texts; /* the second is empty between rounds */

    uint32_t wave_reader_count;
    bool has_last_reader;
    size_t round_count;
    Error *failure; /* of the round after the last one */
    ProfileNode *profile;
    char *note;
};

static void free_arrays(void *argument) {
    const Recursion *recursion = argument;
    for (uint32_t i = 0; i < recursion->rows.column_count; i++) {
        memory_free(recursion->texts->budget, recursion->rows.columns[i].data);
        memory_free(recursion->texts->budget, recursion->rows.columns[i].nulls);
    }
}

static Status reserve_rows(Recursion *recursion, size_t added_count) {
    Worker *worker = recursion->run->worker;
    Rows *rows = &recursion->rows;
    if (rows->row_count + added_count < recursion->capacity_rows) return STATUS_OK;
    size_t capacity_rows = MAX(recursion->capacity_rows * 2, rows->row_count + added_count + 16);
    for (uint32_t i = 0; i < rows->column_count; i++) {
        Vector *column = &rows->columns[i];
        TRY(memory_resize(worker->budget, &column->data, capacity_rows * form_bytes(column->form), worker->error));
        TRY(memory_resize(worker->budget, &column->nulls, capacity_rows, worker->error));
    }
    recursion->capacity_rows = capacity_rows;
    return STATUS_OK;
}

/* The columns by which UNION tells the rows apart. */
static Status make_keys(const Recursion *recursion, Rows rows, Vector **out) {
    Arena *arena = recursion->run->arena;
    TRY(ARENA_BUFFER(arena, *out, rows.column_count));
    for (uint32_t i = 0; recursion->seen != NULL && rows.row_count > 0 && i < rows.column_count; i++) {
        (*out)[i] = rows.columns[i];
        TRY(vector_make_keys(arena, recursion->types[i], rows.row_count, &(*out)[i]));
    }
    return STATUS_OK;
}

static Status add_rows(Recursion *recursion, Rows found) {
    Rows *rows = &recursion->rows;
    Vector *slices, *keys;
    uint32_t chosen[BATCH_ROOM];
    TRY(make_keys(recursion, found, &keys));
    TRY(ARENA_BUFFER(recursion->run->arena, slices, found.column_count));
    for (size_t first = 0; first < found.row_count; first += BATCH_ROWS) {
        uint32_t count = (uint32_t)MIN(found.row_count - first, (size_t)BATCH_ROWS);
        TRY(worker_check_interrupt(recursion->run->worker));
        if (recursion->seen != NULL) {
            for (uint32_t i = 0; i < found.column_count; i++) slices[i] = vector_slice(&keys[i], first);
            TRY(row_set_add(recursion->run->worker, recursion->seen, slices, count, chosen, &count));
        } else {
            fill_ascending(0, count, chosen);
        }
        TRY(reserve_rows(recursion, count));
        for (uint32_t i = 0; i < found.column_count; i++) {
            Vector source = vector_slice(&found.columns[i], first);
            Vector target = vector_slice(&rows->columns[i], rows->row_count);
            vector_gather(&source, chosen, count, &target);
            TRY(vector_own_texts(recursion->texts, &target, count));
        }
        rows->row_count += count;
    }
    return STATUS_OK;
}

/* The rows that were found may point at the old texts, so those stay until they are added. */
static void forget_rows(Recursion *recursion) {
    Arena *texts = recursion->texts;
    recursion->texts = recursion->forgotten_texts;
    recursion->forgotten_texts = texts;
    recursion->forgotten_count += recursion->rows.row_count;
    recursion->rows.row_count = 0;
}

static Status create_round_sink(Recursion *recursion, double estimated_rows, Sink **out) {
    Run *run = recursion->run;
    uint32_t column_count = recursion->rows.column_count;
    if (recursion->seen == NULL || estimated_rows < LARGE_ROUND_ROWS || column_count == 0)
        return collector_create(run->worker, recursion->types, column_count, NO_LIMIT, out);
    GroupKey *keys;
    TRY(ARENA_ARRAY(run->arena, keys, column_count));
    for (uint32_t i = 0; i < column_count; i++) keys[i].type = recursion->types[i];
    AggregateOptions options = {estimated_rows, .partitions = run_uses(run, PASS_PARTITIONING)};
    return aggregate_create(run->worker, keys, column_count, NULL, 0, &options, out);
}

static Status find_frontier(Recursion *recursion, const Plan *plan, const Demand *demand, bool forgets) {
    Run *run = recursion->run;
    Flow flow;
    Sink *sink;
    Rows found;
    TRY(flow_prepare(run, plan, demand, false, &flow));
    TRY(profile_add_input(run, recursion->profile, flow.profile));
    TRY(create_round_sink(recursion, flow.estimated_rows, &sink));
    TRY(flow_feed(run, &flow, sink, NULL, &found));
    if (forgets) forget_rows(recursion);
    size_t earlier_count = recursion->rows.row_count;
    TRY(add_rows(recursion, found));
    recursion->frontier_count = recursion->rows.row_count - earlier_count;
    if (forgets) arena_reset(recursion->forgotten_texts);
    return STATUS_OK;
}

/* EXPLAIN shows the first round. The others leave no trace. */
static Status run_round(Recursion *recursion, bool forgets) {
    Run *run = recursion->run;
    RunMode mode = run->mode;
    Arena *rerun_arena = run->rerun_arena;
    if (recursion->round_count++ > 0) run->mode = RUN_PLAIN;
    recursion->outer = run->recursion;
    run->recursion = recursion;
    run->rerun_arena = recursion->rerun_arena;
    workers_mark(run->worker, recursion->marks);
    step_begin_round(recursion->step, recursion->frontier_count, recursion_row_count(recursion));
    Status status = find_frontier(recursion, recursion->shared->step, &recursion->step_demand, forgets);
    workers_rewind(run->worker, recursion->marks);
    step_end_round(recursion->step);
    run->recursion = recursion->outer;
    run->rerun_arena = rerun_arena;
    run->mode = mode;
    return status;
}

static void record_progress(const Recursion *recursion) {
    if (recursion->note == NULL) return;
    recursion->profile->rows = recursion_row_count(recursion);
    size_t reused_count = step_count_reusing_rounds(recursion->step);
    int length =
        snprintf(recursion->note, NOTE_BYTES, "%zu rounds, of which the first is shown", recursion->round_count);
    if (reused_count > 0)
        snprintf(recursion->note + length, NOTE_BYTES - (size_t)length, "; %zu reused a plan", reused_count);
}

/* Any failure ends the recursion, but only one that the values caused can wait. */
static Status postpone_failure(Recursion *recursion) {
    Error *error = recursion->run->worker->error;
    *recursion->failure = *error;
    recursion->frontier_count = 0;
    if (!error_is_about_data(error)) return STATUS_ERROR;
    error_clear(error);
    return STATUS_OK;
}

static bool has_failed(const Recursion *recursion) { return recursion->failure->sqlstate[0] != '\0'; }

static Status raise_failure(const Recursion *recursion) {
    if (!has_failed(recursion)) return STATUS_OK;
    *recursion->run->worker->error = *recursion->failure;
    return STATUS_ERROR;
}

/* With `forgets`, the rows so far are dropped once the first of these rounds has read them. */
static Status run_rounds(Recursion *recursion, double work_nanoseconds, bool forgets) {
    if (recursion->frontier_count == 0) return STATUS_OK;
    for (double spent = 0; spent < work_nanoseconds && recursion->frontier_count > 0; forgets = false) {
        size_t earlier_bytes = forgets ? 0 : recursion_bytes(recursion);
        if (run_round(recursion, forgets) != STATUS_OK) TRY(postpone_failure(recursion));
        spent += ROUND_NS + ROUND_BYTE_NS * (double)(recursion_bytes(recursion) - earlier_bytes);
    }
    record_progress(recursion);
    if (recursion->frontier_count == 0) arena_free(recursion->working_arena);
    return STATUS_OK;
}

Status recursion_advance(Recursion *recursion, double work_nanoseconds) {
    return run_rounds(recursion, work_nanoseconds, false);
}

bool recursion_has_rounds(const Recursion *recursion) { return recursion->frontier_count > 0; }

bool recursion_is_complete(const Recursion *recursion) {
    return recursion->frontier_count == 0 && !has_failed(recursion);
}

size_t recursion_row_count(const Recursion *recursion) {
    return recursion->forgotten_count + recursion->rows.row_count;
}

size_t recursion_bytes(const Recursion *recursion) {
    return recursion->rows.row_count * recursion->row_bytes + recursion->texts->held_bytes;
}

Status recursion_finish(Recursion *recursion, Materialized *out) {
    assert(recursion->forgotten_count == 0);
    TRY(recursion_advance(recursion, INFINITY));
    out->rows = recursion->rows;
    out->estimated_rows = recursion->run->mode == RUN_DRY ? BATCH_ROWS : (double)recursion->rows.row_count;
    return raise_failure(recursion);
}

/* `out` has room for the columns. */
static void take_last_rows(const Recursion *recursion, size_t row_count, Rows *out) {
    const Rows *rows = &recursion->rows;
    out->row_count = row_count;
    for (uint32_t i = 0; i < rows->column_count; i++)
        out->columns[i] = vector_slice(&rows->columns[i], rows->row_count - row_count);
}

void recursion_add_wave_reader(Recursion *recursion, bool is_last) {
    recursion->wave_reader_count++;
    recursion->has_last_reader = is_last;
}

/* The first wave is one round, which may be all that a LIMIT needs. Later ones grow, to share out their work. */
Status recursion_next_wave(Recursion *recursion, RecursionPlace *place, Rows *out) {
    assert(place->read_count >= recursion->forgotten_count);
    if (place->read_count == recursion_row_count(recursion)) {
        place->wave_nanoseconds = MIN(MAX(2 * place->wave_nanoseconds, ROUND_NS), RECURSION_WAVE_NS);
        bool forgets = recursion->wave_reader_count == 1 && recursion->has_last_reader;
        TRY(run_rounds(recursion, place->wave_nanoseconds, forgets));
    }
    take_last_rows(recursion, recursion_row_count(recursion) - place->read_count, &recursion->wave);
    *out = recursion->wave;
    place->read_count += out->row_count;
    return out->row_count == 0 ? raise_failure(recursion) : STATUS_OK;
}

void recursion_read_frontier(Run *run, const SharedPlan *shared, Materialized *out) {
    Recursion *recursion = run->recursion;
    while (recursion->shared != shared) recursion = recursion->outer;
    out->estimated_rows = (double)MAX(recursion->frontier_count, 1U);
    take_last_rows(recursion, recursion->frontier_count, &recursion->wave);
    out->rows = recursion->wave;
}

bool recursion_varies(const Run *run, const Plan *plan) {
    for (const Recursion *recursion = run->recursion; recursion != NULL; recursion = recursion->outer)
        if (step_varies(recursion->step, plan)) return true;
    return false;
}

Step *recursion_step(const Recursion *recursion) { return recursion->step; }

static Status create_rows(Recursion *recursion) {
    Arena *arena = recursion->run->arena;
    Rows *rows = &recursion->rows;
    rows->column_count = recursion->wave.column_count = recursion->shared->columns.count;
    TRY(ARENA_BUFFER(arena, recursion->wave.columns, rows->column_count));
    TRY(types_of(recursion->run, recursion->seed_demand.outputs, &recursion->types));
    TRY(ARENA_ARRAY(arena, rows->columns, rows->column_count));
    for (uint32_t i = 0; i < rows->column_count; i++) {
        rows->columns[i].form = type_form(recursion->types[i]);
        recursion->row_bytes += form_bytes(rows->columns[i].form);
    }
    TRY(arena_make_child(arena, &recursion->texts));
    TRY(arena_make_child(arena, &recursion->forgotten_texts));
    TRY(arena_defer(arena, free_arrays, recursion));
    TRY(reserve_rows(recursion, 0));
    if (!recursion->shared->is_distinct) return STATUS_OK;
    return row_set_create(recursion->run->worker, recursion->working_arena, recursion->types, rows->column_count,
                          &recursion->seen);
}

static Status start_profile(Recursion *recursion) {
    Run *run = recursion->run;
    TRY(profile_make(run, "Recursion", -1, NULL, &recursion->profile));
    TRY(profile_note(run, recursion->profile, "%s", recursion->shared->name != NULL ? recursion->shared->name : ""));
    if (run->mode != RUN_PROFILED) return STATUS_OK;
    TRY(ARENA_ARRAY(run->lasting_arena, recursion->note, NOTE_BYTES));
    return LIST_APPEND(run->lasting_arena, recursion->profile->notes, recursion->note);
}

static Status run_seed(Recursion *recursion) {
    Worker *worker = recursion->run->worker;
    workers_mark(worker, recursion->marks);
    Status status = find_frontier(recursion, recursion->shared->plan, &recursion->seed_demand, false);
    workers_rewind(worker, recursion->marks);
    return status;
}

Status recursion_open(Run *run, const SharedPlan *shared, Recursion **out, ProfileNode **profile) {
    Recursion *recursion;
    TRY(ARENA_NEW(run->arena, recursion));
    *out = recursion;
    Demand demand = {.row_limit = NO_LIMIT, .ignores_repeats = shared->is_distinct};
    *recursion = (Recursion){.run = run, .shared = shared, .seed_demand = demand, .step_demand = demand};
    TRY(demand_add_columns(run, &recursion->seed_demand, shared->columns));
    TRY(demand_add_columns(run, &recursion->step_demand, shared->step_columns));
    TRY(ARENA_NEW(run->arena, recursion->failure));
    TRY(ARENA_BUFFER(run->arena, recursion->marks, worker_count(run->worker)));
    TRY(arena_make_child(run->arena, &recursion->working_arena));
    recursion->rerun_arena = run->rerun_arena != NULL ? run->rerun_arena : recursion->working_arena;
    TRY(create_rows(recursion));
    TRY(start_profile(recursion));
    *profile = recursion->profile;
    TRY(run_seed(recursion));
    TRY(step_create(run, shared, recursion->working_arena, &recursion->step));
    if (run->mode == RUN_DRY) return run_round(recursion, false);
    record_progress(recursion);
    return STATUS_OK;
}
