/* binder/query.c: a whole query: its WITH, its body, and the ORDER BY and LIMIT around that. */
#include "binder/query.h"

#include "binder/cte.h"
#include "binder/expression.h"

/* Views and CTEs that are inlined twice at each level make a plan exponentially larger than its text. */
enum { MAX_QUERY_COLUMNS = 1 << 20 };

static Status unify_column(BindingState *binding, Plan *values, uint32_t index, uint32_t width, Expression **buffer) {
    size_t row_count = values->values.row_count;
    Expression **cells = values->values.cells.items + index;
    TRY(worker_check_interrupt(binding->worker));
    for (size_t row = 0; row < row_count; row++) buffer[row] = cells[row * width];
    TRY(cast_to_common_type(binding->worker, buffer, (uint32_t)row_count, "VALUES"));
    for (size_t row = 0; row < row_count; row++) cells[row * width] = buffer[row];
    return STATUS_OK;
}

static Status bind_values(BindingState *binding, const Scope *outer, const AstQuery *ast, BoundQuery *out) {
    Arena *arena = binding->arena;
    Namespace names = {0};
    Scope scope = scope_make(outer, &names, "VALUES");
    Plan *values;
    Expression **buffer;
    TRY(ALLOCATED(values = plan_make(arena, PLAN_VALUES, NULL, 0)));
    values->values.row_count = ast->values.row_count;
    TRY(bind_expressions(binding, &scope, ast->values.cells, &values->values.cells));
    TRY(ARENA_BUFFER(arena, buffer, ast->values.row_count));
    *out = (BoundQuery){.plan = values};
    for (uint32_t i = 0; i < ast->values.column_count; i++) {
        Expression **first = &values->values.cells.items[i];
        Output output = {.literal = ast->values.row_count == 1 && (*first)->is_untyped ? *first : NULL};
        TRY(unify_column(binding, values, i, ast->values.column_count, buffer));
        TRY(ALLOCATED(output.name = arena_format(arena, "column%u", i + 1)));
        TRY(plan_add_column(arena, binding->builder->query, values,
                            (ColumnInfo){.type = (*first)->type, .name = output.name}, &output.column));
        TRY(LIST_APPEND(arena, out->outputs, output));
    }
    return STATUS_OK;
}

static Status bind_row_count(BindingState *binding, const Scope *outer, const AstExpression *ast, const char *clause,
                             Expression **out) {
    if (ast == NULL) return STATUS_OK;
    Namespace names = {0};
    Scope scope = scope_make(outer, &names, clause);
    uint32_t outermost_read = binding->outermost_read;
    binding->outermost_read = UINT32_MAX;
    TRY(bind_expression(binding, &scope, ast, out));
    if (binding->outermost_read < scope.level)
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast, "a column of an outer query in %s is not supported",
                         clause);
    binding->outermost_read = outermost_read;
    Type type = (*out)->type;
    if (!type_is_numeric(type) && type.id != TYPE_NULL && !(*out)->is_untyped)
        return BIND_FAIL(binding, SQLSTATE_TYPE_MISMATCH, ast, "argument of %s must be BIGINT, not %s", clause,
                         type_name(type).text);
    return cast_bind(binding->worker, *out, type_of(TYPE_BIGINT), CAST_ASSIGNMENT, out);
}

static Status bind_limit(BindingState *binding, const Scope *outer, AstLimit ast, Plan **top) {
    if (ast.count == NULL && ast.offset == NULL) return STATUS_OK;
    TRY(ALLOCATED(*top = plan_make(binding->arena, PLAN_LIMIT, top, 1)));
    TRY(bind_row_count(binding, outer, ast.count, "LIMIT", &(*top)->limit.count));
    return bind_row_count(binding, outer, ast.offset, "OFFSET", &(*top)->limit.offset);
}

static Status bind_sorted_body(BindingState *binding, const Scope *outer, const AstQuery *ast, BoundQuery *out) {
    if (ast->kind == AST_QUERY_SELECT) return bind_select(binding, outer, ast, out);
    TRY((ast->kind == AST_QUERY_VALUES ? bind_values : bind_set_operation)(binding, outer, ast, out));
    return ast->order.count == 0 ? STATUS_OK : bind_order_of_outputs(binding, outer, ast->order, out);
}

Status bind_query(BindingState *binding, const Scope *outer, const AstQuery *ast, BoundQuery *out) {
    TRY(worker_check_stack(binding->worker));
    TRY(worker_check_interrupt(binding->worker));
    if (binding->builder->query->columns.count > MAX_QUERY_COLUMNS)
        return BIND_FAIL(binding, SQLSTATE_TOO_COMPLEX, ast, "the statement is too complex");
    Cte *ctes = binding->ctes;
    TRY(bind_with(binding, outer, ast->with));
    TRY(bind_sorted_body(binding, outer, ast, out));
    TRY(bind_limit(binding, outer, ast->limit, &out->plan));
    binding->ctes = ctes;
    return STATUS_OK;
}
