#include "binder/expression/nested.h"

#include "binder/expression.h"
#include "exec/functions/nested.h"

typedef struct {
    LIST(const char *) names;
    ExpressionList values;
} Fields;

static Status add_field(BindingState *binding, const Scope *scope, const char *name, const AstExpression *ast,
                        Fields *fields) {
    Expression *value;
    TRY(bind_expression(binding, scope, ast, &value));
    TRY(LIST_APPEND(binding->arena, fields->names, name));
    return LIST_APPEND(binding->arena, fields->values, value);
}

/* Adds the columns of a table. *first is the first of them. */
static Status add_columns(BindingState *binding, const Scope *scope, const char *table, int32_t position_bytes,
                          Fields *fields, const ScopeColumn **first) {
    const Scope *owner = scope_find_table(scope, table);
    *first = NULL;
    for (uint32_t i = owner != NULL ? owner->first_column : 0; owner != NULL && i < owner->column_limit; i++) {
        const ScopeColumn *column = &owner->names->columns.items[i];
        if (column->is_synonym || !scope_column_has_qualifier(column, table)) continue;
        AstExpression place = {.kind = AST_EXPANDED,
                               .position_bytes = position_bytes,
                               .expanded = {.place = i, .levels_up = scope->level - owner->level}};
        if (*first == NULL) *first = column;
        TRY(add_field(binding, scope, column->name, &place, fields));
    }
    if (*first != NULL) return STATUS_OK;
    TRY(scope_fail_qualifier(scope, table, position_bytes, binding->error));
    return STATUS_ERROR;
}

static Status add_argument(BindingState *binding, const Scope *scope, const AstExpression *ast, bool is_record,
                           Fields *fields) {
    const ScopeColumn *first;
    if (ast->kind == AST_STAR)
        return add_columns(binding, scope, ast->star.qualifier, ast->position_bytes, fields, &first);
    if (is_record) return add_field(binding, scope, NULL, ast, fields);
    if (ast->kind == AST_NAMED) return add_field(binding, scope, ast->call.name, ast->arguments.items[0], fields);
    if (ast->kind == AST_COLUMN) return add_field(binding, scope, ast->column.name, ast, fields);
    return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "a field needs a name, as in struct_pack(name := value)");
}

Status bind_structure(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    bool is_record = ast->kind == AST_ROW;
    Fields fields = {0};
    for (uint32_t i = 0; i < ast->arguments.count; i++)
        TRY(add_argument(binding, scope, ast->arguments.items[i], is_record, &fields));
    return structure_bind(binding->worker, is_record ? NULL : fields.names.items, fields.values, is_record,
                          binding_position(binding, ast), out);
}

Status bind_whole_row(BindingState *binding, const Scope *scope, const char *table, int32_t position_bytes,
                      Expression **out) {
    Fields fields = {0};
    const ScopeColumn *first;
    TRY(add_columns(binding, scope, table, position_bytes, &fields, &first));
    *out = fields.values.items[0];
    if (first->is_whole_row) return STATUS_OK;
    TRY(structure_bind(binding->worker, fields.names.items, fields.values, true, NO_POSITION, out));
    if (!first->may_be_missing) return STATUS_OK;
    /* The row that an outer join makes up is NULL itself, so that count(t) leaves it out. */
    Expression *arms[] = {NULL, expression_null(binding->arena, (*out)->type), *out};
    TRY(record_bind_null_test(binding->worker, *out, true, &arms[0]));
    return ALLOCATED(*out = expression_make(binding->arena, EXPRESSION_CASE, (*out)->type, arms, COUNT_OF(arms)));
}

Status bind_elements(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    ExpressionList operands;
    Comparison comparison = (Comparison)ast->elements.comparison;
    TRY(bind_expressions(binding, scope, ast->arguments, &operands));
    TRY(list_bind_any(binding->worker, operands.items[0],
                      ast->elements.is_all ? comparison_negate(comparison) : comparison, operands.items[1],
                      binding_position(binding, ast), out));
    binding->builder->query->searches_lists |= list_is_membership(*out);
    return ast->elements.is_all ? ALLOCATED(*out = expression_not(binding->arena, *out)) : STATUS_OK;
}
