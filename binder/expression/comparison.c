/* binder/expression/comparison.c: comparisons of values and rows, and the forms that stand for several of them:
 * BETWEEN, IN, the simple CASE and nullif. */
#include "binder/expression/comparison.h"

#include "binder/element.h"
#include "binder/expression.h"
#include "binder/expression/fold.h"
#include "exec/functions/nested.h"
#include "parser/parser.h"

_Static_assert((int)AST_DISTINCT == (int)COMPARE_DISTINCT && (int)AST_LESS == (int)COMPARE_LESS, "the enums agree");

/* A value that may be needed in several comparisons. */
typedef struct {
    const AstExpression *ast;
    Expression *value;
    bool is_used;
    uint32_t opened_rows, closed_rows; /* how many rows inside the whole one start, and end, with this field */
} Operand;

/* The fields of a row, or one for any other value. */
typedef LIST(Operand) Row;

static Status add_operand(BindingState *binding, const Scope *scope, const AstExpression *ast, bool is_repeated,
                          Row *row) {
    Operand operand = {.ast = ast};
    TRY(bind_expression(binding, scope, ast, &operand.value));
    if (is_repeated && expression_is_volatile(operand.value))
        TRY(scope_compute_once(binding->builder, scope, &operand.value));
    return LIST_APPEND(binding->arena, *row, operand);
}

/* A later use binds the operand again instead of sharing it, since a subquery's plan may stand in only one place. */
static Status use_operand(BindingState *binding, const Scope *scope, Operand *operand, Expression **out) {
    bool is_leaf = operand->value->argument_count == 0 && operand->value->kind != EXPRESSION_SUBQUERY;
    if (operand->is_used && !is_leaf) return bind_again(binding, scope, operand->ast, out);
    operand->is_used = true;
    *out = operand->value;
    return STATUS_OK;
}

static uint32_t row_width(const AstExpression *ast) {
    if (ast->kind != AST_ROW) return 1;
    uint32_t width = 0;
    for (uint32_t i = 0; i < ast->arguments.count; i++) width += row_width(ast->arguments.items[i]);
    return width;
}

static Status add_fields(BindingState *binding, const Scope *scope, const AstExpression *ast, bool is_repeated,
                         Row *row) {
    if (ast->kind != AST_ROW) return add_operand(binding, scope, ast, is_repeated, row);
    TRY(worker_check_stack(binding->worker));
    for (uint32_t i = 0; i < ast->arguments.count; i++) {
        uint32_t first = row->count;
        TRY(add_fields(binding, scope, ast->arguments.items[i], is_repeated, row));
        if (row->count - first < 2) continue;
        row->items[first].opened_rows++;
        row->items[row->count - 1].closed_rows++;
    }
    return STATUS_OK;
}

/* A subquery that is compared with a row yields a row too. */
static Status bind_row(BindingState *binding, const Scope *scope, const AstExpression *ast, uint32_t width,
                       bool is_repeated, Row *row) {
    *row = (Row){0};
    if (width > MAX_NESTING_DEPTH)
        return BIND_FAIL(binding, SQLSTATE_LIMIT, ast, "a row value may have at most %d fields", MAX_NESTING_DEPTH);
    if (width == 1 && row_width(ast) > 1) return add_operand(binding, scope, ast, is_repeated, row);
    if (ast->kind != AST_SUBQUERY || width <= 1) return add_fields(binding, scope, ast, is_repeated, row);
    for (uint32_t i = 0; i < width; i++) {
        AstExpression *field;
        TRY(ALLOCATED(field = arena_copy(binding->arena, ast, sizeof *ast)));
        field->subquery.field = (uint16_t)i;
        field->subquery.field_count = (uint16_t)width;
        TRY(add_operand(binding, scope, field, is_repeated, row));
    }
    return STATUS_OK;
}

Status compare_values(BindingState *binding, Comparison comparison, Expression *left, Expression *right,
                      int32_t position_bytes, Expression **out) {
    if (left == NULL || right == NULL) return STATUS_ERROR;
    Expression *sides[] = {left, right};
    if (cast_for_comparison(binding->worker, sides, 2) != STATUS_OK) return binding_fail_near(binding, position_bytes);
    return ALLOCATED(*out =
                         fold_node(binding->arena, expression_compare(binding->arena, comparison, sides[0], sides[1])));
}

static Status compare_operands(BindingState *binding, const Scope *scope, Comparison comparison, Operand *left,
                               Operand *right, Expression **out) {
    Expression *first, *second;
    TRY(use_operand(binding, scope, left, &first));
    TRY(use_operand(binding, scope, right, &second));
    return compare_values(binding, comparison, first, second, NO_POSITION, out);
}

static Expression *connect_two(BindingState *binding, ExpressionKind kind, Expression *left, Expression *right) {
    return fold_node(binding->arena, expression_connect(binding->arena, kind, (Expression *[]){left, right}, 2));
}

