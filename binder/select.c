/* binder/select.c: one SELECT, with its DISTINCT and ORDER BY. */
#include "binder/expression.h"
#include "binder/from.h"
#include "binder/grouping.h"
#include "binder/items.h"
#include "binder/query.h"
#include "binder/set_function.h"
#include "binder/window.h"

typedef struct {
    uint32_t item;
    SortOrder order;
} ItemOrder;

typedef struct {
    BindingState *binding;
    Scope scope; /* of the select list */
    ItemList items;
    uint32_t output_count; /* the items after these only serve as keys */
    bool is_distinct;
    Plan *project;
    LIST(ItemOrder) order;
    IndexList distinct_on;
} Select;

static Status bind_item(Select *select, const Scope *scope, Item *item) {
    BindingState *binding = select->binding;
    uint32_t outermost_read = binding->outermost_read;
    binding->outermost_read = UINT32_MAX;
    Expression *value;
    item->is_being_bound = true;
    TRY(bind_expression(binding, scope, item->ast, &value));
    item->is_being_bound = false;
    /* An outer query's column is not among this plan's, so it needs one of its own. */
    bool reads_outer = binding->outermost_read < scope->level;
    binding->outermost_read = MIN(binding->outermost_read, outermost_read);
    if (value->is_untyped) item->output.literal = value;
    return (reads_outer ? builder_compute : builder_project)(binding->builder, &select->project, value,
                                                             item->output.name, &item->output.column);
}

static Status bind_items(Select *select, const Scope *scope) {
    select->output_count = select->items.count;
    for (uint32_t i = 0; i < select->items.count; i++) {
        if ((i + 1) % 64 == 0) TRY(worker_check_interrupt(select->binding->worker));
        TRY(bind_item(select, scope, &select->items.items[i]));
    }
    return STATUS_OK;
}

static Status find_output_by_name(Select *select, const AstExpression *ast, const char *clause, Item **out) {
    if (ast->kind != AST_COLUMN || ast->column.qualifier != NULL) return STATUS_OK;
    for (uint32_t i = 0; i < select->output_count; i++) {
        Item *item = &select->items.items[i];
        if (!name_equals(item->output.name, ast->column.name)) continue;
        if (*out != NULL && !syntax_equals(&select->scope, (*out)->ast, item->ast))
            return BIND_FAIL(select->binding, SQLSTATE_AMBIGUOUS_COLUMN, ast, "%s \"%s\" is ambiguous", clause,
                             ast->column.name);
        if (*out == NULL) *out = item;
    }
    return STATUS_OK;
}

/* A key is a position, the name of an output, or an expression, which becomes an item unless it is one already. */
static Status bind_key(Select *select, const AstExpression *ast, const char *clause, uint32_t *out) {
    BindingState *binding = select->binding;
    Item *item;
    TRY(worker_check_interrupt(binding->worker));
    TRY(items_find_by_position(binding, select->items.items, select->output_count, ast, clause, &item));
    if (item == NULL) TRY(find_output_by_name(select, ast, clause, &item));
    for (uint32_t i = 0; item == NULL && i < select->items.count; i++)
        if (syntax_equals(&select->scope, select->items.items[i].ast, ast)) item = &select->items.items[i];
    if (item != NULL) {
        *out = (uint32_t)(item - select->items.items);
        return STATUS_OK;
    }
    Scope scope = select->scope;
    scope.clause = clause;
    Item key = {.ast = ast};
    TRY(bind_item(select, &scope, &key));
    if (select->is_distinct)
        return BIND_FAIL(binding, SQLSTATE_INVALID_REFERENCE, ast,
                         "for SELECT DISTINCT, ORDER BY expressions must appear in the select list");
    *out = select->items.count;
    return LIST_APPEND(binding->arena, select->items, key);
}

