#include "optimizer/adaptive/waves.h"

#include "optimizer/adaptive/materialize.h"

static Status scan_wave(Run *run, Waves *waves, Rows *out) {
    const Driver *driver = waves->driver;
    const TableCall *call = driver->plan->call;
    uint64_t start = profile_start(driver->profile);
    Status status = STATUS_OK;
    arena_set_enter(driver->scan_memory, run->worker);
    if (!waves->has_started) status = call->function->open_scan(run->worker, call, &driver->request, &waves->scan);
    if (status == STATUS_OK) status = call->function->next_wave(run->worker, waves->scan, out);
    arena_set_leave(driver->scan_memory, run->worker);
    TRY(status);
    profile_stop(driver->profile, start, out->row_count);
    return STATUS_OK;
}

static Status find_wave(Run *run, Waves *waves, Rows *out) {
    const Driver *driver = waves->driver;
    Materialized result = {0};
    if (driver->kind == DRIVER_SCAN) return scan_wave(run, waves, out);
    if (driver->kind == DRIVER_EXPANSION) return expander_next_wave(driver->expander, out);
    if (driver->kind == DRIVER_RECURSION) return recursion_next_wave(driver->recursion, &waves->place, out);
    if (!waves->has_started) TRY(materialize(run, driver->plan, &driver->demand, &result));
    *out = result.rows;
    return STATUS_OK;
}

static void point_at(Column *column, const Column *wave) {
    column->data = wave->data;
    column->nulls = wave->nulls;
    column->row_count = wave->row_count;
}

/* The columns go on saying what the pipeline was planned with: their models, or that the values have no bounds. */
static Status load_wave(Run *run, const Driver *driver, Rows rows) {
    Table *wave;
    if (driver->kind == DRIVER_RECURSION) TRY(pick_columns(run, rows, driver->plan->columns, &driver->demand, &rows));
    TRY(table_wrap_rows(run->worker, &rows, driver->types, &wave));
    driver->table->slot_count = driver->table->row_count = wave->row_count;
    for (uint32_t i = 0; i < wave->column_count; i++) {
        point_at(driver->columns[i], wave->columns[i]);
        if (driver->columns[i]->code_view != NULL) point_at(driver->columns[i]->code_view, wave->columns[i]);
    }
    return STATUS_OK;
}

static Status load_wave_apart(Run *run, const Driver *driver, Rows rows) {
    Arena *arena = run->arena;
    arena_reset(driver->wave_arena);
    run->arena = run->worker->arena = driver->wave_arena;
    Status status = load_wave(run, driver, rows);
    run->arena = run->worker->arena = arena;
    return status;
}

Status waves_take(Run *run, Waves *waves, Rows *out) {
    TRY(worker_check_interrupt(run->worker));
    TRY(find_wave(run, waves, out));
    waves->has_started = true;
    if (out->row_count == 0) waves_close(waves);
    return STATUS_OK;
}

Status waves_next(Run *run, Waves *waves, bool *has_wave) {
    Rows rows = {.row_count = !waves->has_started};
    if (waves->driver != NULL) TRY(waves_take(run, waves, &rows));
    waves->has_started = true;
    *has_wave = rows.row_count > 0;
    if (!*has_wave || waves->driver == NULL) return STATUS_OK;
    waves->pipeline.estimated_nanoseconds = (double)rows.row_count * waves->driver->row_nanoseconds;
    return load_wave_apart(run, waves->driver, rows);
}

void waves_close(Waves *waves) {
    if (waves->driver != NULL && waves->driver->kind == DRIVER_SCAN) arena_set_free(waves->driver->scan_memory);
    if (waves->driver != NULL && waves->driver->kind == DRIVER_EXPANSION) expander_close(waves->driver->expander);
}
