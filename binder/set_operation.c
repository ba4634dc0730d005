/* binder/set_operation.c: UNION, INTERSECT and EXCEPT. The last two are semi and anti joins in which NULLs
 * match. With ALL, the copies of each row are numbered on both sides and the numbers must match too. */
#include "binder/query.h"

static const char *operator_name(const AstQuery *ast) {
    return ast->kind == AST_QUERY_UNION ? "UNION" : ast->kind == AST_QUERY_INTERSECT ? "INTERSECT" : "EXCEPT";
}

static Status unify_types(BindingState *binding, const AstQuery *ast, BoundQuery *operands) {
    uint32_t count = ast->set.operands.count, width = operands[0].outputs.count;
    Type *types;
    Expression **values;
    TRY(ARENA_BUFFER(binding->arena, types, width));
    TRY(ARENA_BUFFER(binding->arena, values, count));
    for (uint32_t column = 0; column < width; column++) {
        for (uint32_t i = 0; i < count; i++)
            TRY(ALLOCATED(values[i] = builder_read_output(binding->builder, operands[i].outputs.items[column])));
        if (cast_to_common_type(binding->worker, values, count, operator_name(ast)) != STATUS_OK)
            return binding_fail_near(binding, ast->set.operands.items[1]->position_bytes);
        types[column] = values[0]->type;
    }
    for (uint32_t i = 0; i < count; i++) TRY(bound_query_cast(binding->builder, &operands[i], types, CAST_ASSIGNMENT));
    return STATUS_OK;
}

static Status number_copies(PlanBuilder *builder, BoundQuery *bound, ColumnId *out) {
    ExpressionList partition = {0};
    for (uint32_t i = 0; i < bound->outputs.count; i++) {
        Expression *key;
        TRY(ALLOCATED(key = builder_read(builder, bound->outputs.items[i].column)));
        TRY(LIST_APPEND(builder->arena, partition, key));
    }
    return builder_number_rows(builder, &bound->plan, partition, (SortKeyList){0}, out);
}

static Status add_match(PlanBuilder *builder, Comparison comparison, ColumnId left, ColumnId right,
                        ExpressionList *conditions) {
    Expression *sides[] = {builder_read(builder, left), builder_read(builder, right)}, *match;
    for (int i = 0; i < 2; i++) {
        TRY(ALLOCATED(sides[i]));
        TRY(builder_make_key(builder, &sides[i]));
    }
    TRY(ALLOCATED(match = expression_compare(builder->arena, comparison, sides[0], sides[1])));
    return LIST_APPEND(builder->arena, *conditions, match);
}

static Status match_operand(PlanBuilder *builder, const AstQuery *ast, BoundQuery *left, BoundQuery *right) {
    ExpressionList conditions = {0};
    for (uint32_t i = 0; i < left->outputs.count; i++)
        TRY(add_match(builder, COMPARE_NOT_DISTINCT, left->outputs.items[i].column, right->outputs.items[i].column,
                      &conditions));
    if (ast->set.is_all) {
        ColumnId left_number, right_number;
        TRY(number_copies(builder, left, &left_number));
        TRY(number_copies(builder, right, &right_number));
        TRY(add_match(builder, COMPARE_EQUAL, left_number, right_number, &conditions));
    }
    JoinKind kind = ast->kind == AST_QUERY_INTERSECT ? JOIN_SEMI : JOIN_ANTI;
    TRY(ALLOCATED(left->plan = plan_join(builder->arena, kind, left->plan, right->plan)));
    left->plan->conditions = conditions;
    return STATUS_OK;
}

static uint32_t find_output(const Output *outputs, uint32_t count, const char *name) {
    uint32_t place = 0;
    while (place < count && !name_equals(outputs[place].name, name)) place++;
    return place;
}

/* Adds the operand's names to those of the operands before it. */
static Status collect_names(BindingState *binding, const AstQuery *ast, const BoundQuery *operand, BoundQuery *all) {
    for (uint32_t i = 0; i < operand->outputs.count; i++) {
        Output output = {.name = operand->outputs.items[i].name};
        TRY(worker_check_interrupt(binding->worker));
        if (find_output(operand->outputs.items, i, output.name) < i)
            return BIND_FAIL(binding, SQLSTATE_DUPLICATE_COLUMN, ast,
                             "column \"%s\" appears more than once in a query of UNION BY NAME", output.name);
        if (find_output(all->outputs.items, all->outputs.count, output.name) == all->outputs.count)
            TRY(LIST_APPEND(binding->arena, all->outputs, output));
    }
    return STATUS_OK;
}

/* Gives the operand the outputs of `all`, in that order, with NULL for those that it lacks. */
static Status pad_operand(PlanBuilder *builder, const BoundQuery *all, BoundQuery *operand) {
    BoundQuery padded = {.plan = operand->plan};
    Plan *project = NULL;
    for (uint32_t i = 0; i < all->outputs.count; i++) {
        Output output = all->outputs.items[i];
        uint32_t place = find_output(operand->outputs.items, operand->outputs.count, output.name);
        TRY(worker_check_interrupt(builder->worker));
        if (place < operand->outputs.count)
            output = operand->outputs.items[place];
        else
            TRY(builder_compute(builder, &project, expression_null(builder->arena, type_of(TYPE_NULL)), output.name,
                                &output.column));
        TRY(LIST_APPEND(builder->arena, padded.outputs, output));
    }
    *operand = padded;
    return builder_stack(builder, &operand->plan, project);
}

static Status align_by_name(BindingState *binding, const AstQuery *ast, BoundQuery *operands) {
    BoundQuery all = {0};
    uint32_t count = ast->set.operands.count;
    for (uint32_t i = 0; i < count; i++) TRY(collect_names(binding, ast->set.operands.items[i], &operands[i], &all));
    for (uint32_t i = 0; i < count; i++) TRY(pad_operand(binding->builder, &all, &operands[i]));
    return STATUS_OK;
}

Status bind_set_operation(BindingState *binding, const Scope *outer, const AstQuery *ast, BoundQuery *out) {
    uint32_t count = ast->set.operands.count;
    BoundQuery *operands;
    TRY(ARENA_BUFFER(binding->arena, operands, count));
    for (uint32_t i = 0; i < count; i++) {
        TRY(bind_query(binding, outer, ast->set.operands.items[i], &operands[i]));
        if (!ast->set.is_by_name && operands[i].outputs.count != operands[0].outputs.count)
            return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast->set.operands.items[i],
                             "each %s query must have the same number of columns", operator_name(ast));
    }
    if (ast->set.is_by_name) TRY(align_by_name(binding, ast, operands));
    TRY(unify_types(binding, ast, operands));
    if (ast->kind == AST_QUERY_UNION) {
        TRY(bound_query_append(binding->builder, operands, count, out));
    } else {
        *out = operands[0];
        for (uint32_t i = 1; i < count; i++) TRY(match_operand(binding->builder, ast, out, &operands[i]));
    }
    return ast->set.is_all ? STATUS_OK : bound_query_remove_duplicates(binding->builder, out);
}
