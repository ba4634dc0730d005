/* binder/expression/call.c: calls of scalar functions and aggregates. */
#include "binder/expression/call.h"

#include "binder/element.h"
#include "binder/expression.h"
#include "binder/expression/comparison.h"
#include "binder/expression/nested.h"
#include "binder/expression/owner.h"
#include "binder/field_division.h"
#include "binder/graph_table.h"
#include "binder/grouping.h"
#include "binder/set_function.h"
#include "binder/window.h"
#include "exec/aggregate/listing.h"

static const AstCallClauses no_clauses;

static const AstCallClauses *clauses_of(const AstExpression *ast) {
    return ast->call.clauses != NULL ? ast->call.clauses : &no_clauses;
}

/* Makes an input of the call NULL, instead of computing it, in the rows that the call's FILTER refuses. */
static Status guard_input(BindingState *binding, const Scope *scope, AggregateCall *call, Expression **input) {
    if (call->filter == NULL || !expression_can_fail(*input)) return STATUS_OK;
    if (expression_is_volatile(call->filter) || expression_contains(call->filter, EXPRESSION_SUBQUERY))
        TRY(scope_compute_once(binding->builder, scope, &call->filter));
    Type type = (*input)->type;
    Expression *arms[] = {call->filter, *input, expression_null(binding->arena, type)};
    return ALLOCATED(*input = expression_make(binding->arena, EXPRESSION_CASE, type, arms, COUNT_OF(arms)));
}

static Status guard_inputs(BindingState *binding, const Scope *scope, bool is_within_group, AggregateCall *call) {
    for (uint32_t i = 0; i < call->arguments.count; i++) {
        Expression **argument = &call->arguments.items[i];
        /* A quantile's fraction must stay the same in all rows. */
        bool is_setting = (i > 0 || is_within_group) && !expression_contains(*argument, EXPRESSION_COLUMN);
        if (!is_setting) TRY(guard_input(binding, scope, call, argument));
    }
    for (uint32_t i = 0; i < call->order.count; i++)
        TRY(guard_input(binding, scope, call, &call->order.items[i].expression));
    return STATUS_OK;
}

Status bind_call_parts(BindingState *binding, const Scope *scope, const AstExpression *ast, AggregateCall *out) {
    const AstCallClauses *clauses = clauses_of(ast);
    if (clauses->is_star && aggregate_kind_of(ast->call.name) != AGGREGATE_COUNT)
        return BIND_FAIL(binding, SQLSTATE_WRONG_OBJECT_TYPE, ast, "%s(*) is not allowed: only count takes a star",
                         ast->call.name);
    *out = (AggregateCall){.is_distinct = clauses->is_distinct};
    Scope filter_scope = *scope;
    filter_scope.clause = "FILTER";
    TRY(bind_condition(binding, &filter_scope, clauses->filter, &out->filter));
    TRY(bind_expressions(binding, scope, ast->arguments, &out->arguments));
    TRY(bind_sort_keys(binding, scope, clauses->order, &out->order));
    /* With WITHIN GROUP or DISTINCT the keys are also the call's values. */
    if (!clauses->is_within_group && !clauses->is_distinct) TRY(builder_make_sort_keys(binding->builder, out->order));
    return guard_inputs(binding, scope, clauses->is_within_group, out);
}

bool call_is_volatile(const AggregateCall *call) {
    for (uint32_t i = 0; i < call->arguments.count; i++)
        if (expression_is_volatile(call->arguments.items[i])) return true;
    return call->filter != NULL && expression_is_volatile(call->filter);
}

static Status add_aggregate(BindingState *binding, const Scope *owner, const AstExpression *ast, ColumnId *out) {
    Grouping *grouping = owner->grouping;
    Scope inner = scope_make(owner->parent, owner->names, "the arguments of an aggregate");
    inner.items = owner->items;
    inner.stages = &grouping->stages;
    AggregateCall call;
    TRY(bind_call_parts(binding, &inner, ast, &call));
    TRY(aggregate_bind(binding->worker, ast->call.name, clauses_of(ast)->is_within_group,
                       binding_position(binding, ast), &call));
    TRY(builder_new_column(binding->builder, call.type, ast->call.name, out));
    TRY(LIST_APPEND(binding->arena, grouping->calls, call));
    return syntax_add_call(binding->arena, owner, &grouping->known,
                           (KnownCall){ast, *out, .is_volatile = call_is_volatile(&call)});
}

static Status bind_aggregate(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    const Scope *owner;
    if (scope->branch != NULL) return bind_path_aggregate(binding, scope, ast, out);
    TRY(aggregate_find_owner(binding, scope, ast, &owner));
    if (owner->grouping == NULL)
        return BIND_FAIL(binding, SQLSTATE_GROUPING, ast, "aggregate functions are not allowed in %s", owner->clause);
    if (clauses_of(ast)->ignores_nulls)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "IGNORE NULLS needs an OVER clause");
    binding->outermost_read = MIN(binding->outermost_read, owner->level);
    const KnownCall *known = syntax_find_call(owner, owner->grouping->known, ast);
    ColumnId column = known != NULL ? known->column : COLUMN_NONE;
    if (known == NULL) TRY(add_aggregate(binding, owner, ast, &column));
    return ALLOCATED(*out = builder_read(binding->builder, column));
}

