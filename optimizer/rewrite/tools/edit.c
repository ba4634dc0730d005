#include "optimizer/rewrite/tools/edit.h"

enum { MAX_SUBSTITUTED_OPERATORS = 200 };

Expression *make_read(Rewriter *rewriter, ColumnId column) {
    return expression_column(rewriter->arena, column, query_column_type(rewriter->query, column));
}

Expression *make_is_not_null(Rewriter *rewriter, Expression *argument) {
    return expression_not(rewriter->arena, expression_is_null(rewriter->arena, argument));
}

Expression *make_coalesce(Rewriter *rewriter, Expression *first, Expression *second) {
    if (first == NULL) return NULL;
    return expression_make(rewriter->arena, EXPRESSION_COALESCE, first->type, (Expression *[]){first, second}, 2);
}

Expression *make_if(Rewriter *rewriter, Expression *condition, Expression *then, Expression *otherwise) {
    if (then == NULL) return NULL;
    return expression_make(rewriter->arena, EXPRESSION_CASE, then->type, (Expression *[]){condition, then, otherwise},
                           3);
}

Expression *make_connective(Rewriter *rewriter, ExpressionKind kind, Expression *left, Expression *right) {
    return expression_connect(rewriter->arena, kind, (Expression *[]){left, right}, 2);
}

Expression *make_subquery(Rewriter *rewriter, SubqueryKind kind, Plan *plan, ColumnId scalar_column) {
    Type type = kind == SUBQUERY_SCALAR ? query_column_type(rewriter->query, scalar_column) : type_of(TYPE_BOOLEAN);
    Expression *expression = expression_make(rewriter->arena, EXPRESSION_SUBQUERY, type, NULL, 0);
    if (plan == NULL || expression == NULL || ARENA_NEW(rewriter->arena, expression->subquery) != STATUS_OK)
        return NULL;
    *expression->subquery = (Subquery){.kind = kind, .plan = plan, .column = scalar_column};
    return expression;
}

Plan *make_shared_read(Rewriter *rewriter, SharedPlan *shared) {
    Plan *plan = plan_make(rewriter->arena, PLAN_SHARED, NULL, 0);
    if (plan != NULL) plan->shared = shared;
    return plan;
}

Status make_aggregate_call(Rewriter *rewriter, const char *name, Expression *argument, AggregateCall *out) {
    *out = (AggregateCall){0};
    TRY(append_expression(rewriter, &out->arguments, argument));
    return aggregate_bind(rewriter->worker, name, false, NO_POSITION, out);
}

Status append_expression(Rewriter *rewriter, ExpressionList *list, Expression *expression) {
    return expression == NULL ? STATUS_ERROR : LIST_APPEND(rewriter->arena, *list, expression);
}

Status append_expressions(Rewriter *rewriter, ExpressionList *list, const ExpressionList *more) {
    for (uint32_t i = 0; i < more->count; i++) TRY(append_expression(rewriter, list, more->items[i]));
    return STATUS_OK;
}

Status append_reads(Rewriter *rewriter, ExpressionList *list, const ColumnList *columns) {
    for (uint32_t i = 0; i < columns->count; i++)
        TRY(append_expression(rewriter, list, make_read(rewriter, columns->items[i])));
    return STATUS_OK;
}

Status add_column_like(Rewriter *rewriter, ColumnId model, ColumnId *out) {
    ColumnInfo info = rewriter->query->columns.items[model];
    *out = rewriter->query->columns.count;
    return LIST_APPEND(rewriter->arena, rewriter->query->columns, info);
}

static Status add_column_for(Rewriter *rewriter, Plan *plan, const Expression *value, ColumnId *out) {
    ColumnInfo info = {0};
    if (value->kind == EXPRESSION_COLUMN) info = rewriter->query->columns.items[value->column];
    info.type = value->type;
    return plan_add_column(rewriter->arena, rewriter->query, plan, info, out);
}

Status add_projection(Rewriter *rewriter, Plan *project, Expression *value, ColumnId *out) {
    TRY(append_expression(rewriter, &project->projections, value));
    return add_column_for(rewriter, project, value, out);
}

