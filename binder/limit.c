/* binder/limit.c: a plain limit is a PLAN_LIMIT. One that node cannot express, because it keeps ties or reads an outer
 * query, is a filter on the rows' ranks. A constant bound on those spares the full sort (passes/best_rows.c). */
#include "binder/limit.h"

#include "binder/expression.h"
#include "exec/evaluate.h"

typedef struct {
    BindingState *binding;
    const Scope *outer;
    Expression *count, *offset; /* NULL if absent */
    bool reads_outer;
} Limit;

static Status bind_row_count(Limit *limit, const AstExpression *ast, const char *clause, Expression **out) {
    if (ast == NULL) return STATUS_OK;
    BindingState *binding = limit->binding;
    Namespace names = {0};
    Scope scope = scope_make(limit->outer, &names, clause);
    uint32_t outermost_read = binding->outermost_read;
    binding->outermost_read = UINT32_MAX;
    TRY(bind_expression(binding, &scope, ast, out));
    limit->reads_outer |= binding->outermost_read < scope.level;
    binding->outermost_read = MIN(binding->outermost_read, outermost_read);
    Type type = (*out)->type;
    if (!type_is_numeric(type) && type.id != TYPE_NULL && !(*out)->is_untyped)
        return BIND_FAIL(binding, SQLSTATE_TYPE_MISMATCH, ast, "argument of %s must be BIGINT, not %s", clause,
                         type_name(type).text);
    return cast_bind(binding->worker, *out, type_of(TYPE_BIGINT), CAST_ASSIGNMENT, out);
}

static Status stack_limit(Arena *arena, Expression *count, Expression *offset, Plan **top) {
    TRY(ALLOCATED(*top = plan_make(arena, PLAN_LIMIT, top, 1)));
    (*top)->limit.count = count;
    (*top)->limit.offset = offset;
    return STATUS_OK;
}

/* The sum of row counts, any of which may be NULL for none. */
static Status add_row_counts(Call *call) {
    for (uint32_t row = 0; row < call->row_count; row++) {
        int64_t *total = &call->result.integers[row];
        *total = 0;
        for (uint32_t i = 0; i < call->expression->argument_count; i++) {
            int64_t count = vector_is_null(&call->arguments[i], row) ? 0 : call->arguments[i].integers[row];
            if (count < 0)
                return FAIL(call->worker->error, SQLSTATE_INVALID_PARAMETER, "LIMIT and OFFSET must not be negative");
            if (__builtin_add_overflow(*total, count, total)) *total = INT64_MAX;
        }
    }
    return STATUS_OK;
}

static Status sum_row_counts(Worker *worker, Expression **counts, uint32_t count, Expression **out) {
    static const Function sum = {.name = "row_count", .kernel = add_row_counts, .handles_nulls = true, .cost = 3};
    TRY(ALLOCATED(*out = expression_make(worker->arena, EXPRESSION_CALL, type_of(TYPE_BIGINT), counts, count)));
    (*out)->function = &sum;
    for (uint32_t i = 0; i < count; i++)
        if (!expression_is_known(counts[i]) || counts[i]->constant.integer < 0) return STATUS_OK;
    Value total;
    TRY(evaluate_constant(worker, *out, NULL, &total));
    return ALLOCATED(*out = expression_bigint(worker->arena, total.integer));
}

static Expression *unless_null(Arena *arena, Expression *value, Expression *otherwise) {
    if (expression_is_known(value)) return value;
    return expression_make(arena, EXPRESSION_COALESCE, value->type, (Expression *[]){value, otherwise}, 2);
}

/* Keeps the rows whose rank compares so with the bound. The nodes go below any sort, which then has fewer rows. */
static Status filter_by_rank(BindingState *binding, const char *function, Comparison comparison, Expression *bound,
                             bool is_sorted, Plan **top) {
    PlanBuilder *builder = binding->builder;
    SortKeyList order = {0};
    for (uint32_t i = 0; is_sorted && i < (*top)->order.count; i++)
        TRY(LIST_APPEND(builder->arena, order, (*top)->order.items[i]));
    if (is_sorted) top = &(*top)->inputs.items[0];
    Plan *window;
    Expression *is_kept;
    TRY(plan_ranking(builder->worker, builder->query, function, (ExpressionList){0}, order, &window));
    TRY(builder_stack(builder, top, window));
    TRY(compare_values(binding, comparison, builder_read(builder, window->columns.items[0]), bound, NO_POSITION,
                       &is_kept));
    return builder_filter(builder, top, is_kept);
}

static Status cut_off_end(const Limit *limit, const char *function, bool is_sorted, Plan **top) {
    Arena *arena = limit->binding->arena;
    Expression *terms[] = {unless_null(arena, limit->count, expression_bigint(arena, INT64_MAX)), limit->offset}, *last;
    TRY(ALLOCATED(terms[0]));
    TRY(sum_row_counts(limit->binding->worker, terms, limit->offset != NULL ? 2 : 1, &last));
    return filter_by_rank(limit->binding, function, COMPARE_LESS_EQUAL, last, is_sorted, top);
}

/* A count of 0 has no last row for others to tie with, so that alone is still a limit. */
static Status limit_with_ties(const Limit *limit, Plan **top) {
    Arena *arena = limit->binding->arena;
    Type type = limit->count->type;
    TRY(cut_off_end(limit, "rank", true, top));
    if (expression_is_known(limit->count) && limit->count->constant.integer > 0)
        return limit->offset == NULL ? STATUS_OK : stack_limit(arena, NULL, limit->offset, top);
    Expression *count, *arms[] = {expression_compare(arena, COMPARE_GREATER, limit->count, expression_bigint(arena, 0)),
                                  expression_null(arena, type), limit->count};
    TRY(ALLOCATED(count = expression_make(arena, EXPRESSION_CASE, type, arms, COUNT_OF(arms))));
    return stack_limit(arena, count, limit->offset, top);
}

static Status limit_by_outer_row(Limit *limit, bool is_sorted, Plan **top) {
    if (limit->count != NULL) TRY(cut_off_end(limit, "row_number", is_sorted, top));
    if (limit->offset == NULL) return STATUS_OK;
    Expression *skipped;
    TRY(sum_row_counts(limit->binding->worker, &limit->offset, 1, &skipped));
    return filter_by_rank(limit->binding, "row_number", COMPARE_GREATER, skipped, is_sorted, top);
}

Status bind_limit(BindingState *binding, const Scope *outer, const AstQuery *ast, Plan **top) {
    if (ast->limit.count == NULL && ast->limit.offset == NULL) return STATUS_OK;
    Limit limit = {.binding = binding, .outer = outer};
    bool is_sorted = ast->order.count > 0;
    assert(!is_sorted || (*top)->kind == PLAN_SORT);
    TRY(bind_row_count(&limit, ast->limit.count, "LIMIT", &limit.count));
    TRY(bind_row_count(&limit, ast->limit.offset, "OFFSET", &limit.offset));
    if (!ast->limit.with_ties)
        return limit.reads_outer ? limit_by_outer_row(&limit, is_sorted, top)
                                 : stack_limit(binding->arena, limit.count, limit.offset, top);
    if (!is_sorted)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast->limit.count, "WITH TIES cannot be specified without ORDER BY");
    if (limit.reads_outer)
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast->limit.count,
                         "a column of an outer query in FETCH WITH TIES is not supported");
    return limit_with_ties(&limit, top);
}
