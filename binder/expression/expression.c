/* binder/expression/expression.c: binds an expression by its kind. */
#include "binder/expression.h"
#include "binder/expression/call.h"
#include "binder/expression/column.h"
#include "binder/expression/comparison.h"
#include "binder/expression/fold.h"
#include "binder/expression/literal.h"
#include "binder/expression/nested.h"
#include "binder/expression/subquery.h"
#include "binder/grouping.h"
#include "parser/parser.h"

enum { MAX_REPEATED_NODES = 1 << 21, MAX_REPEAT_DEPTH = 2 * MAX_NESTING_DEPTH };

static Status bind_boolean(BindingState *binding, const Scope *scope, const AstExpression *ast, const char *construct,
                           Expression **out) {
    TRY(bind_expression(binding, scope, ast, out));
    Type type = (*out)->type;
    if (type.id == TYPE_BOOLEAN) return STATUS_OK;
    if (type.id == TYPE_NULL || (*out)->is_untyped)
        return cast_bind(binding->worker, *out, type_of(TYPE_BOOLEAN), CAST_IMPLICIT, out);
    return BIND_FAIL(binding, SQLSTATE_TYPE_MISMATCH, ast, "argument of %s must be BOOLEAN, not %s", construct,
                     type_name(type).text);
}

Status bind_condition(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    *out = NULL;
    return ast == NULL ? STATUS_OK : bind_boolean(binding, scope, ast, scope->clause, out);
}

static Status bind_connective(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    ExpressionKind kind = ast->kind == AST_AND ? EXPRESSION_AND : EXPRESSION_OR;
    ExpressionList terms = {0};
    for (uint32_t i = 0; i < ast->arguments.count; i++) {
        Expression *term;
        TRY(bind_boolean(binding, scope, ast->arguments.items[i], ast->kind == AST_AND ? "AND" : "OR", &term));
        TRY(expression_split(binding->arena, term, kind, &terms));
    }
    return ALLOCATED(*out = expression_connect(binding->arena, kind, terms.items, terms.count));
}

static Status bind_not(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    TRY(bind_boolean(binding, scope, ast->arguments.items[0], "NOT", out));
    return ALLOCATED(*out = expression_not(binding->arena, *out));
}

static Status bind_truth_test(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    const AstExpression *truth = ast->arguments.items[1];
    Arena *arena = binding->arena;
    TRY(bind_boolean(binding, scope, ast->arguments.items[0], "IS", out));
    if (truth->kind == AST_NULL) return ALLOCATED(*out = expression_is_null(arena, *out));
    return ALLOCATED(
        *out = expression_compare(arena, COMPARE_NOT_DISTINCT, *out, expression_boolean(arena, truth->is_true)));
}

static Status bind_case(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    bool is_simple = ast->kind == AST_SIMPLE_CASE;
    AstExpression *const *parts = ast->arguments.items + is_simple;
    size_t arm_count = (ast->arguments.count - is_simple) / 2;
    Expression **tests, **results, **arguments;
    TRY(ARENA_BUFFER(binding->arena, tests, arm_count));
    TRY(ARENA_BUFFER(binding->arena, results, arm_count + 1));
    TRY(ARENA_BUFFER(binding->arena, arguments, 2 * arm_count + 1));
    if (is_simple) TRY(bind_case_tests(binding, scope, ast, tests));
    for (size_t i = 0; i < arm_count; i++) {
        if (!is_simple) TRY(bind_boolean(binding, scope, parts[2 * i], "WHEN", &tests[i]));
        TRY(bind_expression(binding, scope, parts[2 * i + 1], &results[i]));
    }
    TRY(bind_expression(binding, scope, parts[2 * arm_count], &results[arm_count]));
    TRY(cast_to_common_type(binding->worker, results, (uint32_t)arm_count + 1, "CASE"));
    for (size_t i = 0; i < arm_count; i++) {
        arguments[2 * i] = tests[i];
        arguments[2 * i + 1] = results[i];
    }
    arguments[2 * arm_count] = results[arm_count];
    return ALLOCATED(*out = expression_make(binding->arena, EXPRESSION_CASE, results[0]->type, arguments,
                                            2 * (uint32_t)arm_count + 1));
}

static Status bind_string(BindingState *binding, const AstExpression *ast, Expression **out) {
    TRY(ALLOCATED(*out = expression_constant(binding->arena, type_of(TYPE_VARCHAR), (Value){.text = ast->text})));
    (*out)->is_untyped = true;
    return STATUS_OK;
}

