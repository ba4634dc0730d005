#include "optimizer/adaptive/expansion.h"

#include "optimizer/adaptive/materialize.h"
#include "optimizer/adaptive/reclaim.h"
#include "optimizer/adaptive/run/costs.h"
#include "optimizer/adaptive/run/describe.h"

enum { TASK_ROWS = 16 * BATCH_ROWS };

/* Where an output comes from. */
typedef struct {
    bool is_own;    /* the function gives it, rather than the input */
    uint32_t place; /* among the columns of the function's wave, or of the input */
} OutputSource;

struct Expander {
    Run *run;
    const Plan *plan;
    ExpressionList outputs;
    OutputSource *sources;
    Rows input;
    ExpansionRequest request;
    double estimated_rows;
    ProfileNode *profile;

    ArenaSet *memory; /* the function's */
    Arena *wave_arena;
    void *state;
    bool is_open, has_ended;
    Rows gathered; /* rows that are still to be passed on */
};

static Status demand_outputs(Expander *expander, const Demand *demand, Demand *input) {
    Run *run = expander->run;
    uint32_t *own_columns;
    TRY(ARENA_BUFFER(run->arena, expander->sources, demand->outputs.count));
    TRY(ARENA_BUFFER(run->arena, own_columns, demand->outputs.count));
    expander->request.columns = own_columns;
    for (uint32_t i = 0; i < demand->outputs.count; i++) {
        OutputSource *source = &expander->sources[i];
        uint32_t position = columns_find(expander->plan->columns, demand->outputs.items[i]->column);
        source->is_own = position != COLUMN_NONE;
        if (source->is_own)
            own_columns[source->place = expander->request.column_count++] = position;
        else
            TRY(demand_place_output(run, input, input->outputs.count, demand->outputs.items[i], &source->place));
    }
    return STATUS_OK;
}

/* The arguments come first, so that they are a prefix of the input's columns. */
static Status demand_input(Expander *expander, const Demand *demand, Demand *input) {
    const Plan *plan = expander->plan;
    TRY(demand_add_inputs(expander->run, input, plan));
    TRY(demand_outputs(expander, demand, input));
    for (uint32_t i = 0; i < demand->hints.count; i++)
        if (columns_find(plan->columns, demand->hints.items[i]->arguments[0]->column) == COLUMN_NONE)
            TRY(LIST_APPEND(expander->run->arena, input->hints, demand->hints.items[i]));
    return STATUS_OK;
}

Status expander_open(Run *run, const Plan *plan, const Demand *demand, Expander **out) {
    const ExpansionCall *call = plan->expand.call;
    Expander *expander;
    TRY(ARENA_BUFFER(run->arena, expander, 1));
    *expander = (Expander){.run = run, .plan = plan, .outputs = demand->outputs};
    expander->request.call = call;
    expander->request.may_stop_early = demand->is_fetched || demand->row_limit != NO_LIMIT;
    expander->request.ignores_repeats = demand->ignores_repeats;
    Demand input_demand = {.row_limit = NO_LIMIT};
    Materialized input;
    ArenaMark *marks;
    TRY(demand_input(expander, demand, &input_demand));
    TRY(reclaim_begin(run, &marks));
    TRY(flow_collect(run, plan_input(plan), &input_demand, false, &input));
    TRY(reclaim_end(run, marks, &input.rows));
    expander->input = expander->request.arguments = input.rows;
    expander->request.arguments.column_count = call->argument_count;
    expander->has_ended = input.rows.row_count == 0;
    expander->estimated_rows =
        call->fanout * (run->mode == RUN_DRY ? input.estimated_rows : (double)input.rows.row_count);
    TRY(profile_make(run, call->function->name(&expander->request), expander->estimated_rows, input.profile,
                     &expander->profile));
    TRY(arena_set_create(run->worker, run->arena, &expander->memory));
    *out = expander;
    return arena_make_child(run->arena, &expander->wave_arena);
}

ProfileNode *expander_profile(const Expander *expander) { return expander->profile; }
double expander_estimated_rows(const Expander *expander) { return expander->estimated_rows; }

void expander_close(Expander *expander) {
    expander->has_ended = true;
    arena_set_free(expander->memory);
    arena_free(expander->wave_arena);
}

static Status call_function(Expander *expander, ExpansionWave *out) {
    Worker *worker = expander->run->worker;
    const ExpansionFunction *function = expander->request.call->function;
    Status status = STATUS_OK;
    arena_set_enter(expander->memory, worker);
    if (!expander->is_open) status = function->open(worker, &expander->request, &expander->state);
    expander->is_open = true;
    if (status == STATUS_OK) status = function->next_wave(worker, expander->state, out);
    arena_set_leave(expander->memory, worker);
    return status;
}