static Status bind_order_by(Select *select, AstOrderList ast) {
    for (uint32_t i = 0; i < ast.count; i++) {
        ItemOrder key = {
            .order = {.is_descending = ast.items[i].is_descending, .nulls_first = ast.items[i].nulls_first}};
        if (ast.items[i].expression == NULL) {
            for (; key.item < select->output_count; key.item++)
                TRY(LIST_APPEND(select->binding->arena, select->order, key));
        } else {
            TRY(bind_key(select, ast.items[i].expression, "ORDER BY", &key.item));
            TRY(LIST_APPEND(select->binding->arena, select->order, key));
        }
    }
    return STATUS_OK;
}

static Status bind_distinct_on(Select *select, AstExpressionList ast) {
    for (uint32_t i = 0; i < ast.count; i++) {
        uint32_t item;
        TRY(bind_key(select, ast.items[i], "DISTINCT ON", &item));
        TRY(LIST_APPEND(select->binding->arena, select->distinct_on, item));
    }
    return STATUS_OK;
}

static Status list_sort_keys(Select *select, const BoundQuery *bound, SortKeyList *out) {
    for (uint32_t i = 0; i < select->order.count; i++) {
        SortKey key = {.order = select->order.items[i].order};
        TRY(ALLOCATED(key.expression = builder_read(select->binding->builder,
                                                    bound->outputs.items[select->order.items[i].item].column)));
        TRY(LIST_APPEND(select->binding->arena, *out, key));
    }
    return builder_make_sort_keys(select->binding->builder, *out);
}

static Status keep_first_of_each(Select *select, BoundQuery *bound) {
    BindingState *binding = select->binding;
    ExpressionList partition = {0};
    SortKeyList order = {0};
    for (uint32_t i = 0; i < select->distinct_on.count; i++) {
        Expression *key;
        TRY(ALLOCATED(key = builder_read(binding->builder, bound->outputs.items[select->distinct_on.items[i]].column)));
        TRY(LIST_APPEND(binding->arena, partition, key));
    }
    TRY(list_sort_keys(select, bound, &order));
    ColumnId number;
    Expression *is_first;
    TRY(builder_number_rows(binding->builder, &bound->plan, partition, order, &number));
    TRY(compare_values(binding, COMPARE_EQUAL, builder_read(binding->builder, number),
                       expression_bigint(binding->arena, 1), NO_POSITION, &is_first));
    return builder_filter(binding->builder, &bound->plan, is_first);
}

/* Stacks the select list, DISTINCT and ORDER BY on the plan. */
static Status stack_outputs(Select *select, Plan *plan, BoundQuery *out) {
    BindingState *binding = select->binding;
    *out = (BoundQuery){.plan = plan, .outputs = {.count = select->items.count, .capacity = select->items.count}};
    TRY(ARENA_BUFFER(binding->arena, out->outputs.items, out->outputs.count));
    for (uint32_t i = 0; i < select->items.count; i++) out->outputs.items[i] = select->items.items[i].output;
    TRY(builder_stack(binding->builder, &out->plan, select->project));
    if (select->is_distinct) TRY(bound_query_remove_duplicates(binding->builder, out));
    if (select->distinct_on.count > 0) TRY(keep_first_of_each(select, out));
    if (select->order.count > 0) {
        TRY(ALLOCATED(out->plan = plan_make(binding->arena, PLAN_SORT, &out->plan, 1)));
        TRY(list_sort_keys(select, out, &out->plan->order));
    }
    out->outputs.count = select->output_count;
    return STATUS_OK;
}

static Scope scope_for(Scope scope, const char *clause, PlanList *stages) {
    scope.clause = clause;
    scope.stages = stages;
    return scope;
}

Status bind_where(BindingState *binding, Scope rows, const AstExpression *ast, Plan **plan) {
    PlanList stages = {0};
    Scope scope = scope_for(rows, "WHERE", &stages);
    Expression *condition;
    TRY(bind_condition(binding, &scope, ast, &condition));
    TRY(builder_stack_all(binding->builder, plan, stages));
    return builder_filter(binding->builder, plan, condition);
}

static Status bind_having(BindingState *binding, Scope groups, const AstExpression *ast, PlanList *stages,
                          Expression **out) {
    Scope scope = scope_for(groups, "HAVING", stages);
    scope.windows = NULL;
    return bind_condition(binding, &scope, ast, out);
}

