/* optimizer/adaptive/full_join.c: a FULL JOIN is a left join that marks the right rows that it matches, followed by a
 * scan of the unmarked ones. Each is planned as a region that also yields the right side's RID, and gets one more
 * operator that sets or tests the marks, so any way of matching will do. */
#include "optimizer/adaptive/full_join.h"

#include "optimizer/adaptive/draft.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/run/fields.h"
#include "optimizer/rewrite/tools/edit.h"

enum { MAX_PROJECTIONS = 8 }; /* a longer chain is left to the region above, which guards against its growth */

typedef struct {
    Run *run;
    Rewriter *draft;
    const Plan *root, *join;
    const Demand *demand;
    Plan *left, *right; /* SCANs, whose last column is the RID */
    _Atomic uint8_t *is_matched;
    ProfileNode *profile;
    Flow *out;
} FullJoin;

typedef struct {
    Operator base;
    uint32_t slot; /* of the right side */
    _Atomic uint8_t *is_matched;
} MarkOperator;

static Status set_marks(const Operator *base, Worker *worker, Stage *stage) {
    const MarkOperator *self = (const MarkOperator *)base;
    const Rid *rids = stage->input->slots[self->slot];
    for (uint32_t i = 0; i < stage->input->row_count; i++) {
        /* Writing only once keeps the threads from taking cache lines from each other. */
        if (rids[i] != RID_NONE && !atomic_load_explicit(&self->is_matched[rids[i]], memory_order_relaxed))
            atomic_store_explicit(&self->is_matched[rids[i]], 1, memory_order_relaxed);
    }
    stage->output = *stage->input;
    return STATUS_OK;
}

static Status keep_unmarked(const Operator *base, Worker *worker, Stage *stage) {
    const MarkOperator *self = (const MarkOperator *)base;
    const Rid *rids = stage->input->slots[self->slot];
    uint8_t flags[BATCH_ROWS];
    uint32_t positions[BATCH_ROOM];
    for (uint32_t i = 0; i < stage->input->row_count; i++)
        flags[i] = !atomic_load_explicit(&self->is_matched[rids[i]], memory_order_relaxed);
    stage_keep_rows(base, stage, positions, select_flagged(worker, flags, NULL, stage->input->row_count, positions));
    return STATUS_OK;
}

bool plan_projects_full_join(const Plan *plan) {
    const Plan *node = plan;
    for (int i = 0; i < MAX_PROJECTIONS && node->kind == PLAN_PROJECT; i++) node = plan_input(node);
    if (!plan_is_join(node, JOIN_FULL)) return false;
    for (; plan != node; plan = plan_input(plan))
        for (uint32_t i = 0; i < plan->projections.count; i++)
            if (expression_is_volatile(plan->projections.items[i])) return false;
    return true;
}

static Status list_columns(Run *run, const Expression *expression, const Plan *side, ColumnList *columns) {
    if (expression->kind == EXPRESSION_COLUMN && columns_find(*columns, expression->column) == COLUMN_NONE &&
        plan_outputs_column(side, expression->column))
        return LIST_APPEND(run->arena, *columns, expression->column);
    for (uint32_t i = 0; i < expression->argument_count; i++)
        TRY(list_columns(run, expression->arguments[i], side, columns));
    return STATUS_OK;
}

/* A scan of the side's rows, under the same column ids. */
static Status settle_side(const FullJoin *self, const Plan *join, uint32_t index, Plan **out) {
    Run *run = self->run;
    Plan *side = *out = join->inputs.items[index], *scan;
    if (side->kind == PLAN_SCAN) return STATUS_OK;
    TRY(ALLOCATED(*out = scan = plan_make(run->arena, PLAN_SCAN, NULL, 0)));
    scan->alias = side->alias;
    for (uint32_t i = 0; i < join->conditions.count; i++)
        TRY(list_columns(run, join->conditions.items[i], side, &scan->columns));
    for (uint32_t i = 0; i < self->demand->outputs.count; i++)
        TRY(list_columns(run, self->demand->outputs.items[i], side, &scan->columns));
    for (const Plan *node = self->root; node != join; node = plan_input(node))
        for (uint32_t i = 0; i < node->projections.count; i++)
            TRY(list_columns(run, node->projections.items[i], side, &scan->columns));
    Demand input = {.row_limit = NO_LIMIT};
    Materialized result;
    Type *types;
    TRY(demand_add_columns(run, &input, scan->columns));
    TRY(flow_collect(run, side, &input, false, &result));
    TRY(types_of(run, input.outputs, &types));
    TRY(profile_add_input(run, self->profile, result.profile));
    TRY(table_wrap_rows(run->worker, &result.rows, types, &scan->table));
    return plan_add_column(run->arena, self->draft->query, scan, (ColumnInfo){.type = type_of(TYPE_BIGINT)}, NULL);
}