/* (a, b) <= (x, y) is a < x OR (a = x AND b <= y). */
static Status order_rows(BindingState *binding, const Scope *scope, Comparison comparison, Row left, Row right,
                         Expression **out) {
    Comparison strict = comparison <= COMPARE_LESS_EQUAL ? COMPARE_LESS : COMPARE_GREATER;
    uint32_t last = left.count - 1;
    TRY(compare_operands(binding, scope, comparison, &left.items[last], &right.items[last], out));
    for (uint32_t i = last; i-- > 0;) {
        Expression *decides, *ties;
        TRY(compare_operands(binding, scope, strict, &left.items[i], &right.items[i], &decides));
        TRY(compare_operands(binding, scope, COMPARE_EQUAL, &left.items[i], &right.items[i], &ties));
        TRY(ALLOCATED(*out = connect_two(binding, EXPRESSION_OR, decides,
                                         connect_two(binding, EXPRESSION_AND, ties, *out))));
    }
    return STATUS_OK;
}

static bool rows_have_same_shape(Row left, Row right) {
    for (uint32_t i = 0; i < left.count && i < right.count; i++)
        if (left.items[i].opened_rows != right.items[i].opened_rows ||
            left.items[i].closed_rows != right.items[i].closed_rows)
            return false;
    return left.count == right.count;
}

static Status compare_rows(BindingState *binding, const Scope *scope, Comparison comparison, Row left, Row right,
                           Expression **out) {
    if (!rows_have_same_shape(left, right))
        return FAIL(binding->error, SQLSTATE_SYNTAX, "unequal number of entries in row expressions");
    if (left.count == 0)
        return FAIL(binding->error, SQLSTATE_UNSUPPORTED, "comparing rows of no fields is not supported");
    if (left.count == 1 || comparison_is_inequality(comparison))
        return order_rows(binding, scope, comparison, left, right, out);
    Expression **terms;
    TRY(ARENA_BUFFER(binding->arena, terms, left.count));
    for (uint32_t i = 0; i < left.count; i++)
        TRY(compare_operands(binding, scope, comparison, &left.items[i], &right.items[i], &terms[i]));
    bool needs_all = comparison == COMPARE_EQUAL || comparison == COMPARE_NOT_DISTINCT;
    return ALLOCATED(
        *out = expression_connect(binding->arena, needs_all ? EXPRESSION_AND : EXPRESSION_OR, terms, left.count));
}

static bool may_have_fields(const AstExpression *ast) {
    return ast->kind == AST_ROW || (ast->kind == AST_SUBQUERY && !ast->subquery.is_array);
}

Status bind_comparison(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    const AstExpression *left_ast = ast->arguments.items[0], *right_ast = ast->arguments.items[1];
    Comparison comparison = (Comparison)ast->comparison;
    if (binding->graph_depth > 0) {
        TRY(bind_element_comparison(binding, scope, ast, out));
        if (*out != NULL) return STATUS_OK;
    }
    if ((left_ast->kind != AST_ROW && right_ast->kind != AST_ROW) || !may_have_fields(left_ast) ||
        !may_have_fields(right_ast)) {
        Expression *left, *right;
        TRY(bind_expression(binding, scope, left_ast, &left));
        TRY(bind_expression(binding, scope, right_ast, &right));
        return compare_values(binding, comparison, left, right, NO_POSITION, out);
    }
    uint32_t width = MAX(row_width(left_ast), row_width(right_ast));
    Row left, right;
    TRY(bind_row(binding, scope, left_ast, width, comparison_is_inequality(comparison), &left));
    TRY(bind_row(binding, scope, right_ast, width, comparison_is_inequality(comparison), &right));
    return compare_rows(binding, scope, comparison, left, right, out);
}

Status compare_with_outputs(BindingState *binding, const Scope *scope, const AstExpression *ast, Comparison comparison,
                            const BoundQuery *bound, Expression **out) {
    Row left, right = {0};
    bool is_one_structure =
        bound->outputs.count == 1 &&
        query_column_type(binding->builder->query, bound->outputs.items[0].column).id == TYPE_STRUCT;
    TRY(bind_row(binding, scope, ast,
                 is_one_structure       ? 1
                 : ast->kind == AST_ROW ? row_width(ast)
                                        : bound->outputs.count,
                 true, &left));
    if (left.count != bound->outputs.count)
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "subquery has too %s columns",
                         left.count < bound->outputs.count ? "many" : "few");
    for (uint32_t i = 0; i < left.count; i++) {
        Operand field = {0};
        TRY(ALLOCATED(field.value = builder_read(binding->builder, bound->outputs.items[i].column)));
        TRY(LIST_APPEND(binding->arena, right, field));
    }
    return compare_rows(binding, scope, comparison, left, right, out);
}

