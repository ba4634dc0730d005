#include "binder/set_function.h"

#include "binder/expression.h"
#include "binder/syntax.h"
#include "exec/functions/nested.h"

static bool is_series(const char *name) { return strcmp(name, "generate_series") == 0 || strcmp(name, "range") == 0; }

/* regexp_matches is a test in DuckDB, and gives rows in PostgreSQL. Only the latter knows the flag g. */
static bool matches_globally(const AstExpression *call) {
    if (strcmp(call->call.name, "regexp_matches") != 0 || call->arguments.count != 3) return false;
    const AstExpression *flags = call->arguments.items[2];
    return flags->kind == AST_STRING && memchr(flags->text.bytes, 'g', flags->text.length) != NULL;
}

static const char *function_of(const AstExpression *call) {
    return strcmp(call->call.name, "regexp_matches") == 0 ? "regexp_match_rows" : call->call.name;
}

bool set_call_is_one(const AstExpression *call) {
    return function_set_column(call->call.name) != NULL || matches_globally(call);
}

static Status add_source(BindingState *binding, SetLevel *level, UnnestKind kind, ExpressionList arguments,
                         Output *output) {
    if (level->plan == NULL) TRY(ALLOCATED(level->plan = plan_make(binding->arena, PLAN_EXPAND, NULL, 0)));
    ExpressionList *all = &level->plan->expand.arguments;
    TRY(LIST_APPEND(binding->arena, level->sources, ((UnnestSource){kind, all->count})));
    for (uint32_t i = 0; i < arguments.count; i++) TRY(LIST_APPEND(binding->arena, *all, arguments.items[i]));
    Type type = kind == UNNEST_ORDINALITY ? type_of(TYPE_BIGINT) : arguments.items[0]->type;
    ColumnInfo info = {.type = kind == UNNEST_LIST ? type_member(type, 0) : type, .name = output->name};
    return plan_add_column(binding->arena, binding->builder->query, level->plan, info, &output->column);
}

/* Whole numbers give BIGINT, and decimals keep the finest of their scales. */
static Status add_numbers(BindingState *binding, SetLevel *level, const AstExpression *ast, ExpressionList given,
                          Output *output) {
    Expression *bounds[] = {given.count > 1 ? given.items[0] : expression_bigint(binding->arena, 0),
                            given.items[given.count > 1],
                            given.count > 2 ? given.items[2] : expression_bigint(binding->arena, 1)};
    if (bounds[0] == NULL || bounds[2] == NULL) return STATUS_ERROR;
    TRY(cast_to_common_type(binding->worker, bounds, 3, ast->call.name));
    Type type = bounds[0]->type;
    if (!type_is_integer(type) && type.id != TYPE_DECIMAL && type.id != TYPE_NULL)
        return BIND_FAIL(binding, SQLSTATE_UNDEFINED_FUNCTION, ast, "%s cannot count in %s", ast->call.name,
                         type_name(type).text);
    type = type.scale == 0 ? type_of(TYPE_BIGINT)
                           : type_decimal(MAX_NARROW_DECIMAL_PRECISION, MIN(type.scale, MAX_NARROW_DECIMAL_PRECISION));
    for (size_t i = 0; i < COUNT_OF(bounds); i++)
        TRY(cast_bind(binding->worker, bounds[i], type, CAST_ASSIGNMENT, &bounds[i]));
    UnnestKind kind = strcmp(ast->call.name, "range") == 0 ? UNNEST_RANGE : UNNEST_SERIES;
    return add_source(binding, level, kind, (ExpressionList){.items = bounds, .count = COUNT_OF(bounds)}, output);
}

static bool counts_in_numbers(const AstExpression *ast, ExpressionList given) {
    if (!is_series(ast->call.name) || given.count < 1 || given.count > 3) return false;
    for (uint32_t i = 0; i < given.count && given.count == 3; i++)
        if (type_is_moment(given.items[i]->type) || given.items[i]->type.id == TYPE_INTERVAL) return false;
    return true;
}

static Status add_call(BindingState *binding, SetLevel *level, const AstExpression *ast, ExpressionList given,
                       Output *output) {
    Expression *list;
    *output = (Output){.name = function_set_column(function_of(ast))};
    if (counts_in_numbers(ast, given)) return add_numbers(binding, level, ast, given, output);
    TRY(function_bind(binding->worker, function_of(ast), given.items, given.count, binding_position(binding, ast),
                      &list));
    return add_source(binding, level, UNNEST_LIST, (ExpressionList){.items = &list, .count = 1}, output);
}

static Status stack_level(BindingState *binding, const SetLevel *level, Plan **top) {
    TRY(plan_finish_unnest(binding->arena, binding->builder->query, level->plan, level->sources.items));
    TRY(builder_stack_all(binding->builder, top, level->stages));
    return builder_stack(binding->builder, top, level->plan);
}

Status set_calls_stack(BindingState *binding, const SetCalls *calls, Plan **top) {
    for (uint32_t i = 0; i < calls->levels.count; i++) TRY(stack_level(binding, &calls->levels.items[i], top));
    return STATUS_OK;
}