Status add_group_key(Rewriter *rewriter, Plan *aggregate, Expression *key, ColumnId *out) {
    ColumnId column;
    TRY(append_expression(rewriter, &aggregate->aggregate.keys, key));
    TRY(add_column_for(rewriter, aggregate, key, &column));
    ColumnId *place = &aggregate->columns.items[aggregate->aggregate.keys.count - 1];
    memmove(place + 1, place, aggregate->aggregate.calls.count * sizeof *place);
    *place = column;
    if (out != NULL) *out = column;
    return STATUS_OK;
}

Status find_or_add_group_key(Rewriter *rewriter, Plan *aggregate, Expression *key, ColumnId *out) {
    for (uint32_t i = 0; i < aggregate->aggregate.keys.count; i++) {
        if (!expression_equals(aggregate->aggregate.keys.items[i], key)) continue;
        *out = aggregate->columns.items[i];
        return STATUS_OK;
    }
    return add_group_key(rewriter, aggregate, key, out);
}

Status add_aggregate_call(Rewriter *rewriter, Plan *aggregate, const AggregateCall *call, ColumnId *out) {
    TRY(LIST_APPEND(rewriter->arena, aggregate->aggregate.calls, *call));
    ColumnInfo info = {.type = call->type, .name = aggregate_name(call)};
    return plan_add_column(rewriter->arena, rewriter->query, aggregate, info, out);
}

Status add_named_call(Rewriter *rewriter, Plan *aggregate, const char *name, Expression *argument, Expression **out) {
    AggregateCall call = {0};
    ColumnId column;
    TRY(argument != NULL ? make_aggregate_call(rewriter, name, argument, &call)
                         : aggregate_bind(rewriter->worker, name, false, NO_POSITION, &call));
    TRY(add_aggregate_call(rewriter, aggregate, &call, &column));
    return ALLOCATED(*out = make_read(rewriter, column));
}

Status define_projection(Rewriter *rewriter, Plan *project, ColumnId column, Expression *value) {
    TRY(append_expression(rewriter, &project->projections, value));
    return LIST_APPEND(rewriter->arena, project->columns, column);
}

Status wrap_in(Rewriter *rewriter, Plan **slot, PlanKind kind) {
    return ALLOCATED(*slot = plan_make(rewriter->arena, kind, slot, 1));
}

Status wrap_in_filter(Rewriter *rewriter, Plan **slot, ExpressionList conditions) {
    if (conditions.count == 0) return STATUS_OK;
    TRY(wrap_in(rewriter, slot, PLAN_FILTER));
    (*slot)->conditions = conditions;
    return STATUS_OK;
}

Status wrap_in_projection(Rewriter *rewriter, Plan **slot, Expression *value, ColumnId *out) {
    TRY(wrap_in(rewriter, slot, PLAN_PROJECT));
    return add_projection(rewriter, *slot, value, out);
}

Status wrap_to_zero_missing_counts(Rewriter *rewriter, Plan **slot, Plan *aggregate) {
    const Plan *join = *slot;
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++) {
        const AggregateCall *call = &aggregate->aggregate.calls.items[i];
        if (!aggregate_only_counts(call)) continue;
        if (*slot == join) TRY(wrap_in(rewriter, slot, PLAN_PROJECT));
        /* The projection takes over the id that the rest of the query knows. */
        ColumnId *count = &aggregate->columns.items[aggregate->aggregate.keys.count + i], known = *count;
        TRY(add_column_like(rewriter, known, count));
        Expression *zero = expression_constant(rewriter->arena, call->type, (Value){.wide = 0});
        TRY(define_projection(rewriter, *slot, known, make_coalesce(rewriter, make_read(rewriter, *count), zero)));
    }
    return STATUS_OK;
}

void distinct_to_projection(Plan *distinct) {
    ExpressionList keys = distinct->aggregate.keys;
    distinct->kind = PLAN_PROJECT;
    distinct->projections = keys;
}

