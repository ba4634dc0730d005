#include "binder/expression/fold.h"

#include "exec/function.h"

static bool is_constant(const Expression *expression) { return expression->kind == EXPRESSION_CONSTANT; }
static bool is_null(const Expression *expression) { return is_constant(expression) && expression->constant.is_null; }

static bool has_null_argument(const Expression *node) {
    for (uint32_t i = 0; i < node->argument_count; i++)
        if (is_null(node->arguments[i])) return true;
    return false;
}

static bool comparison_holds(const Expression *node) {
    const Value *left = &node->arguments[0]->constant, *right = &node->arguments[1]->constant;
    int order = left->is_null || right->is_null ? left->is_null != right->is_null
                                                : value_compare(type_form(node->arguments[0]->type), left, right);
    switch (node->comparison) {
    case COMPARE_EQUAL:
    case COMPARE_NOT_DISTINCT: return order == 0;
    case COMPARE_LESS: return order < 0;
    case COMPARE_LESS_EQUAL: return order <= 0;
    case COMPARE_GREATER: return order > 0;
    case COMPARE_GREATER_EQUAL: return order >= 0;
    default: return order != 0;
    }
}

static Expression *fold_comparison(Arena *arena, Expression *node) {
    bool is_strict = node->comparison != COMPARE_DISTINCT && node->comparison != COMPARE_NOT_DISTINCT;
    if (is_strict && has_null_argument(node)) return expression_null(arena, node->type);
    if (!is_constant(node->arguments[0]) || !is_constant(node->arguments[1])) return node;
    return expression_boolean(arena, comparison_holds(node));
}

static Expression *fold_in(Arena *arena, Expression *node) {
    uint32_t null_count = 0;
    while (null_count + 1 < node->argument_count && is_null(node->arguments[null_count + 1])) null_count++;
    return is_null(node->arguments[0]) || null_count + 1 == node->argument_count ? expression_null(arena, node->type)
                                                                                 : node;
}

static Expression *fold_connective(Arena *arena, Expression *node) {
    bool decisive = node->kind == EXPRESSION_OR, are_null = true;
    uint32_t count = 0;
    for (uint32_t i = 0; i < node->argument_count; i++)
        if (expression_is_boolean(node->arguments[i], decisive)) return node->arguments[i];
    for (uint32_t i = 0; i < node->argument_count; i++) {
        if (expression_is_boolean(node->arguments[i], !decisive)) continue;
        are_null &= is_null(node->arguments[i]);
        node->arguments[count++] = node->arguments[i];
    }
    node->argument_count = count;
    if (count == 0) return expression_boolean(arena, !decisive);
    return count == 1 || are_null ? node->arguments[0] : node;
}

static Expression *fold_case(Expression *node) {
    Expression **arguments = node->arguments, *otherwise = arguments[node->argument_count - 1];
    uint32_t count = 0;
    for (uint32_t i = 0; i + 1 < node->argument_count; i += 2) {
        if (expression_is_boolean(arguments[i], true)) {
            otherwise = arguments[i + 1];
            break;
        }
        if (is_constant(arguments[i])) continue;
        arguments[count++] = arguments[i];
        arguments[count++] = arguments[i + 1];
    }
    arguments[count] = otherwise;
    node->argument_count = count + 1;
    return count == 0 ? otherwise : node;
}

static Expression *fold_coalesce(Expression *node) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < node->argument_count && (count == 0 || !is_constant(node->arguments[count - 1])); i++)
        if (!is_null(node->arguments[i])) node->arguments[count++] = node->arguments[i];
    node->argument_count = count;
    return count <= 1 ? node->arguments[0] : node;
}

Expression *fold_node(Arena *arena, Expression *node) {
    if (node == NULL || node->argument_count == 0) return node;
    const Expression *first = node->arguments[0];
    switch (node->kind) {
    case EXPRESSION_CALL:
        return !node->function->handles_nulls && has_null_argument(node) ? expression_null(arena, node->type) : node;
    case EXPRESSION_COMPARE: return fold_comparison(arena, node);
    case EXPRESSION_IN: return fold_in(arena, node);
    case EXPRESSION_AND:
    case EXPRESSION_OR: return fold_connective(arena, node);
    case EXPRESSION_NOT:
        return !is_constant(first) ? node
               : is_null(first)    ? node->arguments[0]
                                   : expression_boolean(arena, expression_is_boolean(first, false));
    case EXPRESSION_IS_NULL: return is_constant(first) ? expression_boolean(arena, is_null(first)) : node;
    case EXPRESSION_CASE: return fold_case(node);
    case EXPRESSION_COALESCE: return fold_coalesce(node);
    default: return node;
    }
}
