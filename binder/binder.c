/* binder/binder.c: the entry points for queries and for expressions outside a query. */
#include "binder/binder.h"

#include "binder/change.h"
#include "binder/cte.h"
#include "binder/expression.h"
#include "binder/field_division.h"
#include "binder/from.h"
#include "binder/items.h"
#include "binder/query.h"

static Status bind_whole_query(Binder *binder, const AstQuery *ast, Query **out) {
    BindingState binding;
    BoundQuery bound;
    TRY(binding_start(binder, &binding));
    TRY(bind_enclosing_with(&binding));
    TRY(bind_query(&binding, NULL, ast, &bound));
    return binding_finish(&binding, &bound, out);
}

Status binder_bind_query(Binder *binder, const AstQuery *ast, Query **out) {
    uint32_t mark = binder->field_division_count;
    if (bind_whole_query(binder, ast, out) == STATUS_OK) return STATUS_OK;
    TRY(field_division_start_retry(binder, mark));
    return field_division_end_retry(binder, bind_whole_query(binder, ast, out));
}

Status binder_bind_view(Binder *binder, const View *view, Query **out) {
    BindingState binding;
    BoundQuery bound;
    TRY(binding_start(binder, &binding));
    TRY(bind_view(&binding, view, NO_POSITION, &bound));
    return binding_finish(&binding, &bound, out);
}

typedef struct {
    BindingState binding;
    Namespace names;
    Scope scope;
} RowBinding;

/* The row's columns are the first of a fresh query, so their ids are their positions. */
static Status start_row(Binder *binder, BindRow row, RowBinding *out) {
    BindingState *binding = &out->binding;
    Namespace *names = &out->names;
    *names = (Namespace){0};
    TRY(binding_start(binder, binding));
    for (uint32_t i = 0; i < row.column_count; i++) {
        BindColumn given = row.columns[i];
        ScopeColumn column = {
            .qualifier = given.qualifier, .name = given.name, .needs_qualifier = given.needs_qualifier};
        TRY(builder_new_column(binding->builder, given.type, given.name, &column.column));
        TRY(LIST_APPEND(binding->arena, names->columns, column));
    }
    out->scope = scope_make(NULL, names, row.clause);
    out->scope.refuses_subqueries = true;
    return STATUS_OK;
}

Status binder_bind_expression(Binder *binder, const AstExpression *ast, BindRow row, const Type *type,
                              Expression **out) {
    RowBinding state;
    TRY(start_row(binder, row, &state));
    TRY(bind_expression(&state.binding, &state.scope, ast, out));
    if (type == NULL || cast_bind(binder->worker, *out, *type, CAST_ASSIGNMENT, out) == STATUS_OK) return STATUS_OK;
    return binding_fail_near(&state.binding, ast->position_bytes);
}

Status binder_bind_condition(Binder *binder, const AstExpression *ast, BindRow row, Expression **out) {
    RowBinding state;
    TRY(start_row(binder, row, &state));
    return bind_condition(&state.binding, &state.scope, ast, out);
}

/* Dumps exist whose rows were checked with `extract(...) / n` truncated, and nothing tells them from other scripts. So
 * that they restore, a row passes a check if it does so with the fraction or without. */
Status binder_bind_check(Binder *binder, const AstExpression *ast, BindRow row, Expression **out) {
    uint32_t mark = binder->field_division_count;
    TRY(binder_bind_condition(binder, ast, row, out));
    if (binder->field_division_count == mark) return STATUS_OK;
    Expression *readings[2] = {*out};
    binder->truncates_field_divisions = true;
    TRY(field_division_end_retry(binder, binder_bind_condition(binder, ast, row, &readings[1])));
    return ALLOCATED(*out = expression_connect(binder->worker->arena, EXPRESSION_OR, readings, COUNT_OF(readings)));
}

Status binder_bind_assignments(Binder *binder, AstAssignmentList ast, BindTarget target, BindRow row,
                               uint32_t **assigned_columns, ExpressionList *values) {
    RowBinding state;
    TRY(start_row(binder, row, &state));
    return bind_assignments(&state.binding, &state.scope, ast, target, assigned_columns, values);
}

Status binder_bind_items(Binder *binder, AstItemList ast, BindRow row, ExpressionList *values, const char ***names) {
    RowBinding state;
    ItemList items = {0};
    TRY(start_row(binder, row, &state));
    TRY(items_expand(&state.binding, &state.scope, ast, &items));
    *values = (ExpressionList){.count = items.count, .capacity = items.count};
    TRY(ARENA_BUFFER(state.binding.arena, values->items, items.count));
    TRY(ARENA_BUFFER(state.binding.arena, *names, items.count));
    for (uint32_t i = 0; i < items.count; i++) {
        (*names)[i] = items.items[i].output.name;
        TRY(bind_expression(&state.binding, &state.scope, items.items[i].ast, &values->items[i]));
    }
    return STATUS_OK;
}
