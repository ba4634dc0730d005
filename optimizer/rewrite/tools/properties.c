#include "optimizer/rewrite/tools/properties.h"

#include "exec/function.h"
#include "storage/key_index.h"

enum {
    PROOF_STEPS = 400, /* a proof is given up after this many nodes, which bounds both its time and its stack */
    MAX_FIXED_COLUMNS = 64,
};

/* Of a CASE, the arguments at odd positions and the last one are results. */
static bool is_case_result(const Expression *expression, uint32_t position) {
    return position % 2 == 1 || position == expression->argument_count - 1;
}

static bool any_argument_propagates(const Expression *expression, const ColumnSet *nulls) {
    for (uint32_t i = 0; i < expression->argument_count; i++)
        if (expression_propagates_nulls(expression->arguments[i], nulls)) return true;
    return false;
}

bool expression_propagates_nulls(const Expression *expression, const ColumnSet *nulls) {
    switch (expression->kind) {
    case EXPRESSION_COLUMN: return columns_contain(nulls, expression->column);
    case EXPRESSION_CONSTANT: return expression->constant.is_null;
    case EXPRESSION_CALL: return !expression->function->handles_nulls && any_argument_propagates(expression, nulls);
    case EXPRESSION_COMPARE:
        return expression_is_strict_comparison(expression) && any_argument_propagates(expression, nulls);
    case EXPRESSION_NOT:
    case EXPRESSION_IN: return expression_propagates_nulls(expression->arguments[0], nulls);
    case EXPRESSION_AND:
    case EXPRESSION_OR:
    case EXPRESSION_COALESCE:
    case EXPRESSION_CASE:
        for (uint32_t i = 0; i < expression->argument_count; i++) {
            if (expression->kind == EXPRESSION_CASE && !is_case_result(expression, i)) continue;
            if (!expression_propagates_nulls(expression->arguments[i], nulls)) return false;
        }
        return true;
    default: return false;
    }
}

static bool condition_rejects_nulls(const Expression *condition, const ColumnSet *nulls) {
    if (condition->kind == EXPRESSION_AND || condition->kind == EXPRESSION_OR) {
        bool is_decisive = condition->kind == EXPRESSION_AND;
        for (uint32_t i = 0; i < condition->argument_count; i++)
            if (condition_rejects_nulls(condition->arguments[i], nulls) == is_decisive) return is_decisive;
        return !is_decisive;
    }
    if (condition->kind == EXPRESSION_NOT && condition->arguments[0]->kind == EXPRESSION_IS_NULL)
        return expression_propagates_nulls(condition->arguments[0]->arguments[0], nulls);
    return expression_propagates_nulls(condition, nulls);
}

bool conditions_reject_nulls(const ExpressionList *conditions, const ColumnSet *nulls) {
    for (uint32_t i = 0; i < conditions->count; i++)
        if (condition_rejects_nulls(conditions->items[i], nulls)) return true;
    return false;
}

bool conditions_reject_null_column(const ExpressionList *conditions, ColumnId column) {
    uint64_t storage;
    ColumnSet nulls = columns_of_one(column, &storage);
    return conditions_reject_nulls(conditions, &nulls);
}

static bool prove_column_not_null(const Plan *plan, ColumnId column, int *steps);

static bool prove_not_null(const Plan *plan, const Expression *expression, int *steps) {
    switch (expression->kind) {
    case EXPRESSION_COLUMN: return prove_column_not_null(plan, expression->column, steps);
    case EXPRESSION_CONSTANT: return !expression->constant.is_null;
    case EXPRESSION_IS_NULL: return true;
    case EXPRESSION_SUBQUERY: return expression->subquery->kind == SUBQUERY_EXISTS;
    case EXPRESSION_COALESCE: return prove_not_null(plan, expression->arguments[expression->argument_count - 1], steps);
    case EXPRESSION_COMPARE:
        if (!expression_is_strict_comparison(expression)) return true;
        break;
    case EXPRESSION_AND:
    case EXPRESSION_OR:
    case EXPRESSION_NOT:
    case EXPRESSION_IN:
    case EXPRESSION_CASE: break;
    default: return false;
    }
    for (uint32_t i = 0; i < expression->argument_count; i++) {
        if (expression->kind == EXPRESSION_CASE && !is_case_result(expression, i)) continue;
        if (!prove_not_null(plan, expression->arguments[i], steps)) return false;
    }
    return true;
}

