#include "optimizer/adaptive/recursion.h"

#include "exec/recursion/keyed_rows.h"
#include "exec/recursion/row_store.h"
#include "optimizer/adaptive/run/costs.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/step.h"

#include <math.h>
#include <stdio.h>

/* A round with more rows than this removes its own repeats in parallel before it meets the set of all rows. */
enum { LARGE_ROUND_ROWS = 32 << 10, NOTE_BYTES = 96 };
/* The spare room is for chunks that are on their way, and mostly repeats. */
enum { MOST_EXPECTED_GROWTH = 8, SPARE_ROWS = 8 * BATCH_ROWS };

struct Recursion {
    Run *run;
    const SharedPlan *shared;
    Recursion *outer; /* that was running when the present round began */
    Type *types;
    Demand seed_demand, step_demand;

    Arena *working_arena; /* for what only further rounds need */
    Arena *rerun_arena;   /* that, unless the whole recursion may be run again */
    Step *step;
    ArenaMark *marks;

    KeyedRows *keyed; /* takes the place of the store, for USING KEY */
    RowStore *store;
    Rows wave;              /* the part of its rows that was last handed out */
    size_t frontier_count;  /* its last rows */
    size_t expected_count;  /* in the next frontier */
    size_t forgotten_count; /* that came before its first row; with a key, those of all rounds */

    uint32_t wave_reader_count;
    bool has_last_reader;
    size_t round_count;
    Error *failure; /* of the round after the last one */
    ProfileNode *profile;
    char *note;
};

static Status create_overflow_sink(Recursion *recursion, double estimated_rows, Sink **out) {
    Run *run = recursion->run;
    uint32_t column_count = recursion->wave.column_count;
    if (row_store_repeats(recursion->store) != REPEATS_HASHED || estimated_rows < LARGE_ROUND_ROWS || column_count == 0)
        return collector_create(run->worker, recursion->types, column_count, NO_LIMIT, out);
    GroupKey *keys;
    TRY(ARENA_ARRAY(run->arena, keys, column_count));
    for (uint32_t i = 0; i < column_count; i++) keys[i].type = recursion->types[i];
    AggregateOptions options = {estimated_rows, .partitions = run_uses(run, PASS_PARTITIONING)};
    return aggregate_create(run->worker, keys, column_count, NULL, 0, &options, out);
}

/* The frontier is taken to grow as it last did, with some to spare. */
static void note_frontier(Recursion *recursion, size_t found_count) {
    size_t growth = MIN(found_count / MAX(recursion->frontier_count, 1U), (size_t)MOST_EXPECTED_GROWTH);
    recursion->expected_count = found_count * (recursion->round_count == 0 ? 1 : growth + 1) +
                                MIN(found_count * MOST_EXPECTED_GROWTH, (size_t)SPARE_ROWS);
    recursion->frontier_count = found_count;
}

/* The round reads the table that its rows will change, so they are all collected first. */
static Status find_keyed_frontier(Recursion *recursion, const Plan *plan, const Demand *demand) {
    Run *run = recursion->run;
    Materialized found;
    TRY(flow_collect(run, plan, demand, false, &found));
    TRY(profile_add_input(run, recursion->profile, found.profile));
    TRY(keyed_rows_put(run->worker, recursion->keyed, &found.rows));
    recursion->frontier_count = found.rows.row_count;
    recursion->forgotten_count += found.rows.row_count;
    return STATUS_OK;
}

static Status find_frontier(Recursion *recursion, const Plan *plan, const Demand *demand) {
    if (recursion->keyed != NULL) return find_keyed_frontier(recursion, plan, demand);
    Run *run = recursion->run;
    size_t earlier_count = recursion_row_count(recursion);
    Flow flow;
    Sink *overflow, *sink;
    Rows none;
    TRY(row_store_reserve(run->worker, recursion->store, recursion->expected_count));
    TRY(flow_prepare(run, plan, demand, false, &flow));
    TRY(profile_add_input(run, recursion->profile, flow.profile));
    TRY(create_overflow_sink(recursion, flow.estimated_rows, &overflow));
    TRY(row_store_open_sink(run->worker, recursion->store, overflow, &sink));
    TRY(flow_feed(run, &flow, sink, NULL, &none));
    note_frontier(recursion, recursion_row_count(recursion) - earlier_count);
    return STATUS_OK;
}

