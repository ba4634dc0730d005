/* binder/expression/subquery.c: subqueries in expressions. They keep their correlation, which rewrites remove.
 */
#include "binder/expression/subquery.h"

#include "binder/expression/comparison.h"
#include "binder/query.h"

static Status make_node(BindingState *binding, Subquery subquery, Type type, Expression *test, Expression **out) {
    TRY(ALLOCATED(*out = expression_make(binding->arena, EXPRESSION_SUBQUERY, type, &test, test != NULL)));
    binding->builder->query->needs_unnesting = true;
    return ALLOCATED((*out)->subquery = arena_copy(binding->arena, &subquery, sizeof subquery));
}

static Status make_scalar(BindingState *binding, const AstExpression *ast, const BoundQuery *bound, Expression **out) {
    uint32_t width = MAX(ast->subquery.field_count, 1), count = bound->outputs.count;
    if (width == 1 && count != 1)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "subquery must return only one column");
    if (width != count)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "subquery has too %s columns", count > width ? "many" : "few");
    ColumnId column = bound->outputs.items[ast->subquery.field].column;
    Subquery subquery = {.kind = SUBQUERY_SCALAR, .plan = bound->plan, .column = column};
    return make_node(binding, subquery, query_column_type(binding->builder->query, column), NULL, out);
}

/* Gives the keys by which a query is sorted, if any. A sort at the very top is then of no more use. */
static SortKeyList take_order(Plan **top) {
    Plan *node = *top;
    while (node->kind == PLAN_PROJECT || node->kind == PLAN_FILTER || node->kind == PLAN_LIMIT) node = plan_input(node);
    if (node->kind != PLAN_SORT) return (SortKeyList){0};
    if (node == *top) *top = plan_input(node);
    return node->order;
}

Status bind_list_of_rows(BindingState *binding, Plan *plan, ColumnId column, int32_t position_bytes, Expression **out) {
    AggregateCall call = {.order = take_order(&plan)};
    Subquery subquery = {.kind = SUBQUERY_SCALAR};
    Expression *element;
    TRY(ALLOCATED(element = builder_read(binding->builder, column)));
    TRY(LIST_APPEND(binding->arena, call.arguments, element));
    TRY(aggregate_bind(binding->worker, "array_agg", false, position_bytes, &call));
    TRY(ALLOCATED(subquery.plan = plan_make(binding->arena, PLAN_AGGREGATE, &plan, 1)));
    TRY(LIST_APPEND(binding->arena, subquery.plan->aggregate.calls, call));
    TRY(plan_add_column(binding->arena, binding->builder->query, subquery.plan,
                        (ColumnInfo){.type = call.type, .name = "array"}, &subquery.column));
    Expression *choices[] = {NULL, expression_constant(binding->arena, call.type, (Value){.text = EMPTY_TEXT})};
    TRY(make_node(binding, subquery, call.type, NULL, &choices[0]));
    return ALLOCATED(*out =
                         expression_make(binding->arena, EXPRESSION_COALESCE, call.type, choices, COUNT_OF(choices)));
}

static Status make_list(BindingState *binding, const AstExpression *ast, const BoundQuery *bound, Expression **out) {
    if (bound->outputs.count != 1)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "subquery must return only one column");
    return bind_list_of_rows(binding, bound->plan, bound->outputs.items[0].column, binding_position(binding, ast), out);
}

static Status make_quantified(BindingState *binding, const Scope *scope, const AstExpression *ast,
                              const BoundQuery *bound, Expression **out) {
    Comparison comparison = (Comparison)ast->subquery.comparison;
    if (ast->kind == AST_ALL) comparison = comparison_negate(comparison);
    Expression *test;
    TRY(compare_with_outputs(binding, scope, ast->arguments.items[0], comparison, bound, &test));
    Subquery subquery = {.kind = SUBQUERY_ANY, .plan = bound->plan, .column = COLUMN_NONE};
    TRY(make_node(binding, subquery, type_of(TYPE_BOOLEAN), test, out));
    return ast->kind == AST_ANY ? STATUS_OK : ALLOCATED(*out = expression_not(binding->arena, *out));
}

Status bind_subquery(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    if (scope->refuses_subqueries)
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast, "a subquery in %s is not supported", scope->clause);
    BoundQuery bound;
    binding->subquery_depth++;
    TRY(bind_query(binding, scope, ast->subquery.query, &bound));
    binding->subquery_depth--;
    if (ast->subquery.is_array) return make_list(binding, ast, &bound, out);
    if (ast->kind == AST_SUBQUERY) return make_scalar(binding, ast, &bound, out);
    if (ast->kind != AST_EXISTS) return make_quantified(binding, scope, ast, &bound, out);
    Subquery subquery = {.kind = SUBQUERY_EXISTS, .plan = bound.plan, .column = COLUMN_NONE};
    return make_node(binding, subquery, type_of(TYPE_BOOLEAN), NULL, out);
}