static Status bind_qualify(BindingState *binding, Scope groups, const AstExpression *ast, Expression **out) {
    groups.clause = "QUALIFY";
    TRY(bind_condition(binding, &groups, ast, out));
    if (ast == NULL || groups.windows->known.count > 0) return STATUS_OK;
    return BIND_FAIL(binding, SQLSTATE_WINDOWING, ast,
                     "QUALIFY needs a window function, in itself or in the select list");
}

/* A volatile value is computed for each row that the functions give, but a window sees the rows before them. */
static Status stack_item_stages(Select *select, const SetCalls *sets, Expression *qualify, Plan **plan) {
    BindingState *binding = select->binding;
    PlanList stages = *select->scope.stages;
    bool has_windows = select->scope.windows->known.count > 0;
    for (uint32_t i = 0; i < stages.count && has_windows && sets->levels.count > 0; i++)
        if (stages.items[i]->kind != PLAN_WINDOW || qualify != NULL)
            return FAIL(
                binding->error, SQLSTATE_UNSUPPORTED,
                "QUALIFY or a volatile operand beside both a window and a function that gives rows is not supported");
    if (!has_windows) TRY(set_calls_stack(binding, sets, plan));
    TRY(builder_stack_all(binding->builder, plan, stages));
    if (has_windows) TRY(set_calls_stack(binding, sets, plan));
    return builder_filter(binding->builder, plan, qualify);
}

Status bind_select(BindingState *binding, const Scope *outer, const AstQuery *query, BoundQuery *out) {
    const AstSelect *ast = query->select;
    Namespace names = {0};
    Plan *plan = NULL;
    SetCalls key_sets = {0}, item_sets = {0};
    TRY(bind_from_list(binding, outer, &names, ast->from, &plan));

    Select select = {.binding = binding, .is_distinct = ast->is_distinct};
    Grouping grouping = {0};
    Scope rows = scope_make(outer, &names, "GROUP BY");
    TRY(items_expand(binding, &rows, ast->items, &select.items));
    rows.items = &select.items;
    rows.stages = &grouping.stages;
    TRY(bind_where(binding, rows, ast->where, &plan));
    rows.sets = &key_sets;
    TRY(bind_group_by(binding, &rows, ast, &grouping));
    TRY(set_calls_stack(binding, &key_sets, &plan));
    rows.sets = NULL;

    Windows windows = {.named = ast->windows};
    PlanList having_stages = {0}, item_stages = {0};
    Expression *having, *qualify;
    select.scope = scope_for(rows, "the select list", &item_stages);
    select.scope.grouping = &grouping;
    select.scope.windows = &windows;
    Scope item_scope = select.scope;
    item_scope.sets = &item_sets;
    item_scope.is_select_list = true;
    TRY(windows_check_names(binding, ast->windows));
    TRY(bind_items(&select, &item_scope));
    TRY(bind_having(binding, select.scope, ast->having, &having_stages, &having));
    TRY(bind_qualify(binding, select.scope, ast->qualify, &qualify));
    TRY(bind_distinct_on(&select, ast->distinct_on));
    TRY(bind_order_by(&select, query->order));

    TRY(grouping_stack(binding, &grouping, &plan));
    TRY(builder_stack_all(binding->builder, &plan, having_stages));
    TRY(builder_filter(binding->builder, &plan, having));
    TRY(stack_item_stages(&select, &item_sets, qualify, &plan));
    return stack_outputs(&select, plan, out);
}

Status bind_order_of_outputs(BindingState *binding, const Scope *outer, AstOrderList ast, BoundQuery *bound) {
    Namespace names = {0};
    TRY(namespace_add_outputs(binding->builder, &names, bound, NULL));
    Select select = {.binding = binding, .scope = scope_make(outer, &names, "ORDER BY")};
    AstItem star = {.expression = &(AstExpression){.kind = AST_STAR, .position_bytes = NO_POSITION}};
    TRY(items_expand(binding, &select.scope, (AstItemList){.items = &star, .count = 1}, &select.items));
    TRY(bind_items(&select, &select.scope));
    TRY(bind_order_by(&select, ast));
    return stack_outputs(&select, bound->plan, bound);
}
