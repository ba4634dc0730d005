/* optimizer/rewrite/unnest/expansions.c: takes the correlation out of an EXPAND, such as `unnest(post.tags)`.
 *
 * A domain would do it too, but then the list itself is the tag, and is hashed again for each of its elements. */
#include "optimizer/rewrite/unnest/unnest.h"

static bool works_row_by_row(const Plan *node) {
    return node->kind == PLAN_FILTER || node->kind == PLAN_PROJECT || node->kind == PLAN_EXPAND;
}

Status lift_expansions(Rewriter *rewriter, Plan **slot, bool *is_lifted) {
    Plan *join = *slot, *top = join_right(join), *lowest = NULL;
    ColumnSet left = {0};
    *is_lifted = false;
    if (join->join.kind != JOIN_INNER) return STATUS_OK;
    for (Plan *node = top; works_row_by_row(node); node = plan_input(node)) {
        if (node->kind != PLAN_EXPAND) continue;
        if (left.word_count == 0) TRY(plan_add_outputs(rewriter, join_left(join), &left));
        if (plan_reads_any(rewriter, node, &left)) lowest = node;
    }
    if (lowest == NULL) return STATUS_OK;
    ExpressionList conditions = join->conditions;
    join->conditions = (ExpressionList){0};
    join->inputs.items[1] = plan_input(lowest);
    join->join.is_lateral = true;
    lowest->inputs.items[0] = join;
    *slot = top;
    *is_lifted = true;
    TRY(wrap_in_filter(rewriter, slot, conditions));
    return unnest_plan(rewriter, slot);
}

typedef struct {
    const Correlation *correlation;
    bool is_guarded;
    ColumnId number; /* of the left input's rows; COLUMN_NONE until it is needed */
} Numbering;

/* The rows are computed once, so that all their readers see the same numbers. */
static Status number_left_rows(Numbering *numbering) {
    Rewriter *rewriter = numbering->correlation->rewriter;
    Plan **left = &numbering->correlation->join->inputs.items[0];
    if (numbering->number != COLUMN_NONE) return STATUS_OK;
    TRY(wrap_in_row_number(rewriter, left, (ExpressionList){0}, (SortKeyList){0}, &numbering->number));
    TRY(make_repeatable(rewriter, left, "numbered"));
    (*left)->shared->is_materialized = true;
    return STATUS_OK;
}

static Status expand_for_all_rows(Numbering *numbering, Plan **slot) {
    const Correlation *correlation = numbering->correlation;
    Rewriter *rewriter = correlation->rewriter;
    TRY(number_left_rows(numbering));
    Plan *rows = join_left(correlation->join);
    ColumnList copies = {0};
    for (uint32_t i = 0; i < correlation->outer_list.count; i++)
        TRY(LIST_APPEND(rewriter->arena, copies, correlation->outer_list.items[i]));
    TRY(LIST_APPEND(rewriter->arena, copies, numbering->number));
    TRY(copy_plan(rewriter, &rows, &copies));
    Expression *own_number = make_read(rewriter, copies.items[--copies.count]);

    Substitution substitution = {.columns = correlation->outer_list};
    TRY(append_reads(rewriter, &substitution.values, &copies));
    Plan *lowest = *slot;
    TRY(substitute_in_plan(rewriter, &substitution, lowest));
    while (!plan_is_bare_row(plan_input(lowest))) lowest = plan_input(lowest);
    lowest->inputs.items[0] = rows;
    ExpressionList conditions = {0};
    TRY(append_expression(
        rewriter, &conditions,
        expression_compare(rewriter->arena, COMPARE_EQUAL, own_number, make_read(rewriter, numbering->number))));
    return wrap_in_filter(rewriter, slot, conditions);
}

/* Whether the node makes its rows out of the left row alone. */
static bool expands_left_row(const Numbering *numbering, Plan *node) {
    const Correlation *correlation = numbering->correlation;
    const Plan *below = node;
    bool expands = false;
    for (; works_row_by_row(below); below = plan_input(below)) expands |= below->kind == PLAN_EXPAND;
    return expands && plan_is_bare_row(below) && plan_reads_any(correlation->rewriter, node, &correlation->outer) &&
           !(numbering->is_guarded && plan_may_fail_on_rows(correlation->rewriter, node));
}

static Status visit_for_expansions(Numbering *numbering, Plan **slot) {
    Plan *node = *slot;
    TRY(rewriter_descend(numbering->correlation->rewriter));
    if (expands_left_row(numbering, node)) return expand_for_all_rows(numbering, slot);
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(visit_for_expansions(numbering, &node->inputs.items[i]));
    return STATUS_OK;
}

Status correlation_number_expansions(const Correlation *correlation, bool is_guarded, bool *has_changed) {
    Numbering numbering = {.correlation = correlation, .is_guarded = is_guarded, .number = COLUMN_NONE};
    TRY(visit_for_expansions(&numbering, &correlation->join->inputs.items[1]));
    *has_changed = numbering.number != COLUMN_NONE;
    return STATUS_OK;
}
