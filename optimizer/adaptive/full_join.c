/* optimizer/adaptive/full_join.c: a FULL JOIN is a left join that marks the right rows that it matches, followed by the
 * unmarked ones. The marks are set from the right side's RID, which the join yields as one more column, so any way of
 * matching will do. */
#include "optimizer/adaptive/draft.h"
#include "optimizer/adaptive/materialize.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/run/fields.h"

enum { COPIED_ROW_NANOSECONDS = 5 };

/* The sink of the left join. It takes the RID off the end of each row, and passes the rest on to the collector. */
typedef struct {
    Sink base;
    Run *run;
    const Demand *demand;
    const Plan *join;  /* the left join */
    const Plan *right; /* its right input: a SCAN whose last column is the RID */
    _Atomic uint8_t *is_matched;
    Sink *collector;
    uint32_t branch_count; /* of the left join's flow */
    Materialized *out;
} FullJoin;

static Status list_columns(Run *run, const Expression *expression, const Plan *side, ColumnList *columns) {
    if (expression->kind == EXPRESSION_COLUMN && columns_find(*columns, expression->column) == COLUMN_NONE &&
        plan_outputs_column(side, expression->column))
        return LIST_APPEND(run->arena, *columns, expression->column);
    for (uint32_t i = 0; i < expression->argument_count; i++)
        TRY(list_columns(run, expression->arguments[i], side, columns));
    return STATUS_OK;
}

/* A scan of the side's rows, under the same column ids. */
static Status settle_side(const FullJoin *self, const Plan *join, uint32_t index, Rewriter *draft, Plan **out) {
    Run *run = self->run;
    Plan *side = *out = join->inputs.items[index], *scan;
    if (side->kind == PLAN_SCAN) return STATUS_OK;
    TRY(ALLOCATED(*out = scan = plan_make(run->arena, PLAN_SCAN, NULL, 0)));
    scan->alias = side->alias;
    for (uint32_t i = 0; i < join->conditions.count; i++)
        TRY(list_columns(run, join->conditions.items[i], side, &scan->columns));
    for (uint32_t i = 0; i < self->demand->outputs.count; i++)
        TRY(list_columns(run, self->demand->outputs.items[i], side, &scan->columns));
    Demand input = {.row_limit = NO_LIMIT};
    Materialized result;
    Type *types;
    TRY(demand_add_columns(run, &input, scan->columns));
    TRY(flow_collect(run, side, &input, false, &result));
    TRY(types_of(run, input.outputs, &types));
    TRY(profile_add_input(run, self->out->profile, result.profile));
    TRY(table_wrap_rows(run->worker, &result.rows, types, &scan->table));
    return plan_add_column(run->arena, draft->query, scan, (ColumnInfo){.type = type_of(TYPE_BIGINT)}, NULL);
}

static Status mark_matches(Sink *sink, Worker *worker, const Chunk *chunk) {
    FullJoin *self = (FullJoin *)sink;
    const Vector *rids = &chunk->columns[self->demand->outputs.count];
    for (uint32_t i = 0; i < chunk->row_count; i++) {
        if (vector_is_null(rids, i)) continue;
        _Atomic uint8_t *mark = &self->is_matched[rids->integers[i]];
        /* Writing only once keeps the threads from taking cache lines from each other. */
        if (!atomic_load_explicit(mark, memory_order_relaxed)) atomic_store_explicit(mark, 1, memory_order_relaxed);
    }
    return self->collector->push(self->collector, worker, chunk);
}

static Status list_unmatched(const FullJoin *self, Rid **rids, size_t *count) {
    const Table *table = self->right->table;
    TRY(ARENA_BUFFER(self->run->arena, *rids, (size_t)table->slot_count + BATCH_ROOM));
    *count = 0;
    for (Rid rid = 0; rid < table->slot_count; rid++) {
        if (rid % BATCH_ROWS == 0) TRY(worker_check_interrupt(self->run->worker));
        (*rids)[*count] = rid;
        *count += !atomic_load_explicit(&self->is_matched[rid], memory_order_relaxed) & table_is_live(table, rid);
    }
    return STATUS_OK;
}

