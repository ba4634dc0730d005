/* binder/table_function.c: functions that yield rows. Their columns may depend on their arguments, so those are
 * evaluated now. */
#include "binder/table_function.h"

#include "binder/expression.h"
#include "exec/evaluate.h"

static bool is_bare_name(const AstExpression *ast) { return ast->kind == AST_COLUMN && ast->column.qualifier == NULL; }

/* Splits `name := value` and `name = value`. */
static Status split_argument(BindingState *binding, const AstExpression **ast, const char **name) {
    AstExpression *const *parts = (*ast)->arguments.items;
    if ((*ast)->kind == AST_NAMED) {
        *name = (*ast)->call.name;
        *ast = parts[0];
    } else if ((*ast)->kind == AST_COMPARE && (*ast)->comparison == AST_EQUAL && is_bare_name(parts[0])) {
        char *lower;
        TRY(ALLOCATED(*name = lower =
                          arena_copy_string(binding->arena, parts[0]->column.name, strlen(parts[0]->column.name))));
        name_fold(lower);
        *ast = parts[1];
    }
    return STATUS_OK;
}

static Status bind_argument(BindingState *binding, const Scope *scope, const AstExpression *ast, TableArgument *out) {
    TRY(split_argument(binding, &ast, &out->name));
    Expression *value;
    TRY(bind_expression(binding, scope, ast, &value));
    if (expression_contains(value, EXPRESSION_COLUMN))
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast,
                         "a column in the arguments of a table function is not supported");
    out->type = value->type;
    return evaluate_constant(binding->worker, value, binding->binder->parameter_values, &out->value);
}

static Status find_function(BindingState *binding, const AstExpression *ast, const TableFunction **out) {
    const TableFunction *const *functions = binding->binder->table_functions;
    for (size_t i = 0; (*out = functions[i]) != NULL; i++)
        if (strcmp(functions[i]->name, ast->call.name) == 0) return STATUS_OK;
    Spelling spelling = {.name = ast->call.name};
    for (size_t i = 0; functions[i] != NULL; i++) spelling_consider(&spelling, functions[i]->name);
    error_set(binding->error, SQLSTATE_UNDEFINED_FUNCTION, ast->position_bytes, "table function %s does not exist",
              ast->call.name);
    spelling_add_hint(&spelling, binding->error);
    return STATUS_ERROR;
}

static Status bind_table_call(BindingState *binding, const Scope *scope, const AstExpression *ast, TableCall *call) {
    TRY(find_function(binding, ast, &call->function));
    call->host = binding->binder->host;
    call->argument_count = ast->arguments.count;
    TRY(ARENA_ARRAY(binding->arena, call->arguments, call->argument_count));
    Scope inner = scope_make(scope->parent, scope->names, "the arguments of a table function");
    inner.refuses_subqueries = true;
    for (uint32_t i = 0; i < call->argument_count; i++)
        TRY(bind_argument(binding, &inner, ast->arguments.items[i], &call->arguments[i]));
    binding->binder->depends_on_data = true;
    binding->binder->reads_files |= call->function->reads_files;
    return call->function->bind(binding->worker, call);
}

Status bind_table_function(BindingState *binding, const Scope *scope, const AstExpression *ast, BoundQuery *out) {
    TableCall *call;
    TRY(ARENA_NEW(binding->arena, call));
    if (bind_table_call(binding, scope, ast, call) != STATUS_OK) return binding_fail_near(binding, ast->position_bytes);
    return bound_query_read_call(binding->builder, call, out);
}

Status bind_given_table(BindingState *binding, const GivenTable *given, BoundQuery *out) {
    TableCall *call;
    TRY(ARENA_NEW(binding->arena, call));
    *call = (TableCall){.function = given->function, .state = given->state};
    binding->binder->reads_files = true; /* like a file, it may be gone when a view that names it is used */
    TRY(call->function->bind(binding->worker, call));
    return bound_query_read_call(binding->builder, call, out);
}
