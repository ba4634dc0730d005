/* optimizer/rewrite/unnest/quantified.c: the three values of ANY, and so of IN, NOT IN and ALL.
 *
 * A join finds the rows for which the result is TRUE. For `x = y`, it is NULL for the others if some y is NULL, or if x
 * is and there is any y at all. Those are questions of their own that involve no comparison, so the join keeps its
 * plain equality, and can hash. */
#include "optimizer/rewrite/unnest/unnest.h"

enum { DEEP_NESTING_ANYS = 4 };

/* A comparison of an outer value with a value of the subquery's rows. */
typedef struct {
    Expression *outer, *inner;
    Comparison comparison; /* with the outer value on the left */
} Operands;

static Status match_operands(Rewriter *rewriter, const Plan *plan, const Expression *test, Operands *out) {
    *out = (Operands){0};
    if (!expression_is_strict_comparison(test)) return STATUS_OK;
    ColumnSet inner = {0};
    TRY(plan_add_outputs(rewriter, plan, &inner));
    for (int side = 0; side < 2; side++) {
        Expression *first = test->arguments[side], *second = test->arguments[1 - side];
        if (expression_reads_any(rewriter, first, &inner) || !expression_reads_only(rewriter, second, &inner)) continue;
        *out = (Operands){first, second, side == 0 ? test->comparison : comparison_mirror(test->comparison)};
        break;
    }
    return STATUS_OK;
}

Expression *make_null_if_unknown(Rewriter *rewriter, Expression *is_unknown) {
    Expression *null = expression_null(rewriter->arena, type_of(TYPE_BOOLEAN));
    return make_if(rewriter, is_unknown, null, expression_boolean(rewriter->arena, false));
}

static Expression *make_copy(Rewriter *rewriter, Expression *expression) {
    return expression != NULL && copy_expression(rewriter, &expression) == STATUS_OK ? expression : NULL;
}

/* A copy of `any` that has another test. */
static Expression *make_variant(Rewriter *rewriter, const Expression *any, Expression *test) {
    Expression *variant = test == NULL ? NULL : expression_copy_node(rewriter->arena, any);
    if (variant != NULL) variant->arguments[0] = test;
    return make_copy(rewriter, variant);
}

static Status add_bool_or(Rewriter *rewriter, Plan *aggregate, Expression *argument, Expression **out) {
    TRY(ALLOCATED(argument));
    return add_named_call(rewriter, aggregate, "bool_or", argument, out);
}

static Status make_scalar_test(Rewriter *rewriter, Plan *plan, const Operands *operands, Expression **out) {
    Expression *outer_is_null = expression_is_null(rewriter->arena, operands->outer);
    if (expression_is_never_null(plan, operands->inner)) {
        Expression *has_rows = make_copy(rewriter, make_subquery(rewriter, SUBQUERY_EXISTS, plan, COLUMN_NONE));
        return ALLOCATED(*out = make_connective(rewriter, EXPRESSION_AND, outer_is_null, has_rows));
    }
    /* One subquery answers both questions: has_null is itself NULL if there are no rows. So the test is whether
     * has_null >= (outer IS NOT NULL). */
    Expression *has_null;
    TRY(wrap_in(rewriter, &plan, PLAN_AGGREGATE));
    TRY(add_bool_or(rewriter, plan, expression_is_null(rewriter->arena, operands->inner), &has_null));
    has_null = make_copy(rewriter, make_subquery(rewriter, SUBQUERY_SCALAR, plan, has_null->column));
    Expression *needs_null = expression_not(rewriter->arena, outer_is_null);
    return ALLOCATED(*out = expression_compare(rewriter->arena, COMPARE_GREATER_EQUAL, has_null, needs_null));
}

/* What is known about the parts of a test of row values. */
typedef struct {
    ExpressionList not_false;                /* one for each part */
    ExpressionList outer_nulls, inner_nulls; /* `operand IS NULL`, for each that can be */
    bool has_other_nulls;
} RowTest;

static Status add_part(Rewriter *rewriter, const Plan *outer, const Plan *inner, Expression *part, RowTest *test) {
    Arena *arena = rewriter->arena;
    Operands operands;
    TRY(match_operands(rewriter, inner, part, &operands));
    bool is_nullable = false;
    if (operands.outer == NULL) test->has_other_nulls |= is_nullable = !expression_is_never_null(outer, part);
    if (operands.outer != NULL && !expression_is_never_null(outer, operands.outer)) {
        is_nullable = true;
        TRY(append_expression(rewriter, &test->outer_nulls, expression_is_null(arena, operands.outer)));
    }
    if (operands.outer != NULL && !expression_is_never_null(inner, operands.inner)) {
        is_nullable = true;
        TRY(append_expression(rewriter, &test->inner_nulls, expression_is_null(arena, operands.inner)));
    }
    if (is_nullable) part = make_coalesce(rewriter, part, expression_boolean(arena, true));
    return append_expression(rewriter, &test->not_false, part);
}

