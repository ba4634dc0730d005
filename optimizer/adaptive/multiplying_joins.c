/* optimizer/adaptive/multiplying_joins.c: aggregates between joins instead of after them, where they multiply rows.
 *
 * That costs a grouping of each input, which pays only if the joins would list many times more rows than they read.
 * One popular key can make them do so, and estimates easily miss it. So unless the estimate already says so, the joins
 * run as planned, under a budget of rows in proportion to their inputs. If they overrun it they are abandoned, having
 * cost about what the other plan will. Off: SET disabled_passes = 'eager_aggregation'. */
#include "optimizer/adaptive/draft.h"
#include "optimizer/adaptive/grouping.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/rewrite/partial/partials.h"

enum {
    LISTED_ROWS_PER_INPUT_ROW = 8, /* listing this many takes about as long as grouping one */
    LEAST_LISTED_ROWS = 32 << 10,  /* fewer take less than planning anew */
};

typedef struct {
    Run *run;
    const Plan *aggregate;
    const Demand *demand;
    uint64_t budget_rows;
    _Atomic uint64_t listed_rows;
    Rewriter *draft;
    Plan *eager; /* the other plan, once it is wanted and if there is one */
    bool may_retry;
    Materialized *out;
} Attempt;

/* The last operator of a pipeline. It passes each batch on as it is. */
typedef struct {
    Operator base;
    Attempt *attempt;
} RowMeter;

static Status draft_eager_plan(Attempt *attempt, Worker *worker) {
    Plan *eager;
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
    TRY(draft_eager_plan(attempt, worker));
    return attempt->eager == NULL ? STATUS_OK : FAIL(worker->error, SQLSTATE_LIMIT, "the joins list too many rows");
}

static Status add_meters(Attempt *attempt, const Flow *flow, Flow *out) {
    Arena *arena = attempt->run->arena;
    RowMeter *meter;
    TRY(ARENA_NEW(arena, meter));
    *meter = (RowMeter){.base.next = meter_rows, .attempt = attempt};
    TRY(grouping_copy_flow(attempt->run, flow, out));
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

/* The join planner counts matches without listing them, which is all that a bare count(*) needs. */
static bool reads_values(const Plan *aggregate) {
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++)
        if (aggregate_input_count(&aggregate->aggregate.calls.items[i]) > 0) return true;
    return aggregate->aggregate.keys.count > 0;
}

static bool may_multiply(const Run *run, const Plan *plan, const Flow *flow) {
    bool has_operator = false;
    for (uint32_t i = 0; i < flow->branches.count; i++) {
        const Pipeline *pipeline = &flow->branches.items[i].pipeline;
        if (pipeline->lanes != NULL) return false; /* it runs in waves or rounds, and its operators are settled */
        has_operator |= pipeline->operators.count > 0;
    }
    return has_operator && run_uses(run, PASS_EAGER_AGGREGATION) && reads_values(plan) && aggregate_can_be_split(plan);
}

Status group_joined_rows(Run *run, const Plan *plan, const Flow *flow, const Demand *demand, Materialized *out) {
    if (!may_multiply(run, plan, flow)) return group_by_parents(run, plan, flow, demand, out);
    Attempt *attempt;
    TRY(ARENA_NEW(run->arena, attempt));
    *attempt = (Attempt){.run = run, .aggregate = plan, .demand = demand, .out = out};
    attempt->budget_rows =
        LEAST_LISTED_ROWS + (uint64_t)grouping_count_input_rows(run, plan) * LISTED_ROWS_PER_INPUT_ROW;
    if (flow->estimated_rows > (double)attempt->budget_rows) {
        TRY(draft_eager_plan(attempt, run->worker));
        if (attempt->eager == NULL) return group_by_parents(run, plan, flow, demand, out);
    } else {
        Flow metered;
        TRY(add_meters(attempt, flow, &metered));
        Status status = group_by_parents(run, plan, &metered, demand, out);
        if (status == STATUS_OK || attempt->eager == NULL) return status;
        error_clear(run->worker->error); /* any other error will come again */
    }
    Status status = draft_run(run, attempt->draft, run_eager_plan, attempt);
    if (status == STATUS_OK || !attempt->may_retry || !error_is_about_data(run->worker->error)) return status;
    error_clear(run->worker->error); /* the row that failed may join with nothing */
    return group_by_parents(run, plan, flow, demand, out);
}
