#include "binder/element.h"

#include "binder/expression.h"

static const struct {
    const char *name, *column_name, *argument;
} functions[ELEMENT_FUNCTION_COUNT] = {
    [ELEMENT_ID] = {"element_id", "element_id()", "a vertex or an edge"},
    [ELEMENT_PATH_LENGTH] = {"path_length", "path_length()", "a path"},
    [ELEMENT_VERTICES] = {"vertices", "vertices()", "a path"},
    [ELEMENT_EDGES] = {"edges", "edges()", "a path"},
};

ScopeColumn element_hidden_column(const char *variable, ElementFunction function, ColumnId column) {
    return (ScopeColumn){.qualifier = variable,
                         .name = functions[function].column_name,
                         .column = column,
                         .needs_qualifier = true,
                         .is_synonym = true};
}

bool element_find_column(const Scope *scope, const AstExpression *ast, ElementFunction function, AstExpression *out) {
    if (ast->kind != AST_COLUMN || ast->column.qualifier != NULL) return false;
    Resolution found = scope_resolve(scope, ast);
    *out = (AstExpression){.kind = AST_COLUMN,
                           .position_bytes = ast->position_bytes,
                           .column = {.qualifier = ast->column.name, .name = functions[function].column_name}};
    return found.scope != NULL && found.column->is_element && scope_resolve(scope, out).scope != NULL;
}

static Status bind_hidden(BindingState *binding, const Scope *scope, const AstExpression *call, uint32_t argument,
                          ElementFunction function, Expression **out) {
    AstExpression column;
    if (element_find_column(scope, call->arguments.items[argument], function, &column))
        return bind_expression(binding, scope, &column, out);
    return BIND_FAIL(binding, SQLSTATE_WRONG_OBJECT_TYPE, call->arguments.items[argument],
                     "%s takes the variable of %s", call->call.name, functions[function].argument);
}

static Status compare_all(BindingState *binding, const Scope *scope, const AstExpression *ast, Comparison comparison,
                          Expression **out) {
    ExpressionList ids = {0}, terms = {0};
    for (uint32_t i = 0; i < ast->arguments.count; i++) {
        Expression *id, *term;
        TRY(worker_check_interrupt(binding->worker));
        TRY(bind_hidden(binding, scope, ast, i, ELEMENT_ID, &id));
        for (uint32_t j = 0; j < ids.count; j++) {
            TRY(compare_values(binding, comparison, ids.items[j], id, NO_POSITION, &term));
            TRY(LIST_APPEND(binding->arena, terms, term));
        }
        TRY(LIST_APPEND(binding->arena, ids, id));
    }
    return ALLOCATED(*out = expression_connect(binding->arena, EXPRESSION_AND, terms.items, terms.count));
}

Status bind_element_call(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    *out = NULL;
    if (strcmp(ast->call.name, "same") == 0) return compare_all(binding, scope, ast, COMPARE_EQUAL, out);
    if (strcmp(ast->call.name, "all_different") == 0) return compare_all(binding, scope, ast, COMPARE_NOT_EQUAL, out);
    for (ElementFunction function = 0; function < ELEMENT_FUNCTION_COUNT && ast->arguments.count == 1; function++)
        if (strcmp(ast->call.name, functions[function].name) == 0)
            return bind_hidden(binding, scope, ast, 0, function, out);
    return STATUS_OK;
}

/* Parallel edges may have equal values, and are different all the same. */
Status bind_element_comparison(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    AstExpression columns[2];
    Expression *ids[2];
    *out = NULL;
    if (comparison_is_inequality((Comparison)ast->comparison)) return STATUS_OK;
    for (int side = 0; side < 2; side++)
        if (!element_find_column(scope, ast->arguments.items[side], ELEMENT_ID, &columns[side])) return STATUS_OK;
    for (int side = 0; side < 2; side++) TRY(bind_expression(binding, scope, &columns[side], &ids[side]));
    return compare_values(binding, (Comparison)ast->comparison, ids[0], ids[1], NO_POSITION, out);
}
