/* optimizer/rewrite/unnest/lateral.c: makes a join whose right input reads its left an ordinary join.
 *
 * First the top of the right input is taken off: projections move above the join, where they may read what they like
 * and meet only the rows that matched, and nodes that cannot change the join's result are dropped. Then what is left
 * of the correlation is removed. */
#include "base/values/twins.h"
#include "exec/function.h"
#include "optimizer/rewrite/unnest/guard.h"
#include "optimizer/rewrite/unnest/unnest.h"

static Status peel_projection(Rewriter *rewriter, Plan *join, PlanList *peeled, bool *is_peeled) {
    Plan *project = join_right(join);
    Substitution substitution = substitution_of(project);
    for (uint32_t i = 0; i < join->conditions.count; i++)
        if (!substitution_is_safe(rewriter, &substitution, join->conditions.items[i])) return STATUS_OK;
    TRY(substitute_in_node(rewriter, &substitution, join));
    *is_peeled = true;
    return join_hides_right(join->join.kind) ? STATUS_OK : LIST_APPEND(rewriter->arena, *peeled, project);
}

static bool limit_keeps_first_row(const Plan *limit) {
    int64_t count, offset;
    return limit_bound_is_known(limit->limit.count, INT64_MAX, &count) && count > 0 &&
           limit_bound_is_known(limit->limit.offset, 0, &offset) && offset == 0;
}

/* Appends the projections that must go above the join, the topmost first. */
static Status peel_right_input(Rewriter *rewriter, Plan *join, PlanList *peeled) {
    bool tests_existence = join_hides_right(join->join.kind);
    for (;;) {
        Plan *top = join_right(join);
        if (tests_existence && plan_is_distinct(top)) distinct_to_projection(top);
        bool is_peeled = top->kind == PLAN_SORT || (top->kind == PLAN_LIMIT && tests_existence &&
                                                    join->conditions.count == 0 && limit_keeps_first_row(top));
        if (top->kind == PLAN_PROJECT) TRY(peel_projection(rewriter, join, peeled, &is_peeled));
        if (!is_peeled) return STATUS_OK;
        join->inputs.items[1] = plan_input(top);
    }
}

static Status find_outer_columns(Correlation *correlation) {
    Rewriter *rewriter = correlation->rewriter;
    Usage usage = {0};
    correlation->outer_list = (ColumnList){0};
    correlation->outer = (ColumnSet){0};
    TRY(plan_find_usage(rewriter, join_right(correlation->join), &usage));
    TRY(usage_list_outer_columns(rewriter, &usage, &correlation->outer_list));
    return columns_add_list(rewriter->arena, &correlation->outer, &correlation->outer_list);
}

static Status cast_column(Rewriter *rewriter, ColumnId column, Type type, Expression **out) {
    TRY(ALLOCATED(*out = make_read(rewriter, column)));
    return cast_bind(rewriter->worker, *out, type, CAST_EXPLICIT, out);
}

/* Each of the next two adds a column to the left input, and gives an expression that restores `value` with it. */

static Status carry_as_text(Correlation *correlation, ColumnId value, Expression **out) {
    Rewriter *rewriter = correlation->rewriter;
    Expression *printed;
    ColumnId text;
    TRY(cast_column(rewriter, value, type_of(TYPE_VARCHAR), &printed));
    TRY(wrap_in_projection(rewriter, &correlation->join->inputs.items[0], printed, &text));
    return cast_column(rewriter, text, query_column_type(rewriter->query, value), out);
}