static Status test_range(BindingState *binding, const Scope *scope, Row value, Row low, Row high, Expression **out) {
    Expression *above, *below;
    TRY(compare_rows(binding, scope, COMPARE_GREATER_EQUAL, value, low, &above));
    TRY(compare_rows(binding, scope, COMPARE_LESS_EQUAL, value, high, &below));
    return ALLOCATED(*out = connect_two(binding, EXPRESSION_AND, above, below));
}

Status bind_between(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    uint32_t width = row_width(ast->arguments.items[0]);
    Row value, first, second;
    TRY(bind_row(binding, scope, ast->arguments.items[0], width, true, &value));
    TRY(bind_row(binding, scope, ast->arguments.items[1], width, ast->is_symmetric || width > 1, &first));
    TRY(bind_row(binding, scope, ast->arguments.items[2], width, ast->is_symmetric || width > 1, &second));
    TRY(test_range(binding, scope, value, first, second, out));
    if (!ast->is_symmetric) return STATUS_OK;
    Expression *reversed;
    TRY(test_range(binding, scope, value, second, first, &reversed));
    return ALLOCATED(*out = connect_two(binding, EXPRESSION_OR, *out, reversed));
}

/* Compares arguments[0] for equality with `count` of the others, taking every stride-th from arguments[1] on. */
static Status bind_equalities(BindingState *binding, const Scope *scope, const AstExpression *ast, size_t count,
                              size_t stride, Expression **tests) {
    uint32_t width = row_width(ast->arguments.items[0]);
    Row value, other;
    TRY(bind_row(binding, scope, ast->arguments.items[0], width, count > 1, &value));
    for (size_t i = 0; i < count; i++) {
        if ((i + 1) % BATCH_ROWS == 0) TRY(worker_check_interrupt(binding->worker));
        TRY(bind_row(binding, scope, ast->arguments.items[1 + i * stride], width, false, &other));
        TRY(compare_rows(binding, scope, COMPARE_EQUAL, value, other, &tests[i]));
    }
    return STATUS_OK;
}

Status bind_case_tests(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **tests) {
    return bind_equalities(binding, scope, ast, (ast->arguments.count - 1) / 2, 2, tests);
}

Status bind_in_list(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    uint32_t item_count = ast->arguments.count - 1;
    if (ast->arguments.items[0]->kind == AST_ROW || item_count <= 1) {
        Expression **tests;
        TRY(ARENA_BUFFER(binding->arena, tests, item_count));
        TRY(bind_equalities(binding, scope, ast, item_count, 1, tests));
        return ALLOCATED(*out = expression_connect(binding->arena, EXPRESSION_OR, tests, item_count));
    }
    ExpressionList values;
    TRY(bind_expressions(binding, scope, ast->arguments, &values));
    TRY(cast_for_comparison(binding->worker, values.items, values.count));
    return ALLOCATED(
        *out = expression_make(binding->arena, EXPRESSION_IN, type_of(TYPE_BOOLEAN), values.items, values.count));
}

/* A row is NULL if all its fields are, and NOT NULL if none is. */
Status bind_null_test(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    Row row;
    Expression **terms;
    TRY(bind_row(binding, scope, ast->arguments.items[0], row_width(ast->arguments.items[0]), false, &row));
    if (ast->arguments.items[0]->kind != AST_ROW && type_is_record(row.items[0].value->type))
        return record_bind_null_test(binding->worker, row.items[0].value, ast->kind == AST_IS_NULL, out);
    TRY(ARENA_BUFFER(binding->arena, terms, row.count));
    for (uint32_t i = 0; i < row.count; i++) {
        Expression *test = fold_node(binding->arena, expression_is_null(binding->arena, row.items[i].value));
        TRY(ALLOCATED(terms[i] = ast->kind == AST_IS_NULL ? test : expression_not(binding->arena, test)));
    }
    return ALLOCATED(*out = expression_connect(binding->arena, EXPRESSION_AND, terms, row.count));
}

Status bind_nullif(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    Row operands = {0};
    TRY(add_operand(binding, scope, ast->arguments.items[0], true, &operands));
    TRY(add_operand(binding, scope, ast->arguments.items[1], false, &operands));
    Expression *test, *value;
    TRY(compare_operands(binding, scope, COMPARE_EQUAL, &operands.items[0], &operands.items[1], &test));
    TRY(use_operand(binding, scope, &operands.items[0], &value));
    if (value->is_untyped || value->type.id == TYPE_NULL) {
        Expression *both[] = {value, operands.items[1].value};
        TRY(cast_to_common_type(binding->worker, both, 2, "NULLIF"));
        value = both[0];
    }
    Expression *arguments[] = {test, expression_null(binding->arena, value->type), value};
    return ALLOCATED(*out = expression_make(binding->arena, EXPRESSION_CASE, value->type, arguments, 3));
}