static bool prove_own_column_not_null(const Plan *plan, uint32_t position, int *steps) {
    switch (plan->kind) {
    case PLAN_SCAN: return position == plan->table->column_count || plan->table->columns[position]->is_not_null;
    case PLAN_JOIN: return true; /* the mark */
    case PLAN_PROJECT: return prove_not_null(plan_input(plan), plan->projections.items[position], steps);
    case PLAN_SHARED:
        return plan->shared->step == NULL &&
               prove_column_not_null(plan->shared->plan, plan->shared->columns.items[position], steps);
    case PLAN_AGGREGATE:
        if (position < plan->aggregate.keys.count)
            return prove_not_null(plan_input(plan), plan->aggregate.keys.items[position], steps);
        return aggregate_only_counts(&plan->aggregate.calls.items[position - plan->aggregate.keys.count]);
    case PLAN_UNION:
        for (uint32_t i = 0; i < plan->inputs.count; i++)
            if (!prove_column_not_null(plan->inputs.items[i], plan->branches.items[i].items[position], steps))
                return false;
        return true;
    default: return false;
    }
}

static bool prove_column_not_null(const Plan *plan, ColumnId column, int *steps) {
    if (--*steps < 0) return false;
    uint32_t position = columns_find(plan->columns, column);
    if (position != COLUMN_NONE) return prove_own_column_not_null(plan, position, steps);
    if (plan_visible_input_count(plan) == 0 || plan_is_join(plan, JOIN_FULL)) return false;
    bool is_inner = plan_is_join(plan, JOIN_INNER);
    if ((is_inner || plan->kind == PLAN_FILTER) && conditions_reject_null_column(&plan->conditions, column))
        return true;
    return (is_inner && prove_column_not_null(join_right(plan), column, steps)) ||
           prove_column_not_null(plan_input(plan), column, steps);
}

bool column_is_never_null(const Plan *plan, ColumnId column) {
    return prove_column_not_null(plan, column, &(int){PROOF_STEPS});
}

bool expression_is_never_null(const Plan *plan, const Expression *expression) {
    return prove_not_null(plan, expression, &(int){PROOF_STEPS});
}

/* A proof that at most one row has given values, none of them NULL, in the fixed columns. */
typedef struct {
    Rewriter *rewriter;
    ColumnId fixed[MAX_FIXED_COLUMNS];
    uint32_t fixed_count;
    int steps;
} Uniqueness;

static bool is_fixed(const Uniqueness *proof, ColumnId column) {
    for (uint32_t i = 0; i < proof->fixed_count; i++)
        if (proof->fixed[i] == column) return true;
    return false;
}

static void fix_if_column(Uniqueness *proof, const Expression *expression) {
    if (expression->kind == EXPRESSION_COLUMN && proof->fixed_count < MAX_FIXED_COLUMNS &&
        !is_fixed(proof, expression->column))
        proof->fixed[proof->fixed_count++] = expression->column;
}

/* Fixes the columns that the conditions equate to a value that is the same for all rows of `varying`. */
static void fix_equated_columns(Uniqueness *proof, const ExpressionList *conditions, const Plan *varying) {
    for (uint32_t i = 0; i < conditions->count; i++) {
        const Expression *condition = conditions->items[i];
        if (!expression_is_comparison(condition, COMPARE_EQUAL)) continue;
        for (int side = 0; side < 2; side++) {
            const Expression *value = condition->arguments[1 - side];
            if ((value->kind == EXPRESSION_COLUMN && is_fixed(proof, value->column)) ||
                (!expression_reads_plan(proof->rewriter, value, varying) &&
                 expression_is_movable(proof->rewriter, value)))
                fix_if_column(proof, condition->arguments[side]);
        }
    }
}

