/* binder/series.c: generate_series and range whose bounds read columns or subqueries. A table function runs
 * once on constants, so these become a recursive query instead, whose rounds advance all the outer rows' series
 * together. */
#include "base/values/datetime.h"
#include "binder/expression.h"
#include "binder/syntax.h"
#include "binder/table_function.h"
#include "exec/evaluate.h"

typedef struct {
    BindingState *binding;
    Expression *start, *end, *step;
    Comparison continues; /* between a value and the end */
} Series;

static bool varies(const AstExpression *ast, void *scope) {
    if (ast->kind == AST_COLUMN) return scope_resolve(scope, ast).scope != NULL;
    return syntax_is_subquery(ast) || syntax_is_aggregate(ast);
}

bool series_varies(const Scope *scope, const AstExpression *ast) {
    if (strcmp(ast->call.name, "generate_series") != 0 && strcmp(ast->call.name, "range") != 0) return false;
    return ast->arguments.count <= 3 && syntax_any(ast, varies, (void *)scope);
}

static Status choose_type(Series *series, const AstExpression *ast, Type *out) {
    Worker *worker = series->binding->worker;
    Expression *values[] = {series->start, series->end, series->step};
    TRY(cast_to_common_type(worker, values, 2, ast->call.name));
    if (type_is_moment(values[0]->type)) {
        *out = type_of(values[0]->type.id == TYPE_TIMESTAMP ? TYPE_TIMESTAMP : TYPE_TIMESTAMPTZ);
        return cast_bind(worker, series->step, type_of(TYPE_INTERVAL), CAST_IMPLICIT, &series->step);
    }
    TRY(cast_to_common_type(worker, values, 3, ast->call.name));
    Type common = values[0]->type;
    if (!type_is_integer(common) && common.id != TYPE_DECIMAL)
        return BIND_FAIL(series->binding, SQLSTATE_UNDEFINED_FUNCTION, ast, "%s cannot count in %s", ast->call.name,
                         type_name(common).text);
    *out = common.scale == 0
               ? type_of(TYPE_BIGINT)
               : type_decimal(MAX_NARROW_DECIMAL_PRECISION, MIN(common.scale, MAX_NARROW_DECIMAL_PRECISION));
    return cast_bind(worker, series->step, *out, CAST_ASSIGNMENT, &series->step);
}

static Status choose_direction(Series *series, const AstExpression *ast) {
    BindingState *binding = series->binding;
    if (expression_contains(series->step, EXPRESSION_COLUMN) || expression_contains(series->step, EXPRESSION_SUBQUERY))
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast, "a step of %s that is not constant is not supported",
                         ast->call.name);
    Value step;
    TRY(evaluate_constant(binding->worker, series->step, binding->binder->parameter_values, &step));
    binding->binder->calls_table_function = true;
    int64_t size = step.is_null ? 1 : series->step->type.id == TYPE_INTERVAL ? interval_span(step.wide) : step.integer;
    if (size == 0)
        return BIND_FAIL(binding, SQLSTATE_INVALID_PARAMETER, ast, "the step of %s cannot be zero", ast->call.name);
    series->continues = strcmp(ast->call.name, "range") == 0 ? COMPARE_LESS : COMPARE_LESS_EQUAL;
    if (size < 0) series->continues = comparison_mirror(series->continues);
    if (step.is_null) TRY(ALLOCATED(series->end = expression_null(binding->arena, series->end->type)));
    return ALLOCATED(series->step = expression_constant(binding->arena, series->step->type, step));
}

/* Makes rows of a value and its end, and keeps those that have not passed it. */
static Status add_round(Series *series, Expression *value, Expression *end, Plan **top, ColumnList *columns) {
    BindingState *binding = series->binding;
    Plan *project = NULL;
    ColumnId value_column, end_column;
    Expression *test;
    TRY(builder_compute(binding->builder, &project, value, "value", &value_column));
    TRY(builder_compute(binding->builder, &project, end, "end", &end_column));
    TRY(LIST_APPEND(binding->arena, *columns, value_column));
    TRY(LIST_APPEND(binding->arena, *columns, end_column));
    TRY(compare_values(binding, series->continues, builder_read(binding->builder, value_column),
                       builder_read(binding->builder, end_column), NO_POSITION, &test));
    TRY(builder_stack(binding->builder, top, project));
    return builder_filter(binding->builder, top, test);
}

static Status plan_recursion(Series *series, const char *name, BoundQuery *out) {
    BindingState *binding = series->binding;
    SharedPlan *shared;
    TRY(ARENA_NEW(binding->arena, shared));
    shared->name = name;
    TRY(ALLOCATED(shared->plan = plan_one_row(binding->arena)));
    TRY(add_round(series, series->start, series->end, &shared->plan, &shared->columns));

    const Output names[] = {{.name = name}, {.name = "end"}};
    BoundQuery last;
    TRY(bound_query_read_shared(binding->builder, PLAN_FRONTIER, shared, names, &last));
    Expression *next, *terms[] = {builder_read(binding->builder, last.outputs.items[0].column), series->step};
    TRY(ALLOCATED(terms[0]));
    TRY(function_bind(binding->worker, "+", terms, 2, NO_POSITION, &next));
    TRY(cast_bind(binding->worker, next, series->start->type, CAST_ASSIGNMENT, &next));
    shared->step = last.plan;
    TRY(add_round(series, next, builder_read(binding->builder, last.outputs.items[1].column), &shared->step,
                  &shared->step_columns));

    TRY(bound_query_read_shared(binding->builder, PLAN_SHARED, shared, names, out));
    out->outputs.count = 1;
    return STATUS_OK;
}

Status bind_varying_series(BindingState *binding, const Scope *outer, const AstExpression *ast, BoundQuery *out) {
    Namespace names = {0};
    Scope scope = scope_make(outer, &names, "the arguments of a table function");
    ExpressionList given;
    TRY(bind_expressions(binding, &scope, ast->arguments, &given));
    Series series = {.binding = binding, .end = given.items[given.count > 1]};
    TRY(ALLOCATED(series.start = given.count > 1 ? given.items[0] : expression_bigint(binding->arena, 0)));
    TRY(ALLOCATED(series.step = given.count > 2 ? given.items[2] : expression_bigint(binding->arena, 1)));
    Type type;
    TRY(choose_type(&series, ast, &type));
    TRY(cast_bind(binding->worker, series.start, type, CAST_ASSIGNMENT, &series.start));
    TRY(cast_bind(binding->worker, series.end, type, CAST_ASSIGNMENT, &series.end));
    TRY(choose_direction(&series, ast));
    binding->lateral_count++;
    binding->builder->query->needs_unnesting = true;
    return plan_recursion(&series, ast->call.name, out);
}
