#include "binder/plan.h"

Plan *plan_make(Arena *arena, PlanKind kind, Plan *const *inputs, uint32_t input_count) {
    for (uint32_t i = 0; i < input_count; i++)
        if (inputs[i] == NULL) return NULL;
    Plan *plan;
    if (ARENA_NEW(arena, plan) != STATUS_OK) return NULL;
    plan->kind = kind;
    for (uint32_t i = 0; i < input_count; i++)
        if (LIST_APPEND(arena, plan->inputs, inputs[i]) != STATUS_OK) return NULL;
    return plan;
}

Plan *plan_join(Arena *arena, JoinKind kind, Plan *left, Plan *right) {
    Plan *plan = plan_make(arena, PLAN_JOIN, (Plan *[]){left, right}, 2);
    if (plan != NULL) plan->join.kind = kind;
    return plan;
}

Plan *plan_one_row(Arena *arena) {
    Plan *plan = plan_make(arena, PLAN_VALUES, NULL, 0);
    if (plan != NULL) plan->values.row_count = 1;
    return plan;
}

Plan *plan_scan(Arena *arena, Query *query, Table *table, const char *alias) {
    Plan *plan = plan_make(arena, PLAN_SCAN, NULL, 0);
    if (plan == NULL) return NULL;
    plan->table = table;
    plan->alias = alias;
    plan->columns.capacity = table->column_count + 1;
    if (ARENA_BUFFER(arena, plan->columns.items, plan->columns.capacity) != STATUS_OK) return NULL;
    for (uint32_t i = 0; i <= table->column_count; i++) {
        ColumnInfo info = {.type = type_of(TYPE_BIGINT), .qualifier = alias, .name = "rid"};
        if (i < table->column_count) {
            info.type = table->columns[i]->type;
            info.name = table->columns[i]->name;
        }
        if (plan_add_column(arena, query, plan, info, NULL) != STATUS_OK) return NULL;
    }
    return plan;
}

Status plan_ranking(Worker *worker, Query *query, const char *function, ExpressionList partition, SortKeyList order,
                    Plan **out) {
    Plan *window;
    TRY(ALLOCATED(*out = window = plan_make(worker->arena, PLAN_WINDOW, NULL, 0)));
    window->window.partition = partition;
    window->window.order = order;
    WindowCall call = {.unit = FRAME_RANGE, .start.kind = BOUND_UNBOUNDED_PRECEDING, .end.kind = BOUND_CURRENT_ROW};
    TRY(window_bind(worker, function, &window->window.order, NO_POSITION, &call));
    TRY(LIST_APPEND(worker->arena, window->window.calls, call));
    return plan_add_column(worker->arena, query, window, (ColumnInfo){.type = call.call.type, .name = function}, NULL);
}

Status plan_add_column(Arena *arena, Query *query, Plan *plan, ColumnInfo info, ColumnId *out) {
    ColumnId column = query->columns.count;
    TRY(LIST_APPEND(arena, query->columns, info));
    if (out != NULL) *out = column;
    return LIST_APPEND(arena, plan->columns, column);
}

uint32_t columns_find(ColumnList columns, ColumnId column) {
    uint32_t guess = columns.count > 0 ? column - columns.items[0] : 0; /* a node's ids are mostly consecutive */
    if (guess < columns.count && columns.items[guess] == column) return guess;
    for (uint32_t i = 0; i < columns.count; i++)
        if (columns.items[i] == column) return i;
    return COLUMN_NONE;
}

uint32_t plan_visible_input_count(const Plan *plan) {
    if (plan->kind == PLAN_AGGREGATE || plan->kind == PLAN_UNION) return 0;
    return plan->kind == PLAN_JOIN && join_hides_right(plan->join.kind) ? 1 : plan->inputs.count;
}

/* Plans grow deep on their first input, which a loop follows. */
bool plan_outputs_column(const Plan *plan, ColumnId column) {
    for (;; plan = plan_input(plan)) {
        if (columns_find(plan->columns, column) != COLUMN_NONE) return true;
        uint32_t visible_count = plan_visible_input_count(plan);
        if (visible_count == 0) return false;
        if (visible_count == 2 && plan_outputs_column(plan->inputs.items[1], column)) return true;
    }
}

