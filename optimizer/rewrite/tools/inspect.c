#include "optimizer/rewrite/tools/inspect.h"

#include "exec/function.h"

Status plan_add_outputs(Rewriter *rewriter, const Plan *plan, ColumnSet *set) {
    TRY(worker_check_stack(rewriter->worker));
    for (uint32_t i = 0; i < plan_visible_input_count(plan); i++)
        TRY(plan_add_outputs(rewriter, plan->inputs.items[i], set));
    return columns_add_list(rewriter->arena, set, &plan->columns);
}

Status plan_list_outputs(Rewriter *rewriter, const Plan *plan, ColumnList *out) {
    ColumnSet outputs = {0};
    TRY(plan_add_outputs(rewriter, plan, &outputs));
    return columns_list(rewriter->arena, &outputs, &(ColumnSet){0}, out);
}

bool plan_outputs_any(Rewriter *rewriter, const Plan *plan, const ColumnSet *set) {
    if (!rewriter_can_descend(rewriter) || columns_contain_any(set, &plan->columns)) return true;
    for (uint32_t i = plan_visible_input_count(plan); i-- > 0;)
        if (plan_outputs_any(rewriter, plan->inputs.items[i], set)) return true;
    return false;
}

typedef struct {
    Rewriter *rewriter;
    Usage *usage;
} UsageWalk;

static Status visit_for_usage(void *argument, Expression **expression) {
    UsageWalk *walk = argument;
    return expression_find_usage(walk->rewriter, *expression, walk->usage);
}

Status expression_find_usage(Rewriter *rewriter, Expression *expression, Usage *usage) {
    if (expression->kind == EXPRESSION_COLUMN) return columns_add(rewriter->arena, &usage->read, expression->column);
    TRY(worker_check_stack(rewriter->worker));
    for (uint32_t i = 0; i < expression->argument_count; i++)
        TRY(expression_find_usage(rewriter, expression->arguments[i], usage));
    return subquery_is_open(expression) ? plan_find_usage(rewriter, expression->subquery->plan, usage) : STATUS_OK;
}

Status plan_find_usage(Rewriter *rewriter, Plan *plan, Usage *usage) {
    TRY(rewriter_descend(rewriter));
    for (uint32_t i = 0; i < plan->inputs.count; i++) TRY(plan_find_usage(rewriter, plan->inputs.items[i], usage));
    if (plan_is_open_shared(plan)) {
        TRY(plan_find_usage(rewriter, plan->shared->plan, usage));
        TRY(plan_find_usage(rewriter, plan->shared->step, usage));
    }
    TRY(columns_add_list(rewriter->arena, &usage->defined, &plan->columns));
    return plan_visit_expressions(plan, visit_for_usage, &(UsageWalk){rewriter, usage});
}

Status usage_list_outer_columns(Rewriter *rewriter, const Usage *usage, ColumnList *out) {
    return columns_list(rewriter->arena, &usage->read, &usage->defined, out);
}

Status usage_is_closed(Rewriter *rewriter, const Usage *usage, bool *out) {
    ColumnList outer = {0};
    TRY(usage_list_outer_columns(rewriter, usage, &outer));
    *out = outer.count == 0;
    return STATUS_OK;
}

Status plan_is_closed(Rewriter *rewriter, Plan *plan, bool *out) {
    Usage usage = {0};
    TRY(plan_find_usage(rewriter, plan, &usage));
    return usage_is_closed(rewriter, &usage, out);
}

bool expressions_contain(const ExpressionList *list, const Expression *expression) {
    for (uint32_t i = 0; i < list->count; i++)
        if (expression_equals(list->items[i], expression)) return true;
    return false;
}

/* A search for an expression node that passes a test. */
typedef struct Search {
    Rewriter *rewriter;
    bool (*test)(const struct Search *search, const Expression *node);
    const void *subject;
} Search;

static bool search_plan(Search *search, Plan *plan);

static bool search_expression(Search *search, const Expression *expression) {
    if (search->test(search, expression)) return true;
    if (expression->argument_count > 0 && !rewriter_can_descend(search->rewriter)) return true;
    for (uint32_t i = 0; i < expression->argument_count; i++)
        if (search_expression(search, expression->arguments[i])) return true;
    return subquery_is_open(expression) && search_plan(search, expression->subquery->plan);
}

/* A find ends the visit as an error would. */
static Status visit_until_found(void *search, Expression **expression) {
    return search_expression(search, *expression) ? STATUS_ERROR : STATUS_OK;
}

static bool search_node(Search *search, Plan *node) {
    return plan_visit_expressions(node, visit_until_found, search) != STATUS_OK;
}

static bool search_plan(Search *search, Plan *plan) {
    if (!rewriter_can_descend(search->rewriter) || search_node(search, plan)) return true;
    for (uint32_t i = 0; i < plan->inputs.count; i++)
        if (search_plan(search, plan->inputs.items[i])) return true;
    return plan_is_open_shared(plan) &&
           (search_plan(search, plan->shared->plan) || search_plan(search, plan->shared->step));
}

