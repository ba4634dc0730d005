#include "optimizer/adaptive/materialize.h"

#include "exec/evaluate.h"
#include "optimizer/adaptive/graph/resolve.h"
#include "optimizer/adaptive/reclaim.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/shared.h"

static Status evaluate_alone(Run *run, const Expression *expression, Value *out) {
    Expression *resolved;
    TRY(resolve_expression(run, expression, &resolved));
    *out = (Value){.is_null = true};
    if (run->mode == RUN_DRY && resolved->kind != EXPRESSION_CONSTANT) return STATUS_OK;
    return evaluate_constant(run->worker, resolved, NULL, out);
}

static Status materialize_values(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Rows *rows = &out->rows;
    *rows = (Rows){.column_count = demand->outputs.count, .row_count = plan->values.row_count};
    TRY(ARENA_BUFFER(run->arena, rows->columns, rows->column_count));
    for (uint32_t i = 0; i < rows->column_count; i++) {
        const Expression *output = demand->outputs.items[i];
        Expression *const *cell = plan->values.cells.items + columns_find(plan->columns, output->column);
        TRY(vector_allocate(run->arena, type_form(output->type), rows->row_count, true, &rows->columns[i]));
        for (size_t row = 0; row < rows->row_count; row++) {
            Value value;
            if (row % BATCH_ROWS == 0) TRY(worker_check_interrupt(run->worker));
            TRY(evaluate_alone(run, cell[row * plan->columns.count], &value));
            vector_set(&rows->columns[i], row, &value);
        }
    }
    out->estimated_rows = (double)rows->row_count;
    TRY(profile_make(run, "Values", out->estimated_rows, NULL, &out->profile));
    if (out->profile != NULL) out->profile->rows = rows->row_count;
    return STATUS_OK;
}

static Status evaluate_bound(Run *run, const Expression *expression, const char *clause, uint64_t *bound) {
    Value value = {.is_null = true};
    if (expression != NULL) TRY(evaluate_alone(run, expression, &value));
    if (value.is_null) return STATUS_OK;
    *bound = (uint64_t)value.integer;
    if (value.integer >= 0) return STATUS_OK;
    return FAIL_AT(run->worker->error, SQLSTATE_INVALID_PARAMETER, expression->position_bytes,
                   "%s must not be negative", clause);
}

static Status materialize_nothing(Run *run, const Demand *demand, Materialized *out) {
    Rows *rows = &out->rows;
    *out = (Materialized){.rows.column_count = demand->outputs.count};
    TRY(ARENA_BUFFER(run->arena, rows->columns, rows->column_count));
    for (uint32_t i = 0; i < rows->column_count; i++)
        TRY(vector_allocate(run->arena, type_form(demand->outputs.items[i]->type), 0, false, &rows->columns[i]));
    return STATUS_OK;
}

/* LIMIT 0 does not run its input, which may fail. A dry run only plans it. */
static Status materialize_limit(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    uint64_t count = NO_LIMIT, offset = 0;
    TRY(evaluate_bound(run, plan->limit.count, "LIMIT", &count));
    TRY(evaluate_bound(run, plan->limit.offset, "OFFSET", &offset));
    count = MIN(count, demand->row_limit);
    Demand input = {.outputs = demand->outputs, .row_limit = count >= NO_LIMIT - offset ? NO_LIMIT : count + offset};
    TRY(count == 0 && run->mode != RUN_DRY ? materialize_nothing(run, demand, out)
                                           : flow_collect(run, plan_input(plan), &input, false, out));
    size_t skipped_count = MIN(offset, out->rows.row_count);
    for (uint32_t i = 0; i < out->rows.column_count; i++)
        out->rows.columns[i] = vector_slice(&out->rows.columns[i], skipped_count);
    out->rows.row_count -= skipped_count;
    out->estimated_rows = MIN(out->estimated_rows, (double)count);
    TRY(profile_make(run, "Limit", out->estimated_rows, out->profile, &out->profile));
    if (out->profile != NULL) out->profile->rows = out->rows.row_count;
    return STATUS_OK;
}

/* An aggregate may abandon the joins below it for another plan of the same inputs (multiplying_joins.c). */
static Status aggregate_with_rerun(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    const Plan *input = plan_input(plan);
    while (input->kind == PLAN_FILTER || input->kind == PLAN_PROJECT) input = plan_input(input);
    if (input->kind != PLAN_JOIN || run->rerun_arena != NULL) return materialize_aggregate(run, plan, demand, out);
    Arena *arena;
    TRY(arena_make_child(run->arena, &arena));
    run->rerun_arena = arena;
    Status status = materialize_aggregate(run, plan, demand, out);
    run->rerun_arena = NULL;
    arena_free(arena);
    return status;
}

static Status compute_rows(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    switch (plan->kind) {
    case PLAN_VALUES: return materialize_values(run, plan, demand, out);
    case PLAN_AGGREGATE: return aggregate_with_rerun(run, plan, demand, out);
    case PLAN_WINDOW: return materialize_window(run, plan, demand, out);
    case PLAN_EXPAND: return materialize_expansion(run, plan, demand, out);
    case PLAN_SORT: return materialize_sort(run, plan, demand, out);
    case PLAN_LIMIT: return materialize_limit(run, plan, demand, out);
    default: break;
    }
    return demand->ignores_repeats ? materialize_without_repeats(run, plan, demand, out)
                                   : flow_collect(run, plan, demand, true, out);
}

Status materialize(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    ArenaMark *marks;
    TRY(worker_check_stack(run->worker));
    *out = (Materialized){0};
    if (plan->kind == PLAN_SHARED || plan->kind == PLAN_FRONTIER) return materialize_shared(run, plan, demand, out);
    TRY(reclaim_begin(run, &marks));
    TRY(compute_rows(run, plan, demand, out));
    return reclaim_end(run, marks, &out->rows);
}
