/* optimizer/rewrite/unnest/nearest.c: makes an ASOF JOIN of a subquery that asks for the latest row before another:
 *
 *     (SELECT price FROM quote WHERE quote.stock = t.stock AND quote.at <= t.at ORDER BY quote.at DESC LIMIT 1)
 *
 * Ranking all earlier rows for each outer one would take quadratic time. It is legal if the first sort key is the
 * operand of the inequality and runs towards its bound, and every other condition is an equality, reads one side alone,
 * or bounds the same key from behind: then, if the nearest row fails it, so do the rest. Further sort keys break ties,
 * which is done beforehand. Off: SET disabled_passes = 'range_joins'. */
#include "optimizer/rewrite/unnest/unnest.h"

typedef struct {
    Rewriter *rewriter;
    Plan **sort_slot, **filter_slot;
    Plan *join;        /* of the domain with the subquery's own rows */
    SortKeyList order; /* in the columns of the join */
    ColumnSet sides[2];

    Expression *nearest;
    ExpressionList equalities, right_keys; /* the second has their operands that read the right side */
    ExpressionList before, after;          /* the conditions on the right side alone, and those for the joined rows */
} Match;

static Plan **skip_projections(Plan **slot) {
    while ((*slot)->kind == PLAN_PROJECT) slot = &(*slot)->inputs.items[0];
    return slot;
}

static bool match_nodes(Match *match, Plan *limit, const ColumnList *tag) {
    int64_t count, offset;
    if (!limit_bound_is_known(limit->limit.count, INT64_MAX, &count) || count != 1) return false;
    if (!limit_bound_is_known(limit->limit.offset, 0, &offset) || offset != 0) return false;
    match->sort_slot = skip_projections(&limit->inputs.items[0]);
    if ((*match->sort_slot)->kind != PLAN_SORT) return false;
    match->filter_slot = skip_projections(&(*match->sort_slot)->inputs.items[0]);
    if ((*match->filter_slot)->kind != PLAN_FILTER) return false;
    const Plan *join = match->join = plan_input(*match->filter_slot);
    if (!plan_is_join(join, JOIN_INNER) || join->join.is_lateral || join->conditions.count > 0) return false;
    const Plan *domain = join_left(join);
    return plan_is_distinct(domain) && domain->columns.count == tag->count && domain->columns.items[0] == tag->items[0];
}

/* Leaves match->order empty if a key cannot be computed below the projections. */
static Status lower_sort_keys(Match *match) {
    Rewriter *rewriter = match->rewriter;
    const Plan *sort = *match->sort_slot;
    SortKeyList order = {0};
    for (uint32_t i = 0; i < sort->order.count; i++) {
        SortKey key = sort->order.items[i];
        for (const Plan *project = plan_input(sort); project->kind == PLAN_PROJECT; project = plan_input(project)) {
            Substitution substitution = substitution_of(project);
            if (!substitution_is_safe(rewriter, &substitution, key.expression)) return STATUS_OK;
            TRY(substitute_in_expression(rewriter, &substitution, &key.expression));
        }
        if (!expression_is_movable(rewriter, key.expression) || expression_can_fail(key.expression) ||
            !expression_reads_only(rewriter, key.expression, &match->sides[1]))
            return STATUS_OK;
        TRY(LIST_APPEND(rewriter->arena, order, key));
    }
    match->order = order;
    return STATUS_OK;
}

/* Which operand of a comparison reads the right side, if the other reads only the left; else -1. */
static int find_right_operand(const Match *match, const Expression *condition) {
    for (int side = 0; side < 2 && condition->kind == EXPRESSION_COMPARE; side++)
        if (expression_reads_only(match->rewriter, condition->arguments[side], &match->sides[1]) &&
            expression_reads_only(match->rewriter, condition->arguments[!side], &match->sides[0]))
            return side;
    return -1;
}

