#include "optimizer/adaptive/cursor.h"

#include "optimizer/adaptive/flow.h"
#include "optimizer/adaptive/graph/resolve.h"
#include "optimizer/adaptive/reclaim.h"
#include "optimizer/adaptive/run/describe.h"

struct Cursor {
    Run run;
    Settings settings;
    Demand demand;
    Flow flow;
    FlowReader reader;
    ProfileNode *profile;
    Vector *picked; /* for cursor_fetch_wave */
};

static Status run_subquery(Run *run, const Expression *expression, Arena *arena, Value *out) {
    const Subquery *subquery = expression->subquery;
    bool is_scalar = subquery->kind == SUBQUERY_SCALAR;
    Demand demand = {.row_limit = is_scalar ? 2 : 1, .ignores_repeats = !is_scalar};
    Materialized result;
    ProfileNode *profile;
    if (is_scalar) TRY(demand_add_columns(run, &demand, (ColumnList){(ColumnId[]){subquery->column}, 1, 1}));
    TRY(flow_collect(run, subquery->plan, &demand, false, &result));
    TRY(profile_make(run, "Subquery", 1, result.profile, &profile));
    if (profile != NULL) {
        profile->rows = result.rows.row_count;
        TRY(LIST_APPEND(run->lasting_arena, run->subqueries, profile));
    }
    if (run->mode == RUN_DRY || result.rows.row_count > 1) /* a dry run has no value, and never asks for it */
        return FAIL_AT(run->worker->error, SQLSTATE_CARDINALITY, expression->position_bytes,
                       "more than one row returned by a subquery used as an expression");
    *out = is_scalar ? (Value){.is_null = true} : (Value){.integer = result.rows.row_count > 0};
    if (!is_scalar || result.rows.row_count == 0) return STATUS_OK;
    *out = vector_get(result.rows.columns, 0);
    if (result.rows.columns->form != FORM_TEXT) return STATUS_OK;
    return ALLOCATED(out->text.bytes = arena_copy_string(arena, out->text.bytes, out->text.length));
}

static Status evaluate_subquery(Run *run, const Expression *expression, Arena *arena, Value *out) {
    ArenaMark *marks;
    TRY(reclaim_begin(run, &marks));
    Status status = run_subquery(run, expression, arena, out);
    workers_rewind(run->worker, marks);
    return status;
}

static Status gather_profile(Cursor *cursor) {
    Run *run = &cursor->run;
    cursor->profile = cursor->flow.profile;
    if (run->subqueries.count == 0) return STATUS_OK;
    TRY(profile_make(run, "Query", cursor->flow.estimated_rows, cursor->flow.profile, &cursor->profile));
    for (uint32_t i = 0; i < run->subqueries.count; i++)
        TRY(profile_add_input(run, cursor->profile, run->subqueries.items[i]));
    return STATUS_OK;
}

Status cursor_open(Worker *worker, const RunRequest *request, Cursor **out) {
    Cursor *cursor;
    TRY(ARENA_NEW(worker->arena, cursor));
    Run *run = &cursor->run;
    cursor->settings = *request->settings;
    *run = (Run){.worker = worker,
                 .arena = worker->arena,
                 .query = request->query,
                 .settings = &cursor->settings,
                 .parameters = request->parameters,
                 .mode = request->mode,
                 .evaluate_subquery = evaluate_subquery};
    TRY(ARENA_BUFFER(run->arena, run->column_sources, run->query->columns.count));
    TRY(arena_set_create(worker, run->arena, &run->lasting));
    run->lasting_arena = arena_set_at(run->lasting, worker->index);
    cursor->demand = (Demand){.row_limit = NO_LIMIT, .is_fetched = true};
    TRY(demand_add_columns(run, &cursor->demand, run->query->outputs));
    TRY(flow_prepare(run, run->query->root, &cursor->demand, false, &cursor->flow));
    cursor->reader.flow = &cursor->flow;
    *out = cursor;
    return gather_profile(cursor);
}

Status cursor_fetch(Cursor *cursor, Rows *out) {
    TRY(flow_read(&cursor->run, &cursor->reader, out));
    if (cursor->profile != cursor->flow.profile) cursor->profile->rows += out->row_count;
    return STATUS_OK;
}

/* The position of the driver's column that the output is, or else their number. */
static uint32_t find_driven_column(const Driver *driver, const Expression *output) {
    uint32_t position = output->kind == EXPRESSION_FIELD ? 0 : driver->request.column_count;
    while (position < driver->request.column_count && driver->columns[position] != output->field->column) position++;
    return position;
}

bool cursor_has_waves(const Cursor *cursor) {
    const Flow *flow = &cursor->flow;
    if (flow->branches.count != 1 || cursor->run.mode != RUN_PLAIN || !run_uses(&cursor->run, PASS_WHOLE_WAVES))
        return false;
    const Branch *branch = flow->branches.items;
    const Driver *driver = branch->driver;
    bool is_bare = driver != NULL && driver->kind == DRIVER_SCAN && driver->request.models == NULL &&
                   branch->pipeline.operators.count == 0 && branch->pipeline.source.mask == NULL;
    for (uint32_t i = 0; i < flow->output_count && is_bare; i++)
        is_bare = find_driven_column(driver, branch->outputs[i]) < driver->request.column_count;
    return is_bare;
}

Status cursor_fetch_wave(Cursor *cursor, Rows *out) {
    const Branch *branch = cursor->flow.branches.items;
    Rows wave;
    if (cursor->picked == NULL) TRY(ARENA_BUFFER(cursor->run.lasting_arena, cursor->picked, cursor->flow.output_count));
    cursor->reader.waves.driver = branch->driver;
    TRY(waves_take(&cursor->run, &cursor->reader.waves, &wave));
    *out = (Rows){cursor->picked, cursor->flow.output_count, wave.row_count};
    for (uint32_t i = 0; i < out->column_count && wave.row_count > 0; i++)
        out->columns[i] = wave.columns[find_driven_column(branch->driver, branch->outputs[i])];
    return STATUS_OK;
}

Status cursor_collect(Cursor *cursor, Rows *out) {
    Run *run = &cursor->run;
    Type *types;
    Sink *sink;
    TRY(types_of(run, cursor->demand.outputs, &types));
    TRY(collector_create(run->worker, types, cursor->flow.output_count, NO_LIMIT, &sink));
    if (cursor->reader.next_branch == 0) {
        cursor->reader.next_branch = cursor->flow.branches.count;
        return flow_feed(run, &cursor->flow, sink, NULL, out);
    }
    for (;;) {
        Rows rows;
        TRY(cursor_fetch(cursor, &rows));
        if (rows.row_count == 0) return sink->finish(sink, run->worker, out);
        TRY(sink->push(sink, run->worker, &(Chunk){.columns = rows.columns, .row_count = (uint32_t)rows.row_count}));
    }
}

const ProfileNode *cursor_profile(const Cursor *cursor) { return cursor->profile; }