static Status bind_by_kind(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    switch (ast->kind) {
    case AST_NULL: return ALLOCATED(*out = expression_null(binding->arena, type_of(TYPE_NULL)));
    case AST_BOOLEAN: return ALLOCATED(*out = expression_boolean(binding->arena, ast->is_true));
    case AST_NUMBER: return bind_number(binding, ast, out);
    case AST_STRING: return bind_string(binding, ast, out);
    case AST_PARAMETER: return bind_parameter(binding, ast, out);
    case AST_COLUMN:
    case AST_EXPANDED: return bind_column(binding, scope, ast, out);
    case AST_CALL: return bind_call(binding, scope, ast, out);
    case AST_CAST: return bind_cast(binding, scope, ast, out);
    case AST_COMPARE: return bind_comparison(binding, scope, ast, out);
    case AST_AND:
    case AST_OR: return bind_connective(binding, scope, ast, out);
    case AST_NOT: return bind_not(binding, scope, ast, out);
    case AST_IS_NULL:
    case AST_IS_NOT_NULL: return bind_null_test(binding, scope, ast, out);
    case AST_IS_TRUTH: return bind_truth_test(binding, scope, ast, out);
    case AST_BETWEEN: return bind_between(binding, scope, ast, out);
    case AST_IN: return bind_in_list(binding, scope, ast, out);
    case AST_CASE:
    case AST_SIMPLE_CASE: return bind_case(binding, scope, ast, out);
    case AST_SUBQUERY:
    case AST_EXISTS:
    case AST_ANY:
    case AST_ALL: return bind_subquery(binding, scope, ast, out);
    case AST_ELEMENTS: return bind_elements(binding, scope, ast, out);
    case AST_ROW: return bind_structure(binding, scope, ast, out);
    case AST_STAR: return bind_whole_row(binding, scope, ast->star.qualifier, ast->position_bytes, out);
    case AST_NAMED:
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast,
                         "named arguments are not supported outside table functions");
    case AST_DEFAULT: return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "DEFAULT is not allowed in this context");
    default:
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast,
                         "ROLLUP, CUBE and GROUPING SETS are not allowed in this context");
    }
}

Status bind_expression(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    if (ast->depth > 0) TRY(worker_check_stack(binding->worker));
    if (binding->repeat_depth > 0 && ++binding->repeated_nodes > MAX_REPEATED_NODES)
        return BIND_FAIL(binding, SQLSTATE_TOO_COMPLEX, ast, "the statement is too complex");
    const GroupingKey *key = scope->grouping != NULL ? grouping_find_expression(scope, ast) : NULL;
    if (key != NULL) return ALLOCATED(*out = builder_read(binding->builder, key->column));
    if (bind_by_kind(binding, scope, ast, out) != STATUS_OK) return binding_fail_near(binding, ast->position_bytes);
    TRY(ALLOCATED(*out = fold_node(binding->arena, *out)));
    if ((*out)->position_bytes == NO_POSITION) (*out)->position_bytes = binding_position(binding, ast);
    return STATUS_OK;
}

Status bind_again(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    uint32_t depth = ast->depth + 1U;
    if (binding->repeat_depth + depth > MAX_REPEAT_DEPTH)
        return BIND_FAIL(binding, SQLSTATE_TOO_COMPLEX, ast, "the statement is nested too deeply");
    TRY(worker_check_stack(binding->worker));
    TRY(worker_check_interrupt(binding->worker));
    binding->repeat_depth += depth;
    TRY(bind_expression(binding, scope, ast, out));
    binding->repeat_depth -= depth;
    return STATUS_OK;
}

Status bind_expressions(BindingState *binding, const Scope *scope, AstExpressionList ast, ExpressionList *out) {
    *out = (ExpressionList){.count = ast.count, .capacity = ast.count};
    TRY(ARENA_BUFFER(binding->arena, out->items, ast.count));
    for (uint32_t i = 0; i < ast.count; i++) {
        if ((i + 1) % BATCH_ROWS == 0) TRY(worker_check_interrupt(binding->worker));
        TRY(bind_expression(binding, scope, ast.items[i], &out->items[i]));
    }
    return STATUS_OK;
}

Status bind_sort_keys(BindingState *binding, const Scope *scope, AstOrderList ast, SortKeyList *out) {
    for (uint32_t i = 0; i < ast.count; i++) {
        AstOrder order = ast.items[i];
        if (order.expression == NULL)
            return FAIL(binding->error, SQLSTATE_SYNTAX, "ORDER BY ALL can only order a query");
        SortKey key = {.order = {.is_descending = order.is_descending, .nulls_first = order.nulls_first}};
        TRY(bind_expression(binding, scope, order.expression, &key.expression));
        TRY(LIST_APPEND(binding->arena, *out, key));
    }
    return STATUS_OK;
}
