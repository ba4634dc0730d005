/* binder/query.c: a whole query: its WITH, its body, and the ORDER BY and LIMIT around that. */
#include "binder/query.h"

#include "binder/cte.h"
#include "binder/expression.h"
#include "binder/limit.h"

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
    TRY(bind_limit(binding, outer, ast, &out->plan));
    binding->ctes = ctes;
    return STATUS_OK;
}
