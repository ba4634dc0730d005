/* binder/expression/literal.c: the types of numbers, parameters and casts. */
#include "binder/expression/literal.h"

#include "base/convert/convert.h"
#include "base/convert/syntax.h"
#include "base/values/decimal.h"
#include "base/values/nested.h"
#include "binder/expression.h"
#include "catalog/type_lookup.h"
#include "exec/functions/nested.h"
#include "parser/parser.h"

#include <float.h>

static bool read_integer(Text text, int64_t *out) {
    bool is_negative = text.bytes[0] == '-';
    *out = 0;
    for (size_t i = is_negative; i < text.length; i++) {
        int digit = text.bytes[i] - '0';
        if (digit < 0 || digit > 9 || __builtin_mul_overflow(*out, 10, out)) return false;
        if (__builtin_add_overflow(*out, is_negative ? -digit : digit, out)) return false;
    }
    return true;
}

Status bind_number(BindingState *binding, const AstExpression *ast, Expression **out) {
    Value value = {0};
    Type type;
    if (read_integer(ast->text, &value.integer)) {
        type = type_of(value.integer >= INT32_MIN && value.integer <= INT32_MAX ? TYPE_INTEGER : TYPE_BIGINT);
    } else {
        number_find_type(ast->text, &type);
        type.acts_as_decimal = type.id == TYPE_DOUBLE;
        TRY(convert_parse(type, ast->text, &value, binding->error));
    }
    return ALLOCATED(*out = expression_constant(binding->arena, type, value));
}

Status bind_parameter(BindingState *binding, const AstExpression *ast, Expression **out) {
    if (ast->parameter >= binding->binder->parameter_count)
        return BIND_FAIL(binding, SQLSTATE_UNDEFINED_PARAMETER, ast, "there is no value for parameter $%u",
                         ast->parameter + 1);
    Type type = binding->binder->parameter_types[ast->parameter];
    TRY(ALLOCATED(*out = expression_make(binding->arena, EXPRESSION_PARAMETER, type, NULL, 0)));
    (*out)->parameter = ast->parameter;
    (*out)->is_untyped = type.id == TYPE_VARCHAR;
    return STATUS_OK;
}

/* Nine places, or for a smaller constant as many as its digits reach. */
static int count_places(const Expression *number) {
    enum { MIN_KEPT_DIGITS = 6 };
    int places = BARE_NUMERIC_SCALE;
    if (!expression_is_known(number) || number->constant.real == 0) return places;
    double scaled = __builtin_fabs(number->constant.real) * 1e9;
    for (; places < MAX_DECIMAL_PRECISION && scaled < (double)decimal_power(MIN_KEPT_DIGITS - 1); places++) {
        if (scaled >= 1 && __builtin_fabs(scaled - __builtin_round(scaled)) < scaled * DBL_EPSILON * 64) break;
        scaled *= 10;
    }
    return places;
}

/* NUMERIC without a precision keeps an exact number as it is. */
static Type bare_numeric_type(const Expression *input) {
    Type type = input->type;
    if (type.id == TYPE_VARCHAR && expression_is_known(input))
        number_find_type(text_trim_blanks(input->constant.text), &type);
    if (type_is_exact(type)) return decimal_type_for(type);
    if (type_form(type) == FORM_DOUBLE) return type_decimal(MAX_DECIMAL_PRECISION, count_places(input));
    /* A text with more places is an error rather than rounded. */
    return type.id == TYPE_VARCHAR ? type_bare_numeric(BARE_NUMERIC_SCALE)
                                   : type_decimal(MAX_DECIMAL_PRECISION, BARE_NUMERIC_SCALE);
}

/* In PostgreSQL `INTEGER[]` stands for any number of dimensions, so a cast keeps those that its input has. */
static Status keep_dimensions(Worker *worker, const Expression *input, Type *type) {
    if (type->id != TYPE_LIST || !type_is_plain(list_leaf_type(*type))) return STATUS_OK;
    uint32_t count = input->type.id == TYPE_LIST ? list_dimension_count(input->type) : list_count_braces(input);
    while (list_dimension_count(*type) < count)
        TRY(type_table_list(worker->context->types, *type, type, worker->error));
    return STATUS_OK;
}

Status bind_cast(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    const Catalog *catalog = binding->binder->catalog;
    Expression *input;
    Type type;
    TRY(lookup_type(binding->worker, catalog, ast->cast.type, &type));
    Scope inner = *scope;
    inner.needs_all_digits = type.id == TYPE_BIGINT || (type.id == TYPE_DECIMAL && type.precision > DBL_DIG);
    TRY(bind_expression(binding, &inner, ast->arguments.items[0], &input));
    if (type.has_free_scale) type = bare_numeric_type(input);
    TRY(keep_dimensions(binding->worker, input, &type));
    TRY(cast_bind(binding->worker, input, type, ast->cast.is_try ? CAST_TRY : CAST_EXPLICIT, out));
    const Definition *domain = lookup_domain(catalog, ast->cast.type);
    return domain == NULL ? STATUS_OK : binder_check_domain(binding->binder, domain, ast->cast.is_try, out);
}