typedef struct {
    const Expander *expander;
    const uint32_t *origins;
    Rows *rows;
} Repetition;

static Status repeat_input_rows(void *argument, Worker *worker, size_t task) {
    const Repetition *work = argument;
    size_t first = task * TASK_ROWS, count = MIN(work->rows->row_count - first, (size_t)TASK_ROWS);
    for (uint32_t i = 0; i < work->rows->column_count; i++) {
        OutputSource source = work->expander->sources[i];
        if (source.is_own) continue;
        Vector target = vector_slice(&work->rows->columns[i], first);
        vector_gather(&work->expander->input.columns[source.place], work->origins + first, count, &target);
    }
    return STATUS_OK;
}

static Status join_with_input(Expander *expander, const ExpansionWave *wave, Rows *out) {
    Arena *arena = expander->wave_arena;
    *out = (Rows){.column_count = expander->outputs.count, .row_count = wave->rows.row_count};
    arena_reset(arena);
    TRY(ARENA_BUFFER(arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++) {
        OutputSource source = expander->sources[i];
        const Vector *values =
            source.is_own ? &wave->rows.columns[source.place] : &expander->input.columns[source.place];
        if (source.is_own) {
            out->columns[i] = *values;
            out->columns[i].is_transient = true;
        } else {
            TRY(vector_allocate(arena, values->form, out->row_count, values->nulls != NULL, &out->columns[i]));
        }
    }
    if (expander->request.column_count == out->column_count) return STATUS_OK;
    return worker_run_tasks(expander->run->worker, divide_rounding_up(out->row_count, TASK_ROWS), repeat_input_rows,
                            &(Repetition){expander, wave->origins, out});
}

Status expander_next_wave(Expander *expander, Rows *out) {
    *out = expander->gathered;
    expander->gathered.row_count = 0;
    if (out->row_count > 0 || expander->has_ended) return STATUS_OK;
    ExpansionWave wave = {0};
    uint64_t start = profile_start(expander->profile);
    TRY(worker_check_interrupt(expander->run->worker));
    TRY(call_function(expander, &wave));
    if (wave.rows.row_count > 0)
        TRY(join_with_input(expander, &wave, out));
    else
        expander_close(expander);
    profile_stop(expander->profile, start, wave.rows.row_count);
    return STATUS_OK;
}

typedef struct {
    Sink *sink;
    Rows rows;
    uint64_t first_sequence;
} Delivery;

static Status deliver_rows(void *argument, Worker *worker, size_t task) {
    const Delivery *delivery = argument;
    const Rows *rows = &delivery->rows;
    for (size_t first = task * TASK_ROWS; first < MIN(rows->row_count, (task + 1) * TASK_ROWS); first += BATCH_ROWS) {
        ArenaMark mark = arena_mark(worker->scratch);
        Vector *columns;
        TRY(ARENA_BUFFER(worker->scratch, columns, rows->column_count));
        for (uint32_t i = 0; i < rows->column_count; i++) columns[i] = vector_slice(&rows->columns[i], first);
        Chunk chunk = {columns, (uint32_t)MIN(rows->row_count - first, (size_t)BATCH_ROWS),
                       .sequence = delivery->first_sequence + first};
        TRY(delivery->sink->push(delivery->sink, worker, &chunk));
        arena_rewind(worker->scratch, mark);
    }
    return STATUS_OK;
}

Status expander_gather(Expander *expander, uint64_t row_limit, bool *is_complete, Materialized *out) {
    Run *run = expander->run;
    Type *types;
    Delivery delivery = {0};
    TRY(types_of(run, expander->outputs, &types));
    TRY(collector_create(run->worker, types, expander->outputs.count, NO_LIMIT, &delivery.sink));
    do {
        TRY(expander_next_wave(expander, &delivery.rows));
        TRY(worker_run_tasks(run->worker, divide_rounding_up(delivery.rows.row_count, TASK_ROWS), deliver_rows,
                             &delivery));
        delivery.first_sequence += delivery.rows.row_count;
    } while (delivery.rows.row_count > 0 && delivery.first_sequence <= row_limit);
    *is_complete = delivery.rows.row_count == 0;
    *out = (Materialized){.estimated_rows = expander->estimated_rows, .profile = expander->profile};
    TRY(delivery.sink->finish(delivery.sink, run->worker, &out->rows));
    if (*is_complete) return STATUS_OK;
    expander->gathered = out->rows;
    expander->estimated_rows = MAX(expander->estimated_rows, UNFINISHED_RECURSION_FACTOR * (double)out->rows.row_count);
    return STATUS_OK;
}

Status materialize_expansion(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Expander *expander;
    bool is_complete;
    TRY(expander_open(run, plan, demand, &expander));
    return expander_gather(expander, demand->row_limit, &is_complete, out);
}
