#include "exec/expression.h"

#include "exec/field.h"
#include "exec/function.h"

Expression *expression_make(Arena *arena, ExpressionKind kind, Type type, Expression *const *arguments,
                            uint32_t argument_count) {
    for (uint32_t i = 0; i < argument_count; i++)
        if (arguments[i] == NULL) return NULL;
    Expression *expression = arena_allocate(arena, sizeof *expression + argument_count * sizeof(Expression *));
    if (expression == NULL) return NULL;
    *expression = (Expression){.kind = kind,
                               .type = type,
                               .position_bytes = NO_POSITION,
                               .argument_count = argument_count,
                               .arguments = (Expression **)(expression + 1)};
    for (uint32_t i = 0; i < argument_count; i++) expression->arguments[i] = arguments[i];
    return expression;
}

Expression *expression_constant(Arena *arena, Type type, Value value) {
    Expression *expression = expression_make(arena, EXPRESSION_CONSTANT, type, NULL, 0);
    if (expression != NULL) expression->constant = value;
    return expression;
}

Expression *expression_null(Arena *arena, Type type) {
    return expression_constant(arena, type, (Value){.is_null = true});
}

Expression *expression_boolean(Arena *arena, bool value) {
    return expression_constant(arena, type_of(TYPE_BOOLEAN), (Value){.integer = value});
}

Expression *expression_bigint(Arena *arena, int64_t value) {
    return expression_constant(arena, type_of(TYPE_BIGINT), (Value){.integer = value});
}

Expression *expression_column(Arena *arena, ColumnId column, Type type) {
    Expression *expression = expression_make(arena, EXPRESSION_COLUMN, type, NULL, 0);
    if (expression != NULL) expression->column = column;
    return expression;
}

Expression *expression_compare(Arena *arena, Comparison comparison, Expression *left, Expression *right) {
    Expression *arguments[] = {left, right};
    Expression *expression = expression_make(arena, EXPRESSION_COMPARE, type_of(TYPE_BOOLEAN), arguments, 2);
    if (expression != NULL) expression->comparison = comparison;
    return expression;
}

Expression *expression_not(Arena *arena, Expression *argument) {
    return expression_make(arena, EXPRESSION_NOT, type_of(TYPE_BOOLEAN), &argument, 1);
}

Expression *expression_is_null(Arena *arena, Expression *argument) {
    return expression_make(arena, EXPRESSION_IS_NULL, type_of(TYPE_BOOLEAN), &argument, 1);
}

Expression *expression_connect(Arena *arena, ExpressionKind kind, Expression *const *terms, uint32_t count) {
    if (count == 0) return expression_boolean(arena, kind == EXPRESSION_AND);
    return count == 1 ? terms[0] : expression_make(arena, kind, type_of(TYPE_BOOLEAN), terms, count);
}

Expression *expression_copy_node(Arena *arena, const Expression *expression) {
    Expression *copy =
        expression_make(arena, expression->kind, expression->type, expression->arguments, expression->argument_count);
    if (copy == NULL) return NULL;
    Expression **arguments = copy->arguments;
    *copy = *expression;
    copy->arguments = arguments;
    return copy;
}

Status expression_split(Arena *arena, Expression *expression, ExpressionKind kind, ExpressionList *terms) {
    if (expression->kind != kind) return LIST_APPEND(arena, *terms, expression);
    for (uint32_t i = 0; i < expression->argument_count; i++)
        TRY(expression_split(arena, expression->arguments[i], kind, terms));
    return STATUS_OK;
}

static bool constants_equal(Form form, const Value *left, const Value *right) {
    if (left->is_null || right->is_null) return left->is_null == right->is_null;
    if (form == FORM_DOUBLE) return left->integer == right->integer; /* by bits: the two zeros print differently */
    return value_compare(form, left, right) == 0;
}

static bool nodes_equal(const Expression *left, const Expression *right) {
    switch (left->kind) {
    case EXPRESSION_CONSTANT: return constants_equal(type_form(left->type), &left->constant, &right->constant);
    case EXPRESSION_PARAMETER: return left->parameter == right->parameter;
    case EXPRESSION_COLUMN: return left->column == right->column;
    case EXPRESSION_CALL: return left->function == right->function && !left->function->is_volatile;
    case EXPRESSION_COMPARE: return left->comparison == right->comparison;
    case EXPRESSION_SUBQUERY: return left->subquery == right->subquery;
    case EXPRESSION_FIELD: return field_equals(left->field, right->field);
    case EXPRESSION_IN_SET: return left->set == right->set;
    case EXPRESSION_FAILURE: return left->failure == right->failure;
    default: return true;
    }
}

bool expression_equals(const Expression *left, const Expression *right) {
    if (left == right) return true;
    if (left->kind != right->kind || left->argument_count != right->argument_count) return false;
    if (!type_equals(left->type, right->type) || !nodes_equal(left, right)) return false;
    for (uint32_t i = 0; i < left->argument_count; i++)
        if (!expression_equals(left->arguments[i], right->arguments[i])) return false;
    return true;
}

bool expression_contains(const Expression *expression, ExpressionKind kind) {
    if (expression->kind == kind) return true;
    for (uint32_t i = 0; i < expression->argument_count; i++)
        if (expression_contains(expression->arguments[i], kind)) return true;
    return false;
}

bool expression_is_volatile(const Expression *expression) {
    if (expression->kind == EXPRESSION_CALL && expression->function->is_volatile) return true;
    for (uint32_t i = 0; i < expression->argument_count; i++)
        if (expression_is_volatile(expression->arguments[i])) return true;
    return false;
}

bool expression_can_fail(const Expression *expression) {
    if (expression->kind == EXPRESSION_CALL && !expression->function->never_fails) return true;
    if (expression->kind == EXPRESSION_SUBQUERY || expression->kind == EXPRESSION_FAILURE) return true;
    for (uint32_t i = 0; i < expression->argument_count; i++)
        if (expression_can_fail(expression->arguments[i])) return true;
    return false;
}

Comparison comparison_mirror(Comparison comparison) {
    switch (comparison) {
    case COMPARE_LESS: return COMPARE_GREATER;
    case COMPARE_LESS_EQUAL: return COMPARE_GREATER_EQUAL;
    case COMPARE_GREATER: return COMPARE_LESS;
    case COMPARE_GREATER_EQUAL: return COMPARE_LESS_EQUAL;
    default: return comparison;
    }
}

Comparison comparison_negate(Comparison comparison) {
    static const Comparison opposites[] = {
        [COMPARE_EQUAL] = COMPARE_NOT_EQUAL,       [COMPARE_NOT_EQUAL] = COMPARE_EQUAL,
        [COMPARE_LESS] = COMPARE_GREATER_EQUAL,    [COMPARE_LESS_EQUAL] = COMPARE_GREATER,
        [COMPARE_GREATER] = COMPARE_LESS_EQUAL,    [COMPARE_GREATER_EQUAL] = COMPARE_LESS,
        [COMPARE_NOT_DISTINCT] = COMPARE_DISTINCT, [COMPARE_DISTINCT] = COMPARE_NOT_DISTINCT,
    };
    return opposites[comparison];
}