Status bind_set_call(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    SetCalls *calls = scope->sets;
    if (calls == NULL) {
        error_set(binding->error, SQLSTATE_UNSUPPORTED, ast->position_bytes,
                  "%s gives rows, which is not allowed in %s", ast->call.name, scope->clause);
        return HINT(binding->error, "Put it in the FROM clause.");
    }
    uint32_t read_before = calls->level_count_read;
    PlanList stages = {0};
    Scope inner = *scope;
    inner.stages = &stages;
    ExpressionList given;
    calls->level_count_read = 0;
    TRY(bind_expressions(binding, &inner, ast->arguments, &given));
    if (calls->level_count_read == calls->levels.count) TRY(LIST_APPEND(binding->arena, calls->levels, (SetLevel){0}));
    SetLevel *level = &calls->levels.items[calls->level_count_read];
    calls->level_count_read = MAX(read_before, calls->level_count_read + 1);
    for (uint32_t i = 0; i < stages.count; i++) TRY(LIST_APPEND(binding->arena, level->stages, stages.items[i]));
    Output output;
    TRY(add_call(binding, level, ast, given, &output));
    return ALLOCATED(*out = builder_read(binding->builder, output.column));
}

static bool varies(const AstExpression *ast, void *scope) {
    if (ast->kind == AST_COLUMN) return scope_resolve(scope, ast).scope != NULL;
    return syntax_is_subquery(ast) || syntax_is_aggregate(ast);
}

bool set_item_is_one(const Scope *scope, const AstFrom *ast) {
    if (!is_series(ast->call->call.name)) return function_exists(ast->call->call.name);
    return ast->has_ordinality || syntax_any(ast->call, varies, (void *)scope);
}

/* unnest(a, b) advances through both lists, and a function that gives no rows is taken as giving one. */
static Status add_item_calls(BindingState *binding, const Scope *scope, const AstExpression *ast, SetLevel *level,
                             BoundQuery *out) {
    Output output = {.name = ast->call.name};
    ExpressionList given;
    if (function_set_column(function_of(ast)) == NULL) {
        Expression *value;
        TRY(bind_expression(binding, scope, ast, &value));
        TRY(function_bind(binding->worker, "array", &value, 1, binding_position(binding, ast), &value));
        TRY(add_source(binding, level, UNNEST_LIST, (ExpressionList){.items = &value, .count = 1}, &output));
        return LIST_APPEND(binding->arena, out->outputs, output);
    }
    TRY(bind_expressions(binding, scope, ast->arguments, &given));
    uint32_t call_count = strcmp(ast->call.name, "unnest") == 0 ? MAX(given.count, 1U) : 1;
    for (uint32_t i = 0; i < call_count; i++) {
        TRY(add_call(binding, level, ast,
                     call_count == 1 ? given : (ExpressionList){.items = &given.items[i], .count = 1}, &output));
        TRY(LIST_APPEND(binding->arena, out->outputs, output));
    }
    return STATUS_OK;
}

/* A structure becomes a column for each of its fields. */
static Status spread_structures(BindingState *binding, BoundQuery *bound) {
    BoundQuery spread = {.plan = bound->plan};
    Plan *project = NULL;
    for (uint32_t i = 0; i < bound->outputs.count; i++) {
        Expression *value, *field;
        TRY(ALLOCATED(value = builder_read(binding->builder, bound->outputs.items[i].column)));
        if (value->type.id != TYPE_STRUCT) TRY(LIST_APPEND(binding->arena, spread.outputs, bound->outputs.items[i]));
        for (uint32_t j = 0; value->type.id == TYPE_STRUCT && j < value->type.compound->member_count; j++) {
            Output output = {.name = value->type.compound->members[j].name};
            TRY(structure_bind_member(binding->worker, value, j, &field));
            TRY(builder_compute(binding->builder, &project, field, output.name, &output.column));
            TRY(LIST_APPEND(binding->arena, spread.outputs, output));
        }
    }
    *bound = spread;
    return builder_stack(binding->builder, &bound->plan, project);
}

Status bind_set_item(BindingState *binding, const Scope *outer, const AstFrom *ast, BoundQuery *out, bool *is_scalar) {
    Namespace names = {0};
    SetCalls inner_calls = {0};
    SetLevel level = {0};
    Scope scope = scope_make(outer, &names, "the arguments of a table function");
    scope.stages = &level.stages;
    scope.sets = &inner_calls;
    *out = (BoundQuery){0};
    if (add_item_calls(binding, &scope, ast->call, &level, out) != STATUS_OK)
        return binding_fail_near(binding, ast->call->position_bytes);
    *is_scalar = out->outputs.count == 1 &&
                 query_column_type(binding->builder->query, out->outputs.items[0].column).id != TYPE_STRUCT;
    if (ast->has_ordinality) {
        Output number = {.name = "ordinality"};
        TRY(add_source(binding, &level, UNNEST_ORDINALITY, (ExpressionList){0}, &number));
        TRY(LIST_APPEND(binding->arena, out->outputs, number));
    }
    binding->lateral_count++;
    binding->builder->query->needs_unnesting = true;
    TRY(ALLOCATED(out->plan = plan_one_row(binding->arena)));
    TRY(set_calls_stack(binding, &inner_calls, &out->plan));
    TRY(stack_level(binding, &level, &out->plan));
    return spread_structures(binding, out);
}