/* A number must stay one, for the joins that compare it. So a flag says whether it is -0. */
static Status carry_sign_of_zero(Correlation *correlation, ColumnId value, Expression **out) {
    Rewriter *rewriter = correlation->rewriter;
    Arena *arena = rewriter->arena;
    Expression *printed, *printed_zero, *number = make_read(rewriter, value);
    Expression *zero = expression_constant(arena, query_column_type(rewriter->query, value), (Value){.real = -0.0});
    ColumnId flag;
    TRY(ALLOCATED(zero));
    TRY(cast_column(rewriter, value, type_of(TYPE_VARCHAR), &printed));
    TRY(cast_bind(rewriter->worker, zero, printed->type, CAST_EXPLICIT, &printed_zero));
    Expression *is_negative_zero =
        make_if(rewriter, expression_compare(arena, COMPARE_EQUAL, number, zero),
                expression_compare(arena, COMPARE_EQUAL, printed, printed_zero), expression_boolean(arena, false));
    TRY(wrap_in_projection(rewriter, &correlation->join->inputs.items[0], is_negative_zero, &flag));
    return ALLOCATED(*out = make_if(rewriter, make_read(rewriter, flag), zero, number));
}

/* '1 month' and '30 days' are equal, as 0 and -0 are, so keys and recursions merge them. Yet a subquery may answer
 * differently for each, so a domain must keep them apart. */
static Status keep_equal_values_apart(Correlation *correlation) {
    Rewriter *rewriter = correlation->rewriter;
    Substitution substitution = {0};
    for (uint32_t i = 0; i < correlation->outer_list.count; i++) {
        ColumnId value = correlation->outer_list.items[i];
        Expression *restored = NULL;
        Type type = query_column_type(rewriter->query, value);
        if (type_has_twins(type)) TRY(carry_as_text(correlation, value, &restored));
        if (type_form(type) == FORM_DOUBLE && !type.acts_as_decimal)
            TRY(carry_sign_of_zero(correlation, value, &restored));
        if (restored == NULL) continue;
        TRY(LIST_APPEND(rewriter->arena, substitution.columns, value));
        TRY(append_expression(rewriter, &substitution.values, restored));
    }
    if (substitution.columns.count == 0) return STATUS_OK;
    TRY(substitute_in_plan(rewriter, &substitution, join_right(correlation->join)));
    return find_outer_columns(correlation);
}

static Status close_right_input(Rewriter *rewriter, Plan **slot, bool is_guarded) {
    Plan *join = *slot;
    Correlation correlation = {.rewriter = rewriter, .join = join};
    TRY(find_outer_columns(&correlation));
    if (correlation.outer_list.count == 0) return STATUS_OK;
    if (join->join.kind == JOIN_FULL)
        return FAIL(rewriter->worker->error, SQLSTATE_UNSUPPORTED,
                    "a FULL JOIN to a LATERAL subquery is not supported");
    bool is_numbered = false;
    if (pass_is_on(rewriter->settings, PASS_SUBQUERY_PULL_UP))
        TRY(correlation_number_expansions(&correlation, is_guarded, &is_numbered));
    if (is_numbered) TRY(find_outer_columns(&correlation));
    Plan *right = join_right(join);
    /* An aggregate without keys yields a row even for no input. Grouped by the outer values it will not, so the join
     * must keep the left rows that find no group. */
    ExpressionList conditions = {0};
    if (join->join.kind == JOIN_INNER && plan_is_total_aggregate(right)) {
        correlation.padded_aggregate = right;
        conditions = join->conditions;
        join->conditions = (ExpressionList){0};
        join->join.kind = JOIN_LEFT;
    }
    /* Once its conditions are pulled up, the right input is computed for all outer values, reached or not. */
    bool needs_domain = is_guarded && plan_may_fail_on_rows(rewriter, right);
    bool pulls_up = !needs_domain && pass_is_on(rewriter->settings, PASS_SUBQUERY_PULL_UP) &&
                    correlation_can_be_pulled_up(&correlation);
    if (!pulls_up) TRY(keep_equal_values_apart(&correlation));
    TRY(pulls_up ? correlation_pull_up(&correlation) : correlation_push_domain(&correlation));
    if (correlation.padded_aggregate != NULL) TRY(wrap_to_zero_missing_counts(rewriter, slot, right));
    return wrap_in_filter(rewriter, slot, conditions);
}