/* The outputs for a right row in slot 0, with NULL for the left side's. */
static Status project_unmatched(const FullJoin *self, Projection *out) {
    Run *run = self->run;
    const Table *table = self->right->table;
    ExpressionList outputs = self->demand->outputs;
    Expression **values;
    TRY(ARENA_BUFFER(run->arena, values, outputs.count));
    for (uint32_t i = 0; i < outputs.count; i++) {
        const Expression *output = outputs.items[i];
        uint32_t position = columns_find(self->right->columns, output->column);
        Field field = {.table = table, .column = position < table->column_count ? table->columns[position] : NULL};
        TRY(ALLOCATED(values[i] = position == COLUMN_NONE ? expression_null(run->arena, output->type)
                                                          : expression_field(run->arena, field, output->type)));
    }
    return projection_compile(run->worker, values, outputs.count, false, out);
}

static Status add_unmatched_rows(Sink *sink, Worker *worker, Rows *out) {
    FullJoin *self = (FullJoin *)sink;
    if (self->run->mode != RUN_DRY) {
        Rid *rids;
        Tuples tuples = {.column_count = 1, .slots = (uint32_t[]){0}, .columns = &rids};
        Projection projection;
        TRY(list_unmatched(self, &rids, &tuples.row_count));
        TRY(project_unmatched(self, &projection));
        Pipeline pipeline = {.source = {.kind = SOURCE_TUPLES, .tuples = &tuples},
                             .estimated_nanoseconds = (double)tuples.row_count * COPIED_ROW_NANOSECONDS};
        TRY(pipeline_feed_sink(worker, &pipeline, &projection, self->branch_count, self->collector));
    }
    return self->collector->finish(self->collector, worker, out);
}

static Status run_left_join(Run *run, void *argument) {
    FullJoin *self = argument;
    ExpressionList outputs = self->demand->outputs;
    Demand demand = {.row_limit = NO_LIMIT};
    ColumnId rid = self->right->columns.items[self->right->table->column_count];
    Flow flow;
    Type *types;
    for (uint32_t i = 0; i < outputs.count; i++) TRY(LIST_APPEND(run->arena, demand.outputs, outputs.items[i]));
    TRY(demand_add_columns(run, &demand, (ColumnList){.items = &rid, .count = 1}));
    TRY(flow_prepare(run, self->join, &demand, false, &flow));
    TRY(profile_add_input(run, self->out->profile, flow.profile));
    self->out->estimated_rows = flow.estimated_rows;
    self->branch_count = flow.branches.count;
    TRY(types_of(run, outputs, &types));
    TRY(collector_create(run->worker, types, outputs.count, NO_LIMIT, &self->collector));
    TRY(ARENA_ARRAY(run->arena, self->is_matched, self->right->table->slot_count));
    return flow_feed(run, &flow, &self->base, self->out->profile, &self->out->rows);
}

Status materialize_full_join(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    FullJoin self = {
        .base = {.push = mark_matches, .finish = add_unmatched_rows}, .run = run, .demand = demand, .out = out};
    Rewriter *draft;
    Plan *sides[2], *join;
    TRY(profile_make(run, "FullJoin", -1, NULL, &out->profile));
    TRY(draft_open(run, run->worker, &draft));
    for (uint32_t i = 0; i < 2; i++) TRY(settle_side(&self, plan, i, draft, &sides[i]));
    /* The right side is the one that a hash join builds its table of. */
    bool swaps = sides[0]->table->row_count < sides[1]->table->row_count;
    TRY(ALLOCATED(self.join = join = plan_join(run->arena, JOIN_LEFT, sides[swaps], sides[!swaps])));
    join->conditions = plan->conditions;
    self.right = sides[!swaps];
    return draft_run(run, draft, run_left_join, &self);
}
