/* optimizer/adaptive/full_join.c: a FULL JOIN is a left join, followed by the right rows that have no match. Each side
 * is computed once, so that both halves see the same rows. */
#include "optimizer/adaptive/materialize.h"
#include "optimizer/adaptive/run/describe.h"

static Status list_columns(Run *run, const Expression *expression, const Plan *side, ColumnList *columns) {
    if (expression->kind == EXPRESSION_COLUMN && columns_find(*columns, expression->column) == COLUMN_NONE &&
        plan_outputs_column(side, expression->column))
        return LIST_APPEND(run->arena, *columns, expression->column);
    for (uint32_t i = 0; i < expression->argument_count; i++)
        TRY(list_columns(run, expression->arguments[i], side, columns));
    return STATUS_OK;
}

/* A scan of the side's rows, under the same column ids. */
static Status settle_side(Run *run, const Plan *join, uint32_t index, const Demand *demand, ProfileNode *profile,
                          Plan **out) {
    Plan *side = *out = join->inputs.items[index], *scan;
    if (side->kind == PLAN_SCAN) return STATUS_OK;
    TRY(ALLOCATED(*out = scan = plan_make(run->arena, PLAN_SCAN, NULL, 0)));
    scan->alias = side->alias;
    for (uint32_t i = 0; i < join->conditions.count; i++)
        TRY(list_columns(run, join->conditions.items[i], side, &scan->columns));
    for (uint32_t i = 0; i < demand->outputs.count; i++)
        TRY(list_columns(run, demand->outputs.items[i], side, &scan->columns));
    Demand input = {.row_limit = NO_LIMIT};
    Materialized result;
    Type *types;
    TRY(demand_add_columns(run, &input, scan->columns));
    TRY(flow_collect(run, side, &input, false, &result));
    TRY(types_of(run, input.outputs, &types));
    TRY(profile_add_input(run, profile, result.profile));
    return table_wrap_rows(run->worker, &result.rows, types, &scan->table);
}

static Status prepare_half(Run *run, const Plan *full, JoinKind kind, Plan *kept, Plan *other, const Demand *demand,
                           Flow *out) {
    Plan *join;
    TRY(ALLOCATED(join = plan_join(run->arena, kind, kept, other)));
    join->conditions = full->conditions;
    Demand half = {.row_limit = NO_LIMIT};
    for (uint32_t i = 0; i < demand->outputs.count; i++) {
        Expression *output = demand->outputs.items[i];
        if (!plan_outputs_column(join, output->column))
            TRY(ALLOCATED(output = expression_null(run->arena, output->type)));
        TRY(LIST_APPEND(run->arena, half.outputs, output));
    }
    return flow_prepare(run, join, &half, false, out);
}

Status materialize_full_join(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Plan *left, *right;
    Flow flow, unmatched;
    Type *types;
    Sink *sink;
    TRY(profile_make(run, "FullJoin", -1, NULL, &out->profile));
    TRY(settle_side(run, plan, 0, demand, out->profile, &left));
    TRY(settle_side(run, plan, 1, demand, out->profile, &right));
    TRY(prepare_half(run, plan, JOIN_LEFT, left, right, demand, &flow));
    TRY(prepare_half(run, plan, JOIN_ANTI, right, left, demand, &unmatched));
    for (uint32_t i = 0; i < unmatched.branches.count; i++)
        TRY(LIST_APPEND(run->arena, flow.branches, unmatched.branches.items[i]));
    TRY(profile_add_input(run, out->profile, flow.profile));
    TRY(profile_add_input(run, out->profile, unmatched.profile));
    out->estimated_rows = flow.estimated_rows + unmatched.estimated_rows;
    TRY(types_of(run, demand->outputs, &types));
    TRY(collector_create(run->worker, types, demand->outputs.count, NO_LIMIT, &sink));
    return flow_feed(run, &flow, sink, out->profile, &out->rows);
}
