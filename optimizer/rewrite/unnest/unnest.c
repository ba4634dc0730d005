#include "optimizer/rewrite/unnest/unnest.h"

static Status project_row(Rewriter *rewriter, const Plan *values, uint32_t row, Plan **out) {
    *out = plan_one_row(rewriter->arena);
    TRY(wrap_in(rewriter, out, PLAN_PROJECT));
    for (uint32_t i = 0; i < values->columns.count; i++)
        TRY(add_projection(rewriter, *out, values->values.cells.items[row * values->columns.count + i], NULL));
    return STATUS_OK;
}

Status values_to_projections(Rewriter *rewriter, Plan **slot) {
    const Plan *values = *slot;
    if (values->values.row_count == 1) {
        TRY(project_row(rewriter, values, 0, slot));
    } else {
        TRY(ALLOCATED(*slot = plan_make(rewriter->arena, PLAN_UNION, NULL, 0)));
        for (uint32_t row = 0; row < values->values.row_count; row++) {
            Plan *branch;
            TRY(project_row(rewriter, values, row, &branch));
            TRY(LIST_APPEND(rewriter->arena, (*slot)->inputs, branch));
            TRY(LIST_APPEND(rewriter->arena, (*slot)->branches, branch->columns));
            branch->columns.capacity = branch->columns.count; /* so that the two lists part when one grows */
        }
    }
    (*slot)->columns = values->columns;
    return STATUS_OK;
}

Status wrap_in_row_number(Rewriter *rewriter, Plan **slot, ExpressionList partition, SortKeyList order, ColumnId *out) {
    Plan *window;
    TRY(plan_ranking(rewriter->worker, rewriter->query, "row_number", partition, order, &window));
    TRY(LIST_APPEND(rewriter->arena, window->inputs, *slot));
    *slot = window;
    *out = window->columns.items[0];
    return node_own_lists(rewriter, window);
}

static Status add_copy_as_branch(Rewriter *rewriter, Plan *branches, Plan *plan) {
    ColumnList columns = branches->columns;
    TRY(copy_plan(rewriter, &plan, &columns));
    TRY(LIST_APPEND(rewriter->arena, branches->inputs, plan));
    return LIST_APPEND(rewriter->arena, branches->branches, columns);
}

/* Neither input of a FULL join can be made to depend on the other. It is the union of a LEFT join and of the right
 * rows that have no match, and each of those can. */
static Status split_full_join(Rewriter *rewriter, Plan **slot) {
    Plan *join = *slot;
    for (uint32_t i = 0; i < 2; i++) {
        TRY(unnest_plan(rewriter, &join->inputs.items[i]));
        TRY(make_repeatable(rewriter, &join->inputs.items[i], "input"));
    }
    Plan *left = join_left(join);
    TRY(ALLOCATED(*slot = plan_make(rewriter->arena, PLAN_UNION, NULL, 0)));
    TRY(plan_list_outputs(rewriter, join, &(*slot)->columns));
    join->join.kind = JOIN_LEFT;
    TRY(add_copy_as_branch(rewriter, *slot, join));

    ColumnList padding = {0};
    TRY(plan_list_outputs(rewriter, left, &padding));
    join->join.kind = JOIN_ANTI;
    join->inputs.items[0] = join_right(join);
    join->inputs.items[1] = left;
    TRY(add_copy_as_branch(rewriter, *slot, join));
    Plan **unmatched = &(*slot)->inputs.items[1];
    TRY(wrap_in(rewriter, unmatched, PLAN_PROJECT));
    for (uint32_t i = 0; i < padding.count; i++) {
        Expression *null = expression_null(rewriter->arena, query_column_type(rewriter->query, padding.items[i]));
        ColumnId *result = &(*slot)->branches.items[1].items[columns_find((*slot)->columns, padding.items[i])];
        TRY(add_projection(rewriter, *unmatched, null, result));
    }
    return STATUS_OK;
}

/* Moves the conditions that have subqueries to a FILTER: above an inner join, or else on the right input. If they read
 * the left input, that makes the join lateral, and the other conditions go along to keep the pairs few. */
static Status move_subqueries_out_of_join(Rewriter *rewriter, Plan **slot) {
    Plan *join = *slot;
    ColumnSet left = {0};
    TRY(plan_add_outputs(rewriter, join_left(join), &left));
    ExpressionList conditions = {0}, plain = {0}, moved = {0};
    bool reads_left = false;
    for (uint32_t i = 0; i < join->conditions.count; i++)
        TRY(expression_split(rewriter->arena, join->conditions.items[i], EXPRESSION_AND, &conditions));
    for (uint32_t i = 0; i < conditions.count; i++) {
        bool has_subquery = expression_has_open_subquery(rewriter, conditions.items[i]);
        reads_left |= has_subquery && expression_reads_any(rewriter, conditions.items[i], &left);
        TRY(append_expression(rewriter, has_subquery ? &moved : &plain, conditions.items[i]));
    }
    join->conditions = plain;
    if (join->join.kind == JOIN_INNER) return wrap_in_filter(rewriter, slot, moved);
    if (!reads_left) return wrap_in_filter(rewriter, &join->inputs.items[1], moved);
    join->conditions = (ExpressionList){0};
    join->join.is_lateral = true;
    return wrap_in_filter(rewriter, &join->inputs.items[1], conditions);
}

static Status unnest_join(Rewriter *rewriter, Plan **slot) {
    Plan *join = *slot;
    if (node_has_open_subquery(rewriter, join)) {
        TRY(join->join.kind == JOIN_FULL ? split_full_join(rewriter, slot)
                                         : move_subqueries_out_of_join(rewriter, slot));
        return unnest_plan(rewriter, slot);
    }
    TRY(unnest_plan(rewriter, &join->inputs.items[0]));
    return join->join.is_lateral ? unnest_lateral_join(rewriter, slot, NULL)
                                 : unnest_plan(rewriter, &join->inputs.items[1]);
}

/* A recursive CTE that was correlated until the plan around it was closed. */
static Status unnest_recursion(Rewriter *rewriter, SharedPlan *shared) {
    shared->notes.is_closed = true;
    TRY(unnest_plan(rewriter, &shared->plan));
    return unnest_plan(rewriter, &shared->step);
}

Status unnest_plan(Rewriter *rewriter, Plan **slot) {
    TRY(rewriter_descend(rewriter));
    Plan *node = *slot;
    if (node->kind == PLAN_JOIN) return unnest_join(rewriter, slot);
    if (plan_is_open_shared(node)) return unnest_recursion(rewriter, node->shared);
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(unnest_plan(rewriter, &node->inputs.items[i]));
    if (!node_has_open_subquery(rewriter, node)) return STATUS_OK;
    if (node->kind == PLAN_LIMIT)
        return FAIL(rewriter->worker->error, SQLSTATE_UNSUPPORTED,
                    "a correlated subquery in LIMIT or OFFSET is not supported");
    if (node->kind != PLAN_VALUES) return unnest_expressions(rewriter, slot);
    TRY(values_to_projections(rewriter, slot));
    return unnest_plan(rewriter, slot);
}