Status visit_arguments(Rewriter *rewriter, Expression **slot, ExpressionVisitor visit, void *argument) {
    const Expression *original = *slot;
    if (original->argument_count > 0) TRY(worker_check_stack(rewriter->worker));
    for (uint32_t i = 0; i < original->argument_count; i++) {
        Expression *visited = original->arguments[i];
        TRY(visit(argument, &visited));
        if (visited == original->arguments[i]) continue;
        if (*slot == original) TRY(ALLOCATED(*slot = expression_copy_node(rewriter->arena, original)));
        (*slot)->arguments[i] = visited;
    }
    return STATUS_OK;
}

static Expression *find_value(const Substitution *substitution, const Expression *expression) {
    if (expression->kind != EXPRESSION_COLUMN) return NULL;
    uint32_t position = columns_find(substitution->columns, expression->column);
    return position == COLUMN_NONE ? NULL : substitution->values.items[position];
}

static uint32_t count_operators(const Expression *expression) {
    uint32_t count = expression->argument_count > 0;
    for (uint32_t i = 0; i < expression->argument_count; i++) count += count_operators(expression->arguments[i]);
    return count;
}

static bool values_are_movable(Rewriter *rewriter, const Substitution *substitution, const Expression *expression,
                               uint32_t *added_operators) {
    const Expression *value = find_value(substitution, expression);
    if (value != NULL) {
        *added_operators += count_operators(value);
        return *added_operators <= MAX_SUBSTITUTED_OPERATORS && expression_is_movable(rewriter, value);
    }
    for (uint32_t i = 0; i < expression->argument_count; i++)
        if (!values_are_movable(rewriter, substitution, expression->arguments[i], added_operators)) return false;
    return true;
}

bool substitution_is_safe(Rewriter *rewriter, const Substitution *substitution, const Expression *expression) {
    uint32_t added = 0;
    return values_are_movable(rewriter, substitution, expression, &added) &&
           (added == 0 || added + count_operators(expression) <= MAX_SUBSTITUTED_OPERATORS);
}

typedef struct {
    Rewriter *rewriter;
    const Substitution *substitution;
} Substituter;

static Status substitute(void *argument, Expression **slot) {
    const Substituter *substituter = argument;
    Expression *value = find_value(substituter->substitution, *slot);
    if (value != NULL) {
        *slot = value;
        return STATUS_OK;
    }
    if (subquery_is_open(*slot))
        TRY(substitute_in_plan(substituter->rewriter, substituter->substitution, (*slot)->subquery->plan));
    return visit_arguments(substituter->rewriter, slot, substitute, argument);
}

Status substitute_in_expression(Rewriter *rewriter, const Substitution *substitution, Expression **slot) {
    return substitute(&(Substituter){rewriter, substitution}, slot);
}

Status substitute_in_node(Rewriter *rewriter, const Substitution *substitution, Plan *node) {
    return plan_visit_expressions(node, substitute, &(Substituter){rewriter, substitution});
}

Status substitute_in_plan(Rewriter *rewriter, const Substitution *substitution, Plan *plan) {
    TRY(rewriter_descend(rewriter));
    for (uint32_t i = 0; i < plan->inputs.count; i++)
        TRY(substitute_in_plan(rewriter, substitution, plan->inputs.items[i]));
    if (plan_is_open_shared(plan)) {
        TRY(substitute_in_plan(rewriter, substitution, plan->shared->plan));
        TRY(substitute_in_plan(rewriter, substitution, plan->shared->step));
    }
    return substitute_in_node(rewriter, substitution, plan);
}

Status make_union(Rewriter *rewriter, PlanList nodes, Plan **out) {
    TRY(ALLOCATED(*out = plan_make(rewriter->arena, PLAN_UNION, nodes.items, nodes.count)));
    for (uint32_t i = 0; i < nodes.count; i++) {
        ColumnList columns = nodes.items[i]->columns;
        columns.capacity = columns.count; /* so that the two lists part when one grows */
        TRY(LIST_APPEND(rewriter->arena, (*out)->branches, columns));
    }
    for (uint32_t i = 0; i < nodes.items[0]->columns.count; i++) {
        ColumnId column;
        TRY(add_column_like(rewriter, nodes.items[0]->columns.items[i], &column));
        TRY(LIST_APPEND(rewriter->arena, (*out)->columns, column));
    }
    return STATUS_OK;
}