/* Pairs of rows must be compared one by one, but only those in which one side has a NULL. */
static Status make_row_test(Rewriter *rewriter, const Expression *any, const RowTest *test, Expression **out) {
    Arena *arena = rewriter->arena;
    Expression *not_false = expression_connect(arena, EXPRESSION_AND, test->not_false.items, test->not_false.count);
    if (test->has_other_nulls) return ALLOCATED(*out = make_variant(rewriter, any, not_false));
    ExpressionList cases = {0};
    for (int side = 0; side < 2; side++) {
        const ExpressionList *nulls = side == 0 ? &test->inner_nulls : &test->outer_nulls;
        if (nulls->count == 0) continue;
        Expression *has_null = expression_connect(arena, EXPRESSION_OR, nulls->items, nulls->count);
        Expression *narrowed = make_connective(rewriter, EXPRESSION_AND, has_null, not_false);
        TRY(append_expression(rewriter, &cases, make_variant(rewriter, any, narrowed)));
    }
    return ALLOCATED(*out = expression_connect(arena, EXPRESSION_OR, cases.items, cases.count));
}

/* The subquery is about to be copied. Where it is uncorrelated, the copies can share the work. */
static Status prepare_for_copies(Rewriter *rewriter, Plan **slot, bool is_read_whole) {
    bool is_closed;
    TRY(plan_is_closed(rewriter, *slot, &is_closed));
    if (!is_closed) return STATUS_OK;
    TRY(unnest_plan(rewriter, slot));
    return is_read_whole || plan_is_volatile(rewriter, *slot) ? make_repeatable(rewriter, slot, "subquery") : STATUS_OK;
}

Status any_make_unknown_test(Rewriter *rewriter, const Plan *outer, Expression *any, Expression **out) {
    Plan **inner = &any->subquery->plan;
    ExpressionList parts = {0};
    RowTest test = {0};
    *out = NULL;
    TRY(expression_split(rewriter->arena, any->arguments[0], EXPRESSION_AND, &parts));
    for (uint32_t i = 0; i < parts.count; i++) TRY(add_part(rewriter, outer, *inner, parts.items[i], &test));
    if (!test.has_other_nulls && test.outer_nulls.count == 0 && test.inner_nulls.count == 0) return STATUS_OK;
    TRY(prepare_for_copies(rewriter, inner, parts.count > 1 || test.inner_nulls.count > 0));
    Operands operands;
    TRY(match_operands(rewriter, *inner, any->arguments[0], &operands));
    if (operands.outer != NULL) return make_scalar_test(rewriter, *inner, &operands, out);
    return make_row_test(rewriter, any, &test, out);
}

Status any_aggregate_if_deeply_nested(Rewriter *rewriter, Expression **slot) {
    Arena *arena = rewriter->arena;
    Plan *plan = (*slot)->subquery->plan;
    bool is_closed;
    if (!plan_has_open_anys(rewriter, plan, DEEP_NESTING_ANYS)) return STATUS_OK;
    TRY(plan_is_closed(rewriter, plan, &is_closed));
    if (is_closed) return STATUS_OK; /* it is unnested before it is copied */
    Expression *test = (*slot)->arguments[0], *is_true, *is_unknown;
    TRY(wrap_in(rewriter, &plan, PLAN_AGGREGATE));
    TRY(add_bool_or(rewriter, plan, test, &is_true));
    TRY(add_bool_or(rewriter, plan, expression_is_null(arena, test), &is_unknown));
    ColumnId result;
    Expression *value = make_if(rewriter, is_true, is_true, make_null_if_unknown(rewriter, is_unknown));
    TRY(wrap_in_projection(rewriter, &plan, value, &result));
    return ALLOCATED(*slot = make_subquery(rewriter, SUBQUERY_SCALAR, plan, result));
}

static Status compare_with_extreme(Rewriter *rewriter, Plan *aggregate, const Operands *operands, const char *name,
                                   ExpressionList *tests) {
    Expression *extreme;
    TRY(add_named_call(rewriter, aggregate, name, operands->inner, &extreme));
    return append_expression(rewriter, tests,
                             expression_compare(rewriter->arena, operands->comparison, operands->outer, extreme));
}

/* x exceeds some y if it exceeds the least, and differs from some y if it differs from the least or the greatest. */
Status any_reduce_to_extremes(Rewriter *rewriter, Subquery *subquery, Expression **test) {
    Operands operands;
    bool is_closed;
    TRY(match_operands(rewriter, subquery->plan, *test, &operands));
    if (operands.inner == NULL || operands.comparison == COMPARE_EQUAL || operands.inner->type.id == TYPE_NULL)
        return STATUS_OK;
    TRY(plan_is_closed(rewriter, subquery->plan, &is_closed));
    if (!is_closed) return STATUS_OK;
    ExpressionList tests = {0};
    TRY(wrap_in(rewriter, &subquery->plan, PLAN_AGGREGATE));
    if (operands.comparison != COMPARE_LESS && operands.comparison != COMPARE_LESS_EQUAL)
        TRY(compare_with_extreme(rewriter, subquery->plan, &operands, "min", &tests));
    if (operands.comparison != COMPARE_GREATER && operands.comparison != COMPARE_GREATER_EQUAL)
        TRY(compare_with_extreme(rewriter, subquery->plan, &operands, "max", &tests));
    return ALLOCATED(*test = expression_connect(rewriter->arena, EXPRESSION_OR, tests.items, tests.count));
}