static bool is_key_fixed(const Uniqueness *proof, const Plan *scan, const KeyIndex *key) {
    uint32_t fixed_count = 0;
    for (uint32_t i = 0; i < proof->fixed_count; i++) {
        uint32_t position = proof->fixed[i] - scan->columns.items[0];
        if (position >= scan->table->column_count) continue;
        for (uint32_t k = 0; k < key->column_count; k++)
            fixed_count += key->columns[k] == scan->table->columns[position];
    }
    return fixed_count == key->column_count;
}

static bool prove_unique(Uniqueness *proof, const Plan *plan);

/* For each one row of the join's other input. */
static bool prove_side_unique(Uniqueness *proof, const Plan *join, const Plan *side) {
    uint32_t known_count = proof->fixed_count;
    fix_equated_columns(proof, &join->conditions, side);
    bool is_unique = prove_unique(proof, side);
    proof->fixed_count = known_count;
    return is_unique;
}

static bool prove_join_unique(Uniqueness *proof, const Plan *join) {
    const Plan *left = join_left(join), *right = join_right(join);
    if (join->join.is_lateral) return false;
    switch (join->join.kind) {
    case JOIN_FULL: return false;
    case JOIN_LEFT: return prove_side_unique(proof, join, right) && prove_unique(proof, left);
    case JOIN_INNER:
        fix_equated_columns(proof, &join->conditions, join);
        if (prove_unique(proof, right)) return prove_side_unique(proof, join, left);
        return prove_side_unique(proof, join, right) && prove_unique(proof, left);
    default: return prove_unique(proof, left);
    }
}

static bool prove_unique(Uniqueness *proof, const Plan *plan) {
    if (--proof->steps < 0) return false;
    int64_t limit;
    switch (plan->kind) {
    case PLAN_SCAN:
        for (const KeyIndex *key = plan->table->keys; key != NULL; key = key->next)
            if (is_key_fixed(proof, plan, key)) return true;
        return is_fixed(proof, plan->columns.items[plan->table->column_count]);
    case PLAN_VALUES: return plan->values.row_count <= 1;
    case PLAN_JOIN: return prove_join_unique(proof, plan);
    case PLAN_AGGREGATE:
        for (uint32_t i = 0; i < plan->aggregate.keys.count; i++)
            if (!is_fixed(proof, plan->columns.items[i])) return false;
        return true;
    case PLAN_FILTER: fix_equated_columns(proof, &plan->conditions, plan); break;
    case PLAN_PROJECT:
        for (uint32_t i = 0; i < plan->columns.count; i++)
            if (is_fixed(proof, plan->columns.items[i])) fix_if_column(proof, plan->projections.items[i]);
        break;
    case PLAN_LIMIT:
        if (limit_bound_is_known(plan->limit.count, INT64_MAX, &limit) && limit <= 1) return true;
        break;
    case PLAN_SORT:
    case PLAN_WINDOW: break;
    default: return false;
    }
    return prove_unique(proof, plan_input(plan));
}

bool plan_is_unique_on(Rewriter *rewriter, const Plan *plan, const ExpressionList *keys) {
    Uniqueness proof = {.rewriter = rewriter, .steps = PROOF_STEPS};
    for (uint32_t i = 0; i < MIN(keys->count, MAX_FIXED_COLUMNS); i++)
        if (expression_is_never_null(plan, keys->items[i])) fix_if_column(&proof, keys->items[i]);
    return prove_unique(&proof, plan);
}

bool join_matches_at_most_once(Rewriter *rewriter, const Plan *join) {
    return prove_side_unique(&(Uniqueness){.rewriter = rewriter, .steps = PROOF_STEPS}, join, join_right(join));
}

bool plan_has_exactly_one_row(const Plan *plan) {
    while (plan->kind == PLAN_PROJECT || plan->kind == PLAN_SORT || plan->kind == PLAN_WINDOW) plan = plan_input(plan);
    return plan_is_total_aggregate(plan) || (plan->kind == PLAN_VALUES && plan->values.row_count == 1);
}