/* Scalar functions know only each other's names, but the call may have meant an aggregate or a window function. */
static Status explain_unknown_function(BindingState *binding, const AstExpression *ast) {
    const char *name = ast->call.name;
    if (strcmp(binding->error->sqlstate, SQLSTATE_UNDEFINED_FUNCTION) != 0) return STATUS_ERROR;
    if (window_function_exists(name))
        return BIND_FAIL(binding, SQLSTATE_WRONG_OBJECT_TYPE, ast, "window function %s requires an OVER clause", name);
    Spelling spelling = {.name = name};
    for (size_t i = 0; i < aggregate_function_count(); i++)
        spelling_consider(&spelling, aggregate_function_describe(i).name);
    for (size_t i = 0; i < window_function_count(); i++) spelling_consider(&spelling, window_function_describe(i).name);
    for (size_t i = 0; i < function_count(); i++) spelling_consider(&spelling, function_describe(i).name);
    if (spelling.distance > 0) spelling_add_hint(&spelling, binding->error);
    return STATUS_ERROR;
}

static Status call_function(BindingState *binding, const AstExpression *ast, ExpressionList arguments,
                            Expression **out) {
    const char *name = ast->call.name;
    if (name[0] == '/' && name[1] == '\0' && arguments.count == 2)
        name = field_division_choose_operator(binding->binder, arguments.items[0], arguments.items[1]);
    return function_bind(binding->worker, name, arguments.items, arguments.count, binding_position(binding, ast), out);
}

static Status rebind_function(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    ExpressionList arguments;
    TRY(bind_expressions(binding, scope, ast->arguments, &arguments));
    return call_function(binding, ast, arguments, out);
}

static Status bind_function(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    const char *name = ast->call.name;
    if (strcmp(name, "nullif") == 0 && ast->arguments.count == 2) return bind_nullif(binding, scope, ast, out);
    if (strcmp(name, "grouping") == 0) return bind_grouping_call(binding, scope, ast, out);
    if (strcmp(name, "struct_pack") == 0) return bind_structure(binding, scope, ast, out);
    if (set_call_is_one(ast)) return bind_set_call(binding, scope, ast, out);
    if (binding->graph_depth > 0) {
        TRY(bind_element_call(binding, scope, ast, out));
        if (*out != NULL) return STATUS_OK;
    }
    ExpressionList arguments;
    uint32_t mark = binding->binder->field_division_count;
    TRY(bind_expressions(binding, scope, ast->arguments, &arguments));
    if (call_function(binding, ast, arguments, out) == STATUS_OK) return STATUS_OK;
    if (field_division_start_retry(binding->binder, mark) != STATUS_OK) return explain_unknown_function(binding, ast);
    return field_division_end_retry(binding->binder, rebind_function(binding, scope, ast, out));
}

/* Binds the call as if it named another function. */
static Status bind_renamed(BindingState *binding, const Scope *scope, const AstExpression *ast, const char *name,
                           Expression **out) {
    AstExpression *copy;
    TRY(ALLOCATED(copy = arena_copy(binding->arena, ast, sizeof *ast)));
    copy->call.name = name;
    return bind_again(binding, scope, copy, out);
}

/* An average of exact numbers is rounded to a DOUBLE, but their sum divided by their count is not. */
static Status unround_average(BindingState *binding, const Scope *scope, const AstExpression *ast,
                              Expression **average) {
    if (!(*average)->type.acts_as_decimal || aggregate_kind_of(ast->call.name) != AGGREGATE_AVERAGE) return STATUS_OK;
    Expression *terms[2];
    TRY(bind_renamed(binding, scope, ast, "sum", &terms[0]));
    TRY(bind_renamed(binding, scope, ast, "count", &terms[1]));
    TRY(cast_bind(binding->worker, terms[1], type_acting_as_decimal(TYPE_BIGINT), CAST_EXPLICIT, &terms[1]));
    return function_bind(binding->worker, "/", terms, 2, binding_position(binding, ast), average);
}

Status bind_call(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    if (clauses_of(ast)->window != NULL || syntax_is_aggregate(ast)) {
        TRY((clauses_of(ast)->window != NULL ? bind_window_call : bind_aggregate)(binding, scope, ast, out));
        TRY(aggregate_finish_result(binding->worker, ast->call.name, out));
        return scope->needs_all_digits ? unround_average(binding, scope, ast, out) : STATUS_OK;
    }
    TRY(bind_function(binding, scope, ast, out));
    if (ast->call.clauses == NULL) return STATUS_OK;
    return BIND_FAIL(binding, SQLSTATE_WRONG_OBJECT_TYPE, ast, "%s is not an aggregate function", ast->call.name);
}
