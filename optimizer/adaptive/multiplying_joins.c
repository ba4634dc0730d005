/* optimizer/adaptive/multiplying_joins.c: aggregates between joins instead of after them, where they multiply rows.
 *
 * That costs a grouping of each input, which pays only if the joins would list many times more rows than they read.
 * One popular key can make them do so, and estimates easily miss it. So unless the estimate already says so, the joins
 * run as planned, under a budget of rows in proportion to their inputs. If they overrun it they are abandoned, having
 * cost about what the other plan will. Where the last join is on an inequality, that plan is to aggregate over its
 * ranges instead (range_groups.c). Off: SET disabled_passes = 'eager_aggregation'. */
#include "optimizer/adaptive/draft.h"
#include "optimizer/adaptive/grouping.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/rewrite/partial/partials.h"

enum {
    LISTED_ROWS_PER_INPUT_ROW = 8, /* listing this many takes about as long as grouping one */
    LEAST_LISTED_ROWS = 8 << 10,   /* fewer take less than planning anew */
};

typedef struct {
    Run *run;
    const Plan *aggregate;
    const Demand *demand;
    uint64_t budget_rows;
    _Atomic uint64_t listed_rows;
    Rewriter *draft;
    bool may_use_ranges; /* then that is the other plan */
    Plan *eager;         /* else the other plan, once it is wanted and if there is one */
    bool may_retry;
    Materialized *out;
} Attempt;

/* The last operator of a pipeline. It passes each batch on as it is. */
typedef struct {
    Operator base;
    Attempt *attempt;
} RowMeter;

/* The join planner counts matches without listing them, which is all that a bare count(*) needs. */
static bool reads_values(const Plan *aggregate) {
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++)
        if (aggregate_input_count(&aggregate->aggregate.calls.items[i]) > 0) return true;
    return aggregate->aggregate.keys.count > 0;
}

static bool may_be_eager(const Run *run, const Plan *aggregate) {
    return run_uses(run, PASS_EAGER_AGGREGATION) && reads_values(aggregate) && aggregate_can_be_split(aggregate);
}

static bool has_other_plan(const Attempt *attempt) {
    return attempt->listed_rows > attempt->budget_rows && (attempt->may_use_ranges || attempt->eager != NULL);
}

static Status draft_eager_plan(Attempt *attempt, Worker *worker) {
    Plan *eager;
    if (!may_be_eager(attempt->run, attempt->aggregate)) return STATUS_OK;
    TRY(draft_open(attempt->run, worker, &attempt->draft));
    TRY(aggregate_between_joins(attempt->draft, attempt->aggregate, &eager));
    attempt->eager = eager;
    return STATUS_OK;
}

/* Exactly one thread crosses the budget. It stops the others the way that any error does. */
static Status meter_rows(const Operator *self, Worker *worker, Stage *stage) {
    Attempt *attempt = ((const RowMeter *)self)->attempt;
    uint32_t count = stage->input->row_count;
    uint64_t before = atomic_fetch_add_explicit(&attempt->listed_rows, count, memory_order_relaxed);
    stage->output = *stage->input;
    if (before > attempt->budget_rows || before + count <= attempt->budget_rows) return STATUS_OK;
    if (!attempt->may_use_ranges) TRY(draft_eager_plan(attempt, worker));
    return has_other_plan(attempt) ? FAIL(worker->error, SQLSTATE_LIMIT, "the joins list too many rows") : STATUS_OK;
}

static Status add_meters(Attempt *attempt, const Flow *flow, Flow *out) {
    Arena *arena = attempt->run->arena;
    RowMeter *meter;
    TRY(ARENA_NEW(arena, meter));
    *meter = (RowMeter){.base.next = meter_rows, .attempt = attempt};
    TRY(flow_copy(attempt->run, flow, out));
    for (uint32_t i = 0; i < flow->branches.count; i++) {
        Pipeline *pipeline = &out->branches.items[i].pipeline;
        pipeline->operators.capacity = pipeline->operators.count; /* so that appending makes a copy */
        if (pipeline->operators.count > 0) TRY(LIST_APPEND(arena, pipeline->operators, &meter->base));
    }
    return STATUS_OK;
}