static Status visit_optional(Expression **expression, ExpressionVisitor visit, void *argument) {
    return *expression == NULL ? STATUS_OK : visit(argument, expression);
}

static Status visit_list(ExpressionList *list, ExpressionVisitor visit, void *argument) {
    for (uint32_t i = 0; i < list->count; i++) TRY(visit(argument, &list->items[i]));
    return STATUS_OK;
}

static Status visit_order(SortKeyList *order, ExpressionVisitor visit, void *argument) {
    for (uint32_t i = 0; i < order->count; i++) TRY(visit(argument, &order->items[i].expression));
    return STATUS_OK;
}

/* The order of visits is the order of the operator's input columns. */
static Status aggregate_visit_expressions(AggregateCall *call, ExpressionVisitor visit, void *argument) {
    TRY(visit_list(&call->arguments, visit, argument));
    TRY(visit_optional(&call->filter, visit, argument));
    return visit_order(&call->order, visit, argument);
}

static Status window_visit_expressions(WindowCall *call, ExpressionVisitor visit, void *argument) {
    TRY(aggregate_visit_expressions(&call->call, visit, argument));
    TRY(visit_optional(&call->start.offset, visit, argument));
    return visit_optional(&call->end.offset, visit, argument);
}

Status plan_visit_expressions(Plan *plan, ExpressionVisitor visit, void *argument) {
    switch (plan->kind) {
    case PLAN_VALUES: return visit_list(&plan->values.cells, visit, argument);
    case PLAN_FILTER: return visit_list(&plan->conditions, visit, argument);
    case PLAN_JOIN:
        TRY(visit_optional(&plan->join.nearest, visit, argument));
        return visit_list(&plan->conditions, visit, argument);
    case PLAN_PROJECT: return visit_list(&plan->projections, visit, argument);
    case PLAN_AGGREGATE:
        TRY(visit_list(&plan->aggregate.keys, visit, argument));
        for (uint32_t i = 0; i < plan->aggregate.calls.count; i++)
            TRY(aggregate_visit_expressions(&plan->aggregate.calls.items[i], visit, argument));
        return STATUS_OK;
    case PLAN_WINDOW:
        TRY(visit_list(&plan->window.partition, visit, argument));
        TRY(visit_order(&plan->window.order, visit, argument));
        for (uint32_t i = 0; i < plan->window.calls.count; i++)
            TRY(window_visit_expressions(&plan->window.calls.items[i], visit, argument));
        return STATUS_OK;
    case PLAN_EXPAND: return visit_list(&plan->expand.arguments, visit, argument);
    case PLAN_SORT: return visit_order(&plan->order, visit, argument);
    case PLAN_LIMIT:
        TRY(visit_optional(&plan->limit.count, visit, argument));
        return visit_optional(&plan->limit.offset, visit, argument);
    default: return STATUS_OK;
    }
}

Status plan_finish_expansion(Arena *arena, const Query *query, Plan *expand, ExpansionCall call) {
    ExpressionList arguments = expand->expand.arguments;
    Type *types;
    TRY(ARENA_BUFFER(arena, types, arguments.count + expand->columns.count));
    for (uint32_t i = 0; i < arguments.count; i++) types[i] = arguments.items[i]->type;
    for (uint32_t i = 0; i < expand->columns.count; i++)
        types[arguments.count + i] = query_column_type(query, expand->columns.items[i]);
    call.argument_types = types;
    call.column_types = types + arguments.count;
    call.argument_count = arguments.count;
    call.column_count = expand->columns.count;
    return ALLOCATED(expand->expand.call = arena_copy(arena, &call, sizeof call));
}

Status plan_finish_unnest(Arena *arena, const Query *query, Plan *expand, const UnnestSource *sources) {
    enum { GUESSED_FANOUT = 10 };
    ExpansionCall call = {.function = &unnest_function, .details = sources, .fanout = GUESSED_FANOUT};
    return plan_finish_expansion(arena, query, expand, call);
}