/* A column of an outer join's right input that is NULL exactly for the rows without a match. */
static Status find_match_column(Rewriter *rewriter, Plan *join, const ColumnSet *right, ColumnId *out) {
    for (uint32_t i = 0; i < join->conditions.count; i++) {
        const Expression *condition = join->conditions.items[i];
        for (uint32_t side = 0; side < 2 && expression_is_strict_comparison(condition); side++) {
            const Expression *operand = condition->arguments[side];
            if (operand->kind != EXPRESSION_COLUMN || !columns_contain(right, operand->column)) continue;
            *out = operand->column;
            return STATUS_OK;
        }
    }
    return wrap_in_projection(rewriter, &join->inputs.items[1], expression_boolean(rewriter->arena, true), out);
}

/* Above an outer join, each value must be NULL, and raise no error, for the rows without a match. */
static Status pad_projections(Rewriter *rewriter, Plan *join, const PlanList *peeled) {
    ColumnSet padded = {0};
    ColumnId match = COLUMN_NONE;
    TRY(plan_add_outputs(rewriter, join_right(join), &padded));
    for (uint32_t p = peeled->count; p-- > 0;) {
        const Plan *project = peeled->items[p];
        for (uint32_t i = 0; i < project->projections.count; i++) {
            Expression **value = &project->projections.items[i];
            if (expression_propagates_nulls(*value, &padded) &&
                (expression_reads_only(rewriter, *value, &padded) || !expression_may_fail_on_rows(rewriter, *value)))
                continue;
            if (match == COLUMN_NONE) TRY(find_match_column(rewriter, join, &padded, &match));
            Expression *is_matched = make_is_not_null(rewriter, make_read(rewriter, match));
            Expression *null = expression_null(rewriter->arena, (*value)->type);
            TRY(ALLOCATED(*value = make_if(rewriter, is_matched, *value, null)));
        }
        TRY(columns_add_list(rewriter->arena, &padded, &project->columns));
    }
    return STATUS_OK;
}

static void weaken_single_join(Rewriter *rewriter, Plan *join) {
    if (join->join.kind == JOIN_SINGLE && join_matches_at_most_once(rewriter, join)) join->join.kind = JOIN_LEFT;
}

Status unnest_lateral_join(Rewriter *rewriter, Plan **slot, Expression *guard) {
    Plan *join = *slot;
    join->join.is_lateral = false;
    weaken_single_join(rewriter, join);
    if (join->join.kind == JOIN_LEFT && join->conditions.count == 0 && plan_has_exactly_one_row(join_right(join)))
        join->join.kind = JOIN_INNER;
    bool is_lifted = false;
    if (guard == NULL && pass_is_on(rewriter->settings, PASS_SUBQUERY_PULL_UP))
        TRY(lift_expansions(rewriter, slot, &is_lifted));
    if (is_lifted) return STATUS_OK;
    bool is_padding = join->join.kind == JOIN_LEFT || join->join.kind == JOIN_SINGLE;

    PlanList peeled = {0};
    if (pass_is_on(rewriter->settings, PASS_SUBQUERY_PULL_UP) && join->join.kind != JOIN_FULL)
        TRY(peel_right_input(rewriter, join, &peeled));
    if (guard != NULL) TRY(guard_join_keys(rewriter, join, guard));
    if (join->join.kind == JOIN_INNER && plan_is_bare_row(join_right(join))) {
        *slot = join_left(join);
        TRY(wrap_in_filter(rewriter, slot, join->conditions));
    } else {
        TRY(close_right_input(rewriter, slot, guard != NULL));
        TRY(unnest_plan(rewriter, &join->inputs.items[1]));
        weaken_single_join(rewriter, join);
    }

    if (is_padding) TRY(pad_projections(rewriter, join, &peeled));
    for (uint32_t i = peeled.count; i-- > 0;) {
        peeled.items[i]->inputs.items[0] = *slot;
        *slot = peeled.items[i];
        TRY(unnest_expressions(rewriter, slot));
    }
    return STATUS_OK;
}