static Status place_condition(Match *match, Expression *condition, bool *fits) {
    Rewriter *rewriter = match->rewriter;
    int side = find_right_operand(match, condition);
    *fits = expression_is_movable(rewriter, condition);
    if (expression_reads_only(rewriter, condition, &match->sides[0]))
        return append_expression(rewriter, &match->after, condition);
    if (expression_reads_only(rewriter, condition, &match->sides[1])) {
        *fits &= !expression_can_fail(condition);
        return append_expression(rewriter, &match->before, condition);
    }
    *fits &= side >= 0;
    if (!*fits) return STATUS_OK;
    Expression *operand = condition->arguments[side];
    Comparison comparison = side == 0 ? condition->comparison : comparison_mirror(condition->comparison);
    if (comparison == COMPARE_EQUAL || comparison == COMPARE_NOT_DISTINCT) {
        TRY(append_expression(rewriter, &match->right_keys, operand));
        return append_expression(rewriter, &match->equalities, condition);
    }
    const SortKey *first = match->order.items;
    *fits = comparison_is_inequality(comparison) && expression_equals(operand, first->expression);
    if (comparison_bounds_above(comparison) != first->order.is_descending)
        return append_expression(rewriter, &match->after, condition);
    *fits &= match->nearest == NULL;
    return ALLOCATED(match->nearest =
                         expression_compare(rewriter->arena, comparison, operand, condition->arguments[!side]));
}

/* Keeps, of the right rows that agree in all that the join compares, the one that sorts first. */
static Status break_ties(Match *match, Plan **right) {
    Rewriter *rewriter = match->rewriter;
    SortKeyList rest = {match->order.items + 1, match->order.count - 1, match->order.count - 1};
    ExpressionList is_first = {0};
    ColumnId number;
    if (rest.count == 0) return STATUS_OK;
    TRY(append_expression(rewriter, &match->right_keys, match->order.items[0].expression));
    TRY(wrap_in_row_number(rewriter, right, match->right_keys, rest, &number));
    TRY(append_expression(rewriter, &is_first,
                          expression_compare(rewriter->arena, COMPARE_LESS_EQUAL, make_read(rewriter, number),
                                             expression_bigint(rewriter->arena, 1))));
    return wrap_in_filter(rewriter, right, is_first);
}

static Status make_asof_join(Match *match) {
    Rewriter *rewriter = match->rewriter;
    Plan *join = match->join, **right = &join->inputs.items[1];
    Expression **key = &match->nearest->arguments[0];
    TRY(wrap_in_filter(rewriter, right, match->before));
    TRY(break_ties(match, right));
    if ((*key)->kind != EXPRESSION_COLUMN) { /* so that it is NULL where the join pads */
        ColumnId column;
        TRY(wrap_in_projection(rewriter, right, *key, &column));
        TRY(ALLOCATED(*key = make_read(rewriter, column)));
    }
    join->join.kind = JOIN_ASOF;
    join->join.nearest = match->nearest;
    join->conditions = match->equalities;
    ExpressionList *conditions = &(*match->filter_slot)->conditions;
    *conditions = (ExpressionList){0};
    TRY(append_expression(rewriter, conditions, make_is_not_null(rewriter, *key)));
    *match->sort_slot = plan_input(*match->sort_slot);
    return append_expressions(rewriter, conditions, &match->after);
}

Status limit_to_nearest(Rewriter *rewriter, Plan **slot, const ColumnList *tag, bool *is_done) {
    Match match = {.rewriter = rewriter};
    *is_done = false;
    if (!pass_is_on(rewriter->settings, PASS_RANGE_JOINS) || !match_nodes(&match, *slot, tag)) return STATUS_OK;
    for (int side = 0; side < 2; side++)
        TRY(plan_add_outputs(rewriter, match.join->inputs.items[side], &match.sides[side]));
    TRY(lower_sort_keys(&match));
    const ExpressionList *conditions = &(*match.filter_slot)->conditions;
    bool fits = match.order.count > 0;
    for (uint32_t i = 0; fits && i < conditions->count; i++) TRY(place_condition(&match, conditions->items[i], &fits));
    if (!fits || match.nearest == NULL) return STATUS_OK;
    TRY(make_asof_join(&match));
    *slot = plan_input(*slot);
    *is_done = true;
    return STATUS_OK;
}
