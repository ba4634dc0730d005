#include "binder/expression.h"
#include "binder/graph/search.h"
#include "binder/items.h"

static Status show_variables(Branch *branch, Plan **joins) {
    const Match *match = branch->match;
    TRY(branch_bind_joins(branch, joins));
    branch->scanned_name_count = branch->names.columns.count;
    TRY(ARENA_BUFFER(match->binding->arena, branch->searches, match->stretches.count));
    for (uint32_t i = 0; i < match->stretches.count; i++)
        TRY(search_open(branch, match->stretches.items[i], &branch->searches[i]));
    for (uint32_t i = 0; i < match->paths.count; i++)
        if (match->paths.items[i]->ast->variable.text != NULL) TRY(branch_show_path(branch, match->paths.items[i]));
    for (uint32_t i = 0; i < match->variables.count; i++)
        for (uint32_t j = 0; j < match->variables.items[i]->names.count; j++)
            TRY(LIST_APPEND(match->binding->arena, branch->names.qualifiers,
                            match->variables.items[i]->names.items[j]));
    return STATUS_OK;
}

static Status add_filter(const Branch *branch, const Scope *scope, const AstExpression *ast, ExpressionList *filters) {
    BindingState *binding = branch->match->binding;
    Expression *condition;
    TRY(bind_condition(binding, scope, ast, &condition));
    return condition != NULL ? expression_split(binding->arena, condition, EXPRESSION_AND, filters) : STATUS_OK;
}

static Status bind_filters(const Branch *branch, Scope scope, ExpressionList *out) {
    const Match *match = branch->match;
    scope.clause = "WHERE";
    for (uint32_t i = 0; i < match->conditions.count; i++) {
        const Condition *condition = match->conditions.items[i];
        if (condition->step == NULL && condition->stretch == NULL) TRY(add_filter(branch, &scope, condition->ast, out));
    }
    return add_filter(branch, &scope, match->ast->where, out);
}

static Status bind_columns(const Branch *branch, Scope scope, Plan **project, BoundQuery *out) {
    BindingState *binding = branch->match->binding;
    ItemList items = {0};
    scope.clause = "COLUMNS";
    TRY(items_expand(binding, &scope, branch->match->ast->columns, &items));
    for (uint32_t i = 0; i < items.count; i++) {
        Output output = items.items[i].output;
        Expression *value;
        TRY(bind_expression(binding, &scope, items.items[i].ast, &value));
        TRY(builder_compute(binding->builder, project, value, output.name, &output.column));
        TRY(LIST_APPEND(binding->arena, out->outputs, output));
    }
    return STATUS_OK;
}

static Status stack_searches(const Branch *branch, Plan **plan) {
    PlanBuilder *builder = branch->match->binding->builder;
    uint32_t count = branch->match->stretches.count;
    for (uint32_t i = 0; i < count; i++) {
        SearchDraft *draft = branch->searches[i];
        TRY(search_finish(draft));
        if (draft->reads_scans) TRY(builder_stack(builder, plan, draft->plan));
    }
    for (uint32_t i = 0; i < count; i++) {
        Plan *search = branch->searches[i]->plan, *top;
        if (search->inputs.count > 0) continue;
        TRY(ALLOCATED(top = plan_one_row(builder->arena)));
        TRY(builder_stack(builder, &top, search));
        TRY(branch_cross(branch, plan, top));
    }
    return STATUS_OK;
}

/* The expressions come first, since aggregates in them give the searches further columns. */
Status branch_bind(const Match *match, const Scope *outer, Choice choice, BoundQuery *out) {
    PlanBuilder *builder = match->binding->builder;
    Branch branch = {.match = match, .choice = choice};
    *out = (BoundQuery){0};
    TRY(show_variables(&branch, &out->plan));
    branch.scope = scope_make(outer, &branch.names, "a pattern");
    for (uint32_t i = 0; i < match->stretches.count; i++) TRY(search_bind_conditions(branch.searches[i]));

    Scope scope = branch.scope;
    PlanList filter_stages = {0}, column_stages = {0};
    ExpressionList filters = {0};
    Plan *columns = NULL;
    scope.branch = &branch;
    scope.stages = &filter_stages;
    TRY(bind_filters(&branch, scope, &filters));
    scope.stages = &column_stages;
    TRY(bind_columns(&branch, scope, &columns, out));

    TRY(stack_searches(&branch, &out->plan));
    TRY(branch_filter(&branch, &out->plan, branch.ties));
    TRY(builder_stack(builder, &out->plan, branch.project));
    TRY(builder_stack_all(builder, &out->plan, filter_stages));
    TRY(branch_filter(&branch, &out->plan, filters));
    TRY(builder_stack_all(builder, &out->plan, column_stages));
    return builder_stack(builder, &out->plan, columns);
}