static bool is_column_in_set(const Search *search, const Expression *node) {
    return node->kind == EXPRESSION_COLUMN && columns_contain(search->subject, node->column);
}

static bool is_column_outside_set(const Search *search, const Expression *node) {
    return node->kind == EXPRESSION_COLUMN && !columns_contain(search->subject, node->column);
}

static bool is_column_of_plan(const Search *search, const Expression *node) {
    return node->kind == EXPRESSION_COLUMN && plan_outputs_column(search->subject, node->column);
}

static bool is_open_subquery(const Search *search, const Expression *node) { return subquery_is_open(node); }

static bool is_last_wanted_any(const Search *search, const Expression *node) {
    uint32_t *const *wanted_count = search->subject;
    return subquery_is_open(node) && node->subquery->kind == SUBQUERY_ANY && --**wanted_count == 0;
}

static bool is_volatile_call(const Search *search, const Expression *node) {
    return node->kind == EXPRESSION_CALL && node->function->is_volatile;
}

static bool is_immovable(const Search *search, const Expression *node) {
    return subquery_is_open(node) || is_volatile_call(search, node);
}

static bool is_fallible_on_rows(const Search *search, const Expression *node) {
    if (subquery_is_open(node)) return node->subquery->kind == SUBQUERY_SCALAR;
    return node->kind == EXPRESSION_CALL && !node->function->never_fails &&
           expression_contains(node, EXPRESSION_COLUMN);
}

static bool is_fallible(const Search *search, const Expression *node) {
    if (node->kind == EXPRESSION_SUBQUERY) return node->subquery->kind != SUBQUERY_ANY;
    return node->kind == EXPRESSION_CALL && !node->function->never_fails;
}

bool expression_reads_any(Rewriter *rewriter, const Expression *expression, const ColumnSet *set) {
    return search_expression(&(Search){rewriter, is_column_in_set, set}, expression);
}

bool expression_reads_only(Rewriter *rewriter, const Expression *expression, const ColumnSet *set) {
    return !search_expression(&(Search){rewriter, is_column_outside_set, set}, expression);
}

bool expression_reads_plan(Rewriter *rewriter, const Expression *expression, const Plan *plan) {
    return search_expression(&(Search){rewriter, is_column_of_plan, plan}, expression);
}

bool node_reads_any(Rewriter *rewriter, Plan *node, const ColumnSet *set) {
    return search_node(&(Search){rewriter, is_column_in_set, set}, node);
}

bool plan_reads_any(Rewriter *rewriter, Plan *plan, const ColumnSet *set) {
    return search_plan(&(Search){rewriter, is_column_in_set, set}, plan);
}

bool expression_has_open_subquery(Rewriter *rewriter, const Expression *expression) {
    return search_expression(&(Search){rewriter, is_open_subquery, NULL}, expression);
}

bool node_has_open_subquery(Rewriter *rewriter, Plan *node) {
    return search_node(&(Search){rewriter, is_open_subquery, NULL}, node);
}

bool plan_has_open_anys(Rewriter *rewriter, Plan *plan, uint32_t least_count) {
    uint32_t *wanted_count = &least_count;
    return search_plan(&(Search){rewriter, is_last_wanted_any, &wanted_count}, plan);
}

bool expression_is_movable(Rewriter *rewriter, const Expression *expression) {
    return !search_expression(&(Search){rewriter, is_immovable, NULL}, expression);
}

bool plan_is_volatile(Rewriter *rewriter, Plan *plan) {
    return search_plan(&(Search){rewriter, is_volatile_call, NULL}, plan);
}

bool expression_may_fail_on_rows(Rewriter *rewriter, const Expression *expression) {
    return search_expression(&(Search){rewriter, is_fallible_on_rows, NULL}, expression);
}

bool plan_may_fail_on_rows(Rewriter *rewriter, Plan *plan) {
    return search_plan(&(Search){rewriter, is_fallible_on_rows, NULL}, plan);
}

bool plan_may_fail(Rewriter *rewriter, Plan *plan) { return search_plan(&(Search){rewriter, is_fallible, NULL}, plan); }

bool plan_is_cheap_to_repeat(Rewriter *rewriter, Plan *plan) {
    const Plan *leaf = plan;
    while (leaf->kind == PLAN_FILTER || leaf->kind == PLAN_PROJECT) leaf = plan_input(leaf);
    return (leaf->kind == PLAN_SCAN || leaf->kind == PLAN_SHARED) && !plan_is_volatile(rewriter, plan);
}

Plan *plan_find_sort(Plan *plan) {
    while (plan->kind == PLAN_PROJECT || plan->kind == PLAN_FILTER || plan->kind == PLAN_LIMIT) plan = plan_input(plan);
    return plan->kind == PLAN_SORT ? plan : NULL;
}

bool limit_bound_is_known(const Expression *bound, int64_t absent, int64_t *out) {
    if (bound != NULL && bound->kind != EXPRESSION_CONSTANT) return false;
    *out = bound == NULL || bound->constant.is_null ? absent : bound->constant.integer;
    return *out >= 0;
}
