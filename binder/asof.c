/* binder/asof.c: ASOF JOIN, which pairs each left row with the one right row that is nearest by an inequality. */
#include "binder/from.h"

enum { READS_LEFT = 1, READS_RIGHT = 2, READS_OTHER = 4 };

static unsigned find_sides(const Plan *join, const Expression *expression) {
    unsigned sides = expression->kind == EXPRESSION_SUBQUERY ? READS_OTHER : 0;
    if (expression->kind == EXPRESSION_COLUMN)
        sides = plan_outputs_column(join->inputs.items[0], expression->column)   ? READS_LEFT
                : plan_outputs_column(join->inputs.items[1], expression->column) ? READS_RIGHT
                                                                                 : READS_OTHER;
    for (uint32_t i = 0; i < expression->argument_count; i++) sides |= find_sides(join, expression->arguments[i]);
    return sides;
}

/* Which operand reads the right side, if the other reads the left; else -1. */
static int find_right_operand(const Plan *join, const Expression *condition) {
    if (condition->kind != EXPRESSION_COMPARE || expression_is_volatile(condition)) return -1;
    unsigned first = find_sides(join, condition->arguments[0]), second = find_sides(join, condition->arguments[1]);
    return first == READS_RIGHT && second == READS_LEFT ? 0 : first == READS_LEFT && second == READS_RIGHT ? 1 : -1;
}

static Status refuse_condition(BindingState *binding, const AstFrom *ast) {
    error_set(binding->error, SQLSTATE_UNSUPPORTED, ast->position_bytes,
              "ASOF JOIN needs exactly one inequality between its two sides");
    return HINT(
        binding->error,
        "Beside it there may be equalities between the sides, and conditions on one side alone that have no subquery.");
}

/* Takes the inequality out of the join's conditions. */
static Status find_nearest(BindingState *binding, const AstFrom *ast, Plan *join) {
    uint32_t kept_count = 0;
    for (uint32_t i = 0; i < join->conditions.count; i++) {
        Expression *condition = join->conditions.items[i];
        unsigned sides = find_sides(join, condition);
        int right = find_right_operand(join, condition);
        bool is_equality =
            right >= 0 && (condition->comparison == COMPARE_EQUAL || condition->comparison == COMPARE_NOT_DISTINCT);
        if (is_equality || (sides <= READS_RIGHT && !expression_is_volatile(condition))) {
            join->conditions.items[kept_count++] = condition;
            continue;
        }
        if (right < 0 || !comparison_is_inequality(condition->comparison) || join->join.nearest != NULL)
            return refuse_condition(binding, ast);
        Comparison comparison = right == 0 ? condition->comparison : comparison_mirror(condition->comparison);
        TRY(ALLOCATED(join->join.nearest = expression_compare(binding->arena, comparison, condition->arguments[right],
                                                              condition->arguments[!right])));
    }
    join->conditions.count = kept_count;
    return join->join.nearest != NULL ? STATUS_OK : refuse_condition(binding, ast);
}

/* The right operand of a match is never NULL, so as a column it tells the padded rows apart. */
static Status drop_padded_rows(BindingState *binding, Plan *join, Plan **top) {
    Expression **operand = &join->join.nearest->arguments[0];
    Plan *project = NULL;
    ColumnId column;
    TRY(builder_project(binding->builder, &project, *operand, NULL, &column));
    TRY(builder_stack(binding->builder, &join->inputs.items[1], project));
    TRY(ALLOCATED(*operand = builder_read(binding->builder, column)));
    Expression *is_matched;
    TRY(ALLOCATED(is_matched = expression_not(binding->arena, expression_is_null(binding->arena, *operand))));
    return builder_filter(binding->builder, top, is_matched);
}

Status bind_asof_join(BindingState *binding, const AstFrom *ast, Plan **join) {
    if ((*join)->join.is_lateral) return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast, "ASOF JOIN cannot be LATERAL");
    (*join)->join.kind = JOIN_ASOF;
    if (ast->join.condition == NULL) /* USING: the last column is the one to be nearest by */
        (*join)->conditions.items[(*join)->conditions.count - 1]->comparison = COMPARE_GREATER_EQUAL;
    TRY(find_nearest(binding, ast, *join));
    return ast->join.kind == AST_JOIN_INNER ? drop_padded_rows(binding, *join, join) : STATUS_OK;
}