/* Preparing the plan runs all its aggregates. What remains is to cast the totals, which would overflow in any plan. */
static Status run_eager_plan(Run *run, void *argument) {
    Attempt *attempt = argument;
    Materialized *out = attempt->out;
    Flow flow;
    Type *types;
    Sink *sink;
    attempt->may_retry = true;
    TRY(flow_prepare(run, attempt->eager, attempt->demand, false, &flow));
    attempt->may_retry = false;
    *out = (Materialized){.estimated_rows = flow.estimated_rows};
    TRY(profile_make(run, "EagerAggregate", flow.estimated_rows, flow.profile, &out->profile));
    if (attempt->listed_rows > 0)
        TRY(profile_note(run, out->profile, "after the plain joins had listed %llu rows",
                         (unsigned long long)attempt->budget_rows));
    TRY(types_of(run, attempt->demand->outputs, &types));
    TRY(collector_create(run->worker, types, attempt->demand->outputs.count, NO_LIMIT, &sink));
    return flow_feed(run, &flow, sink, out->profile, &out->rows);
}

static bool may_multiply(const Run *run, const Plan *plan, const Flow *flow) {
    bool has_operator = false;
    for (uint32_t i = 0; i < flow->branches.count; i++) {
        const Pipeline *pipeline = &flow->branches.items[i].pipeline;
        if (pipeline->lanes != NULL) return false; /* it runs in waves or rounds, and its operators are settled */
        has_operator |= pipeline->operators.count > 0;
    }
    return has_operator && (may_be_eager(run, plan) || may_group_ranges(run, plan, flow));
}

/* Sets *is_done unless it turns out that the joins cannot yield ranges. */
static Status try_ranges(const Attempt *attempt, const Flow *flow, Demand input, bool *is_done) {
    Run *run = attempt->run;
    const Plan *plan = attempt->aggregate;
    Flow ranged = *flow;
    input.range_key_count = plan->aggregate.keys.count;
    Status status =
        flow_yields_ranges(plan, flow) ? STATUS_OK : flow_prepare(run, plan_input(plan), &input, false, &ranged);
    if (status == STATUS_OK && !flow_yields_ranges(plan, &ranged)) return STATUS_OK;
    if (status == STATUS_OK) status = group_ranges(run, plan, &ranged, attempt->demand, attempt->out);
    *is_done = status == STATUS_OK;
    if (*is_done || !error_is_about_data(run->worker->error)) return status;
    error_clear(run->worker->error); /* the row that failed may join with nothing */
    return STATUS_OK;
}

static Status try_eager_plan(Attempt *attempt, bool *is_done) {
    Run *run = attempt->run;
    if (attempt->draft == NULL) TRY(draft_eager_plan(attempt, run->worker));
    if (attempt->eager == NULL) return STATUS_OK;
    Status status = draft_run(run, attempt->draft, run_eager_plan, attempt);
    *is_done = status == STATUS_OK;
    if (*is_done || !attempt->may_retry || !error_is_about_data(run->worker->error)) return status;
    error_clear(run->worker->error); /* the row that failed may join with nothing */
    return STATUS_OK;
}

Status group_joined_rows(Run *run, const Plan *plan, const Demand *input, const Flow *flow, const Demand *demand,
                         Materialized *out) {
    if (!may_multiply(run, plan, flow)) return group_by_parents(run, plan, flow, demand, out);
    Attempt *attempt;
    TRY(ARENA_NEW(run->arena, attempt));
    *attempt = (Attempt){.run = run,
                         .aggregate = plan,
                         .demand = demand,
                         .may_use_ranges = may_group_ranges(run, plan, flow),
                         .out = out};
    attempt->budget_rows = LEAST_LISTED_ROWS + (uint64_t)flow->input_rows * LISTED_ROWS_PER_INPUT_ROW;
    if (flow->estimated_rows <= (double)attempt->budget_rows) {
        Flow metered;
        TRY(add_meters(attempt, flow, &metered));
        Status status = group_by_parents(run, plan, &metered, demand, out);
        if (status == STATUS_OK || !has_other_plan(attempt)) return status;
        error_clear(run->worker->error); /* any other error will come again */
    }
    bool is_done = false;
    if (attempt->may_use_ranges) TRY(try_ranges(attempt, flow, *input, &is_done));
    if (!is_done) TRY(try_eager_plan(attempt, &is_done));
    return is_done ? STATUS_OK : group_by_parents(run, plan, flow, demand, out);
}