/* EXPLAIN shows the first round. The others leave no trace. */
static Status run_round(Recursion *recursion) {
    Run *run = recursion->run;
    RunMode mode = run->mode;
    Arena *rerun_arena = run->rerun_arena;
    if (recursion->round_count++ > 0) run->mode = RUN_PLAIN;
    recursion->outer = run->recursion;
    run->recursion = recursion;
    run->rerun_arena = recursion->rerun_arena;
    workers_mark(run->worker, recursion->marks);
    PlanList kept_apart = run->kept_apart;
    Status status = step_begin_round(recursion->step, recursion->frontier_count, recursion_row_count(recursion));
    if (status == STATUS_OK) status = find_frontier(recursion, recursion->shared->step, &recursion->step_demand);
    run->kept_apart = kept_apart;
    workers_rewind(run->worker, recursion->marks);
    step_end_round(recursion->step);
    run->recursion = recursion->outer;
    run->rerun_arena = rerun_arena;
    run->mode = mode;
    return status;
}

static void record_progress(const Recursion *recursion) {
    if (recursion->note == NULL) return;
    recursion->profile->rows =
        recursion->keyed != NULL ? keyed_rows_table(recursion->keyed)->row_count : recursion_row_count(recursion);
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

Status recursion_advance(Recursion *recursion, double work_nanoseconds) {
    if (recursion->frontier_count == 0) return STATUS_OK;
    for (double spent = 0; spent < work_nanoseconds && recursion->frontier_count > 0;) {
        size_t earlier_bytes = recursion_bytes(recursion);
        if (run_round(recursion) != STATUS_OK) TRY(postpone_failure(recursion));
        spent += ROUND_NS + ROUND_BYTE_NS * ((double)recursion_bytes(recursion) - (double)earlier_bytes);
    }
    record_progress(recursion);
    if (recursion->frontier_count > 0) return STATUS_OK;
    arena_free(recursion->working_arena);
    if (recursion->keyed == NULL) row_store_seal(recursion->store);
    return STATUS_OK;
}

bool recursion_has_rounds(const Recursion *recursion) { return recursion->frontier_count > 0; }

bool recursion_is_complete(const Recursion *recursion) {
    return recursion->frontier_count == 0 && !has_failed(recursion);
}

size_t recursion_row_count(const Recursion *recursion) {
    return recursion->forgotten_count + (recursion->keyed != NULL ? 0 : row_store_rows(recursion->store).row_count);
}

size_t recursion_bytes(const Recursion *recursion) {
    return recursion->keyed != NULL ? keyed_rows_bytes(recursion->keyed) : row_store_bytes(recursion->store);
}

Status recursion_finish(Recursion *recursion, Materialized *out) {
    assert(recursion->forgotten_count == 0 || recursion->keyed != NULL);
    TRY(recursion_advance(recursion, INFINITY));
    if (recursion->keyed != NULL)
        TRY(keyed_rows_read(recursion->run->worker, recursion->keyed, &out->rows));
    else
        out->rows = row_store_rows(recursion->store);
    out->estimated_rows = recursion->run->mode == RUN_DRY ? BATCH_ROWS : (double)out->rows.row_count;
    return raise_failure(recursion);
}

static Rows take_last_rows(Recursion *recursion, size_t row_count) {
    Rows rows = row_store_rows(recursion->store);
    recursion->wave.row_count = row_count;
    for (uint32_t i = 0; i < rows.column_count; i++)
        recursion->wave.columns[i] = vector_slice(&rows.columns[i], rows.row_count - row_count);
    return recursion->wave;
}

void recursion_add_wave_reader(Recursion *recursion, bool is_last) {
    recursion->wave_reader_count++;
    recursion->has_last_reader = is_last;
}

/* UNION needs all its rows, to know a repeat. */
static Status forget_read_rows(Recursion *recursion) {
    if (recursion->wave_reader_count > 1 || !recursion->has_last_reader || recursion->shared->is_distinct ||
        recursion->frontier_count == 0)
        return STATUS_OK;
    recursion->forgotten_count = recursion_row_count(recursion) - recursion->frontier_count;
    return row_store_keep_last(recursion->run->worker, recursion->store, recursion->frontier_count);
}

/* The first wave is one round, which may be all that a LIMIT needs. Later ones grow, to share out their work. */
Status recursion_next_wave(Recursion *recursion, RecursionPlace *place, Rows *out) {
    assert(place->read_count >= recursion->forgotten_count);
    if (place->read_count == recursion_row_count(recursion)) {
        place->wave_nanoseconds = MIN(MAX(2 * place->wave_nanoseconds, ROUND_NS), RECURSION_WAVE_NS);
        TRY(forget_read_rows(recursion));
        TRY(recursion_advance(recursion, place->wave_nanoseconds));
    }
    *out = take_last_rows(recursion, recursion_row_count(recursion) - place->read_count);
    place->read_count += out->row_count;
    return out->row_count == 0 ? raise_failure(recursion) : STATUS_OK;
}

Status recursion_read_frontier(Run *run, const Plan *reader, Materialized *out) {
    Recursion *recursion = run->recursion;
    while (recursion->shared != reader->shared) recursion = recursion->outer;
    if (reader->reads_all_rounds)
        TRY(keyed_rows_read(run->worker, recursion->keyed, &out->rows));
    else if (recursion->keyed != NULL)
        out->rows = keyed_rows_last_round(recursion->keyed);
    else
        out->rows = take_last_rows(recursion, recursion->frontier_count);
    out->estimated_rows = (double)MAX(out->rows.row_count, 1U);
    return STATUS_OK;
}

bool recursion_varies(const Run *run, const Plan *plan) {
    for (const Recursion *recursion = run->recursion; recursion != NULL; recursion = recursion->outer)
        if (step_varies(recursion->step, plan)) return true;
    return false;
}

Step *recursion_step(const Recursion *recursion) { return recursion->step; }

/* The memo is where flattening finds the table. */
static Status create_keyed_rows(Recursion *recursion) {
    Run *run = recursion->run;
    const SharedPlan *shared = recursion->shared;
    TRY(keyed_rows_create(run->worker, recursion->types, shared->columns.count, shared->key.items, shared->key.count,
                          &recursion->keyed));
    return memo_replace(run, (Memo){.subject = &shared->key, .table = keyed_rows_table(recursion->keyed)});
}

static Status create_store(Recursion *recursion) {
    Run *run = recursion->run;
    uint32_t column_count = recursion->wave.column_count = recursion->shared->columns.count;
    Repeats repeats = !recursion->shared->is_distinct   ? REPEATS_KEPT
                      : run_uses(run, PASS_PACKED_ROWS) ? REPEATS_PACKED
                                                        : REPEATS_HASHED;
    TRY(ARENA_BUFFER(run->arena, recursion->wave.columns, column_count));
    TRY(types_of(run, recursion->seed_demand.outputs, &recursion->types));
    if (recursion->shared->key.count > 0) return create_keyed_rows(recursion);
    return row_store_create(run->worker, recursion->types, column_count, repeats, &recursion->store);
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
    Status status = find_frontier(recursion, recursion->shared->plan, &recursion->seed_demand);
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
    TRY(create_store(recursion));
    TRY(start_profile(recursion));
    *profile = recursion->profile;
    TRY(run_seed(recursion));
    TRY(step_create(run, shared, recursion->working_arena, &recursion->step));
    if (run->mode == RUN_DRY) return run_round(recursion);
    record_progress(recursion);
    return STATUS_OK;
}
