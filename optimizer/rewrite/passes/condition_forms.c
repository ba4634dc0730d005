/* optimizer/rewrite/passes/condition_forms.c: puts conditions in the forms that scans and joins serve best.
 *
 *   NOT (a OR b)                          NOT a AND NOT b, and likewise for AND
 *   NOT x < y                             x >= y; all values are ordered, NaN included
 *   x = 1 OR x = 2                        x IN (1, 2)
 *   CASE WHEN a THEN true ELSE false END  a
 *
 * The last turns FALSE into NULL, so it is legal only in a condition and under no NOT. The others are always. */
#include "optimizer/rewrite/passes/passes.h"

static bool is_literal(const Expression *expression) {
    return expression->kind == EXPRESSION_CONSTANT || expression->kind == EXPRESSION_PARAMETER;
}

/* For `column = literal` either way round, and `column IN (literals)`: the column's position; else -1. */
static int find_tested_column(const Expression *term) {
    if (term->kind != EXPRESSION_IN && !expression_is_comparison(term, COMPARE_EQUAL)) return -1;
    uint32_t position = term->kind == EXPRESSION_COMPARE && is_literal(term->arguments[0]);
    for (uint32_t i = 0; i < term->argument_count; i++)
        if (i == position ? term->arguments[i]->kind != EXPRESSION_COLUMN : !is_literal(term->arguments[i])) return -1;
    return (int)position;
}

/* The terms of an OR that test one column. */
typedef struct {
    ExpressionList arguments; /* of the IN */
    uint32_t place;           /* of the first such term among those that are kept */
    uint32_t term_count;
} Membership;

static Status merge_equalities(Rewriter *rewriter, ExpressionList *terms) {
    LIST(Membership) lists = {0};
    uint32_t kept_count = 0;
    for (uint32_t t = 0; t < terms->count; t++) {
        Expression *term = terms->items[t];
        int position = find_tested_column(term);
        if (position < 0) {
            terms->items[kept_count++] = term;
            continue;
        }
        Expression *column = term->arguments[position];
        uint32_t list = 0;
        while (list < lists.count && lists.items[list].arguments.items[0]->column != column->column) list++;
        if (list == lists.count) {
            TRY(LIST_APPEND(rewriter->arena, lists, (Membership){.place = kept_count}));
            TRY(append_expression(rewriter, &lists.items[list].arguments, column));
            terms->items[kept_count++] = term;
        }
        lists.items[list].term_count++;
        for (uint32_t i = 0; i < term->argument_count; i++)
            if (i != (uint32_t)position)
                TRY(append_expression(rewriter, &lists.items[list].arguments, term->arguments[i]));
    }
    terms->count = kept_count;
    for (uint32_t i = 0; i < lists.count; i++) {
        const Membership *list = &lists.items[i];
        if (list->term_count == 1) continue;
        TRY(ALLOCATED(terms->items[list->place] = expression_make(rewriter->arena, EXPRESSION_IN, type_of(TYPE_BOOLEAN),
                                                                  list->arguments.items, list->arguments.count)));
    }
    return STATUS_OK;
}

static Expression *negate(Arena *arena, Expression *condition) {
    if (condition->kind != EXPRESSION_COMPARE) return expression_not(arena, condition);
    return expression_compare(arena, comparison_negate(condition->comparison), condition->arguments[0],
                              condition->arguments[1]);
}

/* Appends the condition to the terms of an AND or OR. */
static Status add_terms(Rewriter *rewriter, Expression *condition, bool is_negated, ExpressionKind connective,
                        ExpressionList *terms) {
    TRY(worker_check_stack(rewriter->worker));
    if (condition->kind == EXPRESSION_NOT)
        return add_terms(rewriter, condition->arguments[0], !is_negated, connective, terms);
    if (condition->kind == EXPRESSION_CASE && !is_negated && condition->argument_count == 3 &&
        expression_is_boolean(condition->arguments[1], true) && expression_is_boolean(condition->arguments[2], false))
        return add_terms(rewriter, condition->arguments[0], false, connective, terms);
    if ((condition->kind != EXPRESSION_AND && condition->kind != EXPRESSION_OR) ||
        (is_negated && expression_is_long_or(condition)))
        return append_expression(rewriter, terms, is_negated ? negate(rewriter->arena, condition) : condition);

    ExpressionKind kind = (condition->kind == EXPRESSION_AND) != is_negated ? EXPRESSION_AND : EXPRESSION_OR;
    ExpressionList inner = {0};
    for (uint32_t i = 0; i < condition->argument_count; i++)
        TRY(add_terms(rewriter, condition->arguments[i], is_negated, kind, kind == connective ? terms : &inner));
    if (kind == connective) return STATUS_OK;
    if (kind == EXPRESSION_OR) TRY(merge_equalities(rewriter, &inner));
    return append_expression(rewriter, terms, expression_connect(rewriter->arena, kind, inner.items, inner.count));
}

Status normalize_conditions(Rewriter *rewriter, Plan *node) {
    ExpressionList conditions = {0};
    for (uint32_t i = 0; i < node->conditions.count; i++)
        TRY(add_terms(rewriter, node->conditions.items[i], false, EXPRESSION_AND, &conditions));
    node->conditions = conditions;
    return STATUS_OK;
}
