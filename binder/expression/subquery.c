/* binder/expression/subquery.c: subqueries in expressions. They keep their correlation, which rewrites remove.
 */
#include "binder/binding.h"

static Status make_node(Binding *binding, Subquery subquery, Type type, Expression *test, Expression **out) {
    TRY(ALLOCATED(*out = expression_make(binding->arena, EXPRESSION_SUBQUERY, type, &test, test != NULL)));
    binding->query->needs_unnesting = true;
    return ALLOCATED((*out)->subquery = arena_copy(binding->arena, &subquery, sizeof subquery));
}

static Status make_scalar(Binding *binding, const AstExpression *ast, const Relation *relation, Expression **out) {
    uint32_t width = MAX(ast->subquery.field_count, 1), count = relation->outputs.count;
    if (width == 1 && count != 1)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "subquery must return only one column");
    if (width != count)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "subquery has too %s columns", count > width ? "many" : "few");
    ColumnId column = relation->outputs.items[ast->subquery.field].column;
    Subquery subquery = {.kind = SUBQUERY_SCALAR, .plan = relation->plan, .column = column};
    return make_node(binding, subquery, query_column_type(binding->query, column), NULL, out);
}

static Status make_quantified(Binding *binding, const Scope *scope, const AstExpression *ast, const Relation *relation,
                              Expression **out) {
    Comparison comparison = (Comparison)ast->subquery.comparison;
    if (ast->kind == AST_ALL) comparison = comparison_negate(comparison);
    Expression *test;
    TRY(compare_with_outputs(binding, scope, ast->arguments.items[0], comparison, relation, &test));
    Subquery subquery = {.kind = SUBQUERY_ANY, .plan = relation->plan, .column = COLUMN_NONE};
    TRY(make_node(binding, subquery, type_of(TYPE_BOOLEAN), test, out));
    return ast->kind == AST_ANY ? STATUS_OK : ALLOCATED(*out = expression_not(binding->arena, *out));
}

Status bind_subquery(Binding *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    if (scope->refuses_subqueries)
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast, "a subquery in %s is not supported", scope->clause);
    Relation relation;
    binding->subquery_depth++;
    TRY(bind_query(binding, scope, ast->subquery.query, &relation));
    binding->subquery_depth--;
    if (ast->kind == AST_SUBQUERY) return make_scalar(binding, ast, &relation, out);
    if (ast->kind != AST_EXISTS) return make_quantified(binding, scope, ast, &relation, out);
    Subquery subquery = {.kind = SUBQUERY_EXISTS, .plan = relation.plan, .column = COLUMN_NONE};
    return make_node(binding, subquery, type_of(TYPE_BOOLEAN), NULL, out);
}
