/* optimizer/rewrite/passes/or_factors.c: gets out of an OR what can be checked before it.
 *
 *   (j AND a) OR (j AND b)          j AND (a OR b), so that j can be a join condition
 *   (s1 AND t1) OR (s2 AND t2)      also implies (s1 OR s2) and (t1 OR t2), which filter the tables s and t
 *
 * Both hold in three-valued logic. A part that is moved or repeated must be movable, and must not be able to fail,
 * since it will meet rows that the rest of its arm kept from it. */
#include "optimizer/rewrite/passes/passes.h"

enum { MAX_CANDIDATES = 64 }; /* of the first arm's parts; each is compared with those of all other arms */

typedef LIST(ExpressionList) Arms; /* of an OR, each split at its ANDs */

static bool can_go_first(Rewriter *rewriter, const Expression *part) {
    return expression_is_movable(rewriter, part) && !expression_may_fail_on_rows(rewriter, part);
}

static bool parts_equal(const Expression *left, const Expression *right) {
    if (expression_equals(left, right)) return true;
    return left->kind == EXPRESSION_COMPARE && expression_is_comparison(right, comparison_mirror(left->comparison)) &&
           expression_equals(left->arguments[0], right->arguments[1]) &&
           expression_equals(left->arguments[1], right->arguments[0]);
}

/* The arm's count if it has no such part. */
static uint32_t find_part(const ExpressionList *arm, const Expression *part) {
    uint32_t position = 0;
    while (position < arm->count && !parts_equal(arm->items[position], part)) position++;
    return position;
}

static bool remove_if_common(Arms *arms, const Expression *part) {
    for (uint32_t i = 0; i < arms->count; i++)
        if (find_part(&arms->items[i], part) == arms->items[i].count) return false;
    for (uint32_t i = 0; i < arms->count; i++) {
        ExpressionList *arm = &arms->items[i];
        uint32_t position = find_part(arm, part);
        memmove(&arm->items[position], &arm->items[position + 1], (--arm->count - position) * sizeof(Expression *));
    }
    return true;
}

static Status extract_common_parts(Rewriter *rewriter, Arms *arms, ExpressionList *conditions) {
    const ExpressionList *first = &arms->items[0];
    for (uint32_t i = 0, tried = 0; i < first->count && tried < MAX_CANDIDATES; tried++) {
        Expression *part = first->items[i];
        if (can_go_first(rewriter, part) && remove_if_common(arms, part))
            TRY(append_expression(rewriter, conditions, part));
        else
            i++;
    }
    return STATUS_OK;
}

static bool is_filter_of(Rewriter *rewriter, const Expression *part, const ColumnSet *table) {
    return expression_reads_only(rewriter, part, table) && expression_reads_any(rewriter, part, table) &&
           can_go_first(rewriter, part);
}

/* Appends the OR of what each arm says about this input alone, if each says something and that is not all. */
static Status imply_filter(Rewriter *rewriter, const Arms *arms, const Plan *input, ExpressionList *conditions) {
    ColumnSet columns = {0};
    ExpressionList terms = {0};
    bool is_whole = true;
    TRY(plan_add_outputs(rewriter, input, &columns));
    for (uint32_t a = 0; a < arms->count; a++) {
        const ExpressionList *arm = &arms->items[a];
        ExpressionList parts = {0};
        for (uint32_t i = 0; i < arm->count; i++)
            if (is_filter_of(rewriter, arm->items[i], &columns))
                TRY(append_expression(rewriter, &parts, arm->items[i]));
        if (parts.count == 0) return STATUS_OK;
        is_whole &= parts.count == arm->count;
        TRY(append_expression(rewriter, &terms,
                              expression_connect(rewriter->arena, EXPRESSION_AND, parts.items, parts.count)));
    }
    if (is_whole) return STATUS_OK;
    return append_expression(rewriter, conditions,
                             expression_connect(rewriter->arena, EXPRESSION_OR, terms.items, terms.count));
}

/* For each input of the joins at and below `node`. */
static Status imply_filters(Rewriter *rewriter, const Arms *arms, const Plan *node, ExpressionList *conditions) {
    TRY(rewriter_descend(rewriter));
    for (uint32_t i = 0; i < node->inputs.count; i++) {
        const Plan *input = node->inputs.items[i];
        if (input->kind == PLAN_JOIN || input->kind == PLAN_FILTER)
            TRY(imply_filters(rewriter, arms, input, conditions));
        else
            TRY(imply_filter(rewriter, arms, input, conditions));
    }
    return STATUS_OK;
}

static Status factor(Rewriter *rewriter, const Plan *node, const Expression *disjunction, ExpressionList *conditions) {
    Arms arms = {.count = disjunction->argument_count};
    TRY(ARENA_ARRAY(rewriter->arena, arms.items, arms.count));
    for (uint32_t i = 0; i < arms.count; i++)
        TRY(expression_split(rewriter->arena, disjunction->arguments[i], EXPRESSION_AND, &arms.items[i]));
    TRY(extract_common_parts(rewriter, &arms, conditions));
    ExpressionList terms = {0};
    for (uint32_t i = 0; i < arms.count; i++) {
        const ExpressionList *arm = &arms.items[i];
        if (arm->count == 0) return STATUS_OK; /* the common parts were all of it */
        TRY(append_expression(rewriter, &terms,
                              expression_connect(rewriter->arena, EXPRESSION_AND, arm->items, arm->count)));
    }
    TRY(imply_filters(rewriter, &arms, node, conditions));
    return append_expression(rewriter, conditions,
                             expression_connect(rewriter->arena, EXPRESSION_OR, terms.items, terms.count));
}

static bool is_disjunction_of_conjunctions(const Expression *condition) {
    for (uint32_t i = 0; i < condition->argument_count && condition->kind == EXPRESSION_OR; i++)
        if (condition->arguments[i]->kind == EXPRESSION_AND) return true;
    return false;
}

Status factor_disjunctions(Rewriter *rewriter, Plan *node) {
    ExpressionList conditions = {0};
    for (uint32_t i = 0; i < node->conditions.count; i++) {
        Expression *condition = node->conditions.items[i];
        TRY(is_disjunction_of_conjunctions(condition) ? factor(rewriter, node, condition, &conditions)
                                                      : append_expression(rewriter, &conditions, condition));
    }
    node->conditions = conditions;
    return STATUS_OK;
}
