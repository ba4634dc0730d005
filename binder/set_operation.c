/* binder/set_operation.c: UNION, INTERSECT and EXCEPT. The last two are semi and anti joins in which NULLs
 * match. With ALL, the copies of each row are numbered on both sides and the numbers must match too. */
#include "binder/binding.h"

static const char *operator_name(const AstQuery *ast) {
    return ast->kind == AST_QUERY_UNION ? "UNION" : ast->kind == AST_QUERY_INTERSECT ? "INTERSECT" : "EXCEPT";
}

static Status unify_types(Binding *binding, const AstQuery *ast, Relation *operands) {
    uint32_t count = ast->set.operands.count, width = operands[0].outputs.count;
    Type *types;
    Expression **values;
    TRY(ARENA_BUFFER(binding->arena, types, width));
    TRY(ARENA_BUFFER(binding->arena, values, count));
    for (uint32_t column = 0; column < width; column++) {
        for (uint32_t i = 0; i < count; i++)
            TRY(ALLOCATED(values[i] = binding_read_output(binding, operands[i].outputs.items[column])));
        if (cast_to_common_type(binding->worker, values, count, operator_name(ast)) != STATUS_OK)
            return binding_fail_near(binding, ast->set.operands.items[1]->position_bytes);
        types[column] = values[0]->type;
    }
    for (uint32_t i = 0; i < count; i++) TRY(relation_cast(binding, &operands[i], types, CAST_ASSIGNMENT));
    return STATUS_OK;
}

static Status append_operands(Binding *binding, const Relation *operands, uint32_t count, Relation *out) {
    Arena *arena = binding->arena;
    Plan *plan;
    TRY(ALLOCATED(plan = plan_make(arena, PLAN_UNION, NULL, 0)));
    for (uint32_t i = 0; i < count; i++) {
        ColumnList columns;
        TRY(relation_list_columns(binding, &operands[i], &columns));
        TRY(LIST_APPEND(arena, plan->inputs, operands[i].plan));
        TRY(LIST_APPEND(arena, plan->branches, columns));
    }
    *out = (Relation){.plan = plan, .outputs = operands[0].outputs};
    for (uint32_t i = 0; i < out->outputs.count; i++) {
        Output *output = &out->outputs.items[i];
        ColumnInfo info = {.type = query_column_type(binding->query, output->column), .name = output->name};
        TRY(plan_add_column(arena, binding->query, plan, info, &output->column));
    }
    return STATUS_OK;
}

static Status number_copies(Binding *binding, Relation *relation, ColumnId *out) {
    ExpressionList partition = {0};
    for (uint32_t i = 0; i < relation->outputs.count; i++) {
        Expression *key;
        TRY(ALLOCATED(key = binding_read(binding, relation->outputs.items[i].column)));
        TRY(LIST_APPEND(binding->arena, partition, key));
    }
    return binding_number_rows(binding, &relation->plan, partition, (SortKeyList){0}, out);
}

static Status add_match(Binding *binding, Comparison comparison, ColumnId left, ColumnId right,
                        ExpressionList *conditions) {
    Expression *sides[] = {binding_read(binding, left), binding_read(binding, right)}, *match;
    for (int i = 0; i < 2; i++) {
        TRY(ALLOCATED(sides[i]));
        TRY(binding_make_key(binding, &sides[i]));
    }
    TRY(ALLOCATED(match = expression_compare(binding->arena, comparison, sides[0], sides[1])));
    return LIST_APPEND(binding->arena, *conditions, match);
}

static Status match_operand(Binding *binding, const AstQuery *ast, Relation *left, Relation *right) {
    ExpressionList conditions = {0};
    for (uint32_t i = 0; i < left->outputs.count; i++)
        TRY(add_match(binding, COMPARE_NOT_DISTINCT, left->outputs.items[i].column, right->outputs.items[i].column,
                      &conditions));
    if (ast->set.is_all) {
        ColumnId left_number, right_number;
        TRY(number_copies(binding, left, &left_number));
        TRY(number_copies(binding, right, &right_number));
        TRY(add_match(binding, COMPARE_EQUAL, left_number, right_number, &conditions));
    }
    JoinKind kind = ast->kind == AST_QUERY_INTERSECT ? JOIN_SEMI : JOIN_ANTI;
    TRY(ALLOCATED(left->plan = plan_join(binding->arena, kind, left->plan, right->plan)));
    left->plan->conditions = conditions;
    return STATUS_OK;
}

Status bind_set_operation(Binding *binding, const Scope *outer, const AstQuery *ast, Relation *out) {
    uint32_t count = ast->set.operands.count;
    Relation *operands;
    TRY(ARENA_BUFFER(binding->arena, operands, count));
    for (uint32_t i = 0; i < count; i++) {
        TRY(bind_query(binding, outer, ast->set.operands.items[i], &operands[i]));
        if (operands[i].outputs.count != operands[0].outputs.count)
            return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast->set.operands.items[i],
                             "each %s query must have the same number of columns", operator_name(ast));
    }
    TRY(unify_types(binding, ast, operands));
    if (ast->kind == AST_QUERY_UNION) {
        TRY(append_operands(binding, operands, count, out));
    } else {
        *out = operands[0];
        for (uint32_t i = 1; i < count; i++) TRY(match_operand(binding, ast, out, &operands[i]));
    }
    return ast->set.is_all ? STATUS_OK : relation_remove_duplicates(binding, out);
}