/* Puts copies of the projections from `node` down above the plan in the slot. */
static Status copy_projections(const FullJoin *self, const Plan *node, Plan **slot) {
    if (node == self->join) return STATUS_OK;
    TRY(copy_projections(self, plan_input(node), slot));
    TRY(wrap_in(self->draft, slot, PLAN_PROJECT));
    (*slot)->columns = node->columns;
    (*slot)->projections = node->projections;
    return STATUS_OK;
}

static Status add_half(const FullJoin *self, Plan *plan, Status (*next)(const Operator *, Worker *, Stage *)) {
    Run *run = self->run;
    Demand demand = {.row_limit = self->demand->row_limit, .takes_weights = self->demand->takes_weights};
    ColumnId rid = self->right->columns.items[self->right->table->column_count];
    Flow half;
    TRY(append_expressions(self->draft, &demand.outputs, &self->demand->outputs));
    TRY(append_expression(self->draft, &demand.outputs, make_read(self->draft, rid)));
    TRY(copy_projections(self, self->root, &plan));
    TRY(region_prepare(run, plan, &demand, false, &half));
    for (uint32_t i = 0; i < half.branches.count; i++) {
        Branch branch = half.branches.items[i];
        MarkOperator *marks;
        TRY(ARENA_NEW(run->arena, marks));
        marks->slot = branch.outputs[demand.outputs.count - 1]->field->slot;
        marks->is_matched = self->is_matched;
        marks->base = (Operator){
            .next = next, .kept = slot_bit(marks->slot), .filled = slot_bit(marks->slot), .profile = self->profile};
        TRY(LIST_APPEND(run->arena, branch.pipeline.operators, &marks->base));
        TRY(LIST_APPEND(run->arena, self->out->branches, branch));
    }
    self->out->estimated_rows = MAX(self->out->estimated_rows, half.estimated_rows);
    self->out->input_rows = MAX(self->out->input_rows, half.input_rows);
    return profile_add_input(run, self->profile, half.profile);
}

static Status add_halves(Run *run, void *argument) {
    FullJoin *self = argument;
    Plan *matched, *unmatched = self->right;
    TRY(ALLOCATED(matched = plan_join(run->arena, JOIN_LEFT, self->left, self->right)));
    matched->conditions = self->join->conditions;
    TRY(add_half(self, matched, set_marks));
    TRY(wrap_in(self->draft, &unmatched, PLAN_PROJECT));
    for (uint32_t i = 0; i < self->left->columns.count; i++) {
        ColumnId column = self->left->columns.items[i];
        TRY(define_projection(self->draft, unmatched, column,
                              expression_null(run->arena, query_column_type(run->query, column))));
    }
    return add_half(self, unmatched, keep_unmarked);
}

Status full_join_prepare(Run *run, const Plan *plan, const Demand *demand, Flow *out) {
    FullJoin self = {.run = run, .root = plan, .join = plan, .demand = demand, .out = out};
    Plan *sides[2];
    TRY(worker_check_stack(run->worker));
    while (self.join->kind == PLAN_PROJECT) self.join = plan_input(self.join);
    TRY(profile_make(run, "FullJoin", -1, NULL, &self.profile));
    TRY(draft_open(run, run->worker, &self.draft));
    for (uint32_t i = 0; i < 2; i++) TRY(settle_side(&self, self.join, i, &sides[i]));
    /* The right side is the one that a hash join builds its table of. */
    bool swaps = sides[0]->table->row_count < sides[1]->table->row_count;
    self.left = sides[swaps];
    self.right = sides[!swaps];
    TRY(ARENA_ARRAY(run->arena, self.is_matched, self.right->table->slot_count));
    *out = (Flow){.output_count = demand->outputs.count, .profile = self.profile};
    return draft_run(run, self.draft, add_halves, &self);
}
