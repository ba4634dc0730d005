/* exec/functions/common_type.c: brings several expressions to one type, or near enough to it to compare them. */
#include "base/convert/syntax.h"
#include "base/values/decimal.h"
#include "base/values/stretch.h"
#include "base/values/twins.h"
#include "catalog/type_table.h"
#include "exec/functions/cast.h"
#include "exec/functions/registry.h"

/* The fraction that a text parameter may have where a DECIMAL is needed, its value being unknown. A longer one is
 * an error. */
enum { PARAMETER_SCALE = 18 };

Type cast_find_number_type(const Expression *untyped, Type other) {
    Type type;
    if (expression_is_known(untyped))
        return other.id != TYPE_REAL && number_find_type(text_trim_blanks(untyped->constant.text), &type) ? type
                                                                                                          : other;
    if (other.id != TYPE_DECIMAL) return type_is_integer(other) ? type_of(TYPE_BIGINT) : other;
    return type_bare_numeric(MAX(other.scale, PARAMETER_SCALE));
}

Type cast_find_decimal_type(const Expression *expression) {
    if (!type_is_integer(expression->type) || expression->kind != EXPRESSION_CONSTANT)
        return decimal_type_for(expression->type);
    return type_decimal(expression->constant.is_null ? 1 : decimal_count_digits(expression->constant.integer), 0);
}

/* The common type of the expressions seen so far. All zero is none. */
typedef struct {
    Type type;
    int whole_digits, scale;       /* that the exact numbers among them need, should the type be DECIMAL */
    bool has_marked, has_floating; /* a type that acts as a decimal; a REAL or DOUBLE that does not */
} Union;

/* False if the expression has no type in common with the others. */
static bool union_add_scalar(Union *all, const Expression *expression) {
    Type type = expression->type;
    if (all->type.id != TYPE_NULL && all->type.compound != type.compound) return false;
    if (type_is_exact(type)) {
        Type decimal = cast_find_decimal_type(expression);
        all->whole_digits = MAX(all->whole_digits, decimal.precision - decimal.scale);
        all->scale = MAX(all->scale, decimal.scale);
    }
    bool are_numbers = type_is_numeric(all->type) && type_is_numeric(type);
    bool are_instants = type_is_moment(all->type) && type_is_moment(type);
    bool are_blank_padded = all->type.ignores_trailing_blanks && type.ignores_trailing_blanks;
    if (all->type.id == TYPE_NULL)
        all->type = type;
    else if (!are_numbers && !are_instants && all->type.id != type.id)
        return false;
    else if (!type_equals(all->type, type))
        all->type = type_of(MAX(all->type.id, type.id));
    all->type.ignores_trailing_blanks |= are_blank_padded;
    if (all->type.id == TYPE_DECIMAL)
        all->type = type_decimal(MIN(all->whole_digits + all->scale, MAX_DECIMAL_PRECISION), all->scale);
    all->has_marked |= type.acts_as_decimal;
    all->has_floating |= type_form(type) == FORM_DOUBLE && !type.acts_as_decimal;
    all->type.acts_as_decimal = all->has_marked && !all->has_floating && all->type.id != TYPE_DECIMAL;
    return true;
}

static Status union_add(Worker *worker, Union *all, const Expression *expression, bool *fits);

/* Unites two nested types of one kind, member by member. The fields keep the names that they have on the left. */
static Status unite_members(Worker *worker, Type left, Type right, Type *out, bool *fits) {
    uint32_t count = left.compound->member_count;
    bool is_by_name = cast_matches_fields_by_name(right, left);
    TypeMember *members;
    TRY(ALLOCATED(members = arena_copy(worker->arena, left.compound->members, count * sizeof *members)));
    *fits = count == right.compound->member_count;
    for (uint32_t i = 0; i < count && *fits; i++) {
        Type other = type_member(right, is_by_name ? type_find_field(right, members[i].name) : i);
        Union both = {0};
        TRY(union_add(worker, &both, &(Expression){.kind = EXPRESSION_COLUMN, .type = members[i].type}, fits));
        TRY(union_add(worker, &both, &(Expression){.kind = EXPRESSION_COLUMN, .type = other}, fits));
        members[i].type = both.type;
    }
    return *fits ? type_table_like(worker->context->types, left, members, out, worker->error) : STATUS_OK;
}

static Status union_add(Worker *worker, Union *all, const Expression *expression, bool *fits) {
    Type type = expression->type;
    *fits = true;
    if (type.id == TYPE_NULL) return STATUS_OK;
    if (type_is_nested(type) && all->type.id == type.id && all->type.compound != type.compound)
        return unite_members(worker, all->type, type, &all->type, fits);
    *fits = union_add_scalar(all, expression);
    return STATUS_OK;
}

/* Skips untyped expressions. `context` is NULL for a comparison. */
static Status find_common_type(Worker *worker, Expression *const *expressions, uint32_t count, const char *context,
                               Type *out) {
    Union all = {0};
    for (uint32_t i = 0; i < count; i++) {
        const Expression *expression = expressions[i];
        bool fits = true;
        if (!expression->is_untyped) TRY(union_add(worker, &all, expression, &fits));
        if (fits) continue;
        TypeName left = type_name(all.type), right = type_name(expression->type);
        if (context != NULL)
            error_set(worker->error, SQLSTATE_TYPE_MISMATCH, expression->position_bytes,
                      "%s types %s and %s cannot be matched", context, left.text, right.text);
        else
            error_set(worker->error, SQLSTATE_UNDEFINED_FUNCTION, expression->position_bytes,
                      "cannot compare %s with %s", left.text, right.text);
        return HINT(worker->error, "Use CAST to convert one of them.");
    }
    *out = all.type;
    return STATUS_OK;
}

static bool may_end_in_space(const Expression *text) {
    return !expression_is_known(text) ||
           text_trim_trailing_spaces(text->constant.text).length < text->constant.text.length;
}

/* Gives the untyped expressions the type of the others, without its limits on length and digits, and then finds the
 * common type of all. */
static Status settle_untyped(Worker *worker, Expression **expressions, uint32_t count, const char *context, Type *out) {
    TRY(find_common_type(worker, expressions, count, context, out));
    bool has_untyped = false;
    for (uint32_t i = 0; i < count; i++) {
        if (!expressions[i]->is_untyped) continue;
        Type type = type_of(out->id == TYPE_NULL ? TYPE_VARCHAR : out->id);
        type.acts_as_decimal = out->acts_as_decimal;
        type.compound = out->compound;
        /* A literal that may be shown keeps its spaces, since a CHAR(n) is not padded to make up for them. */
        type.ignores_trailing_blanks =
            out->ignores_trailing_blanks && (context == NULL || !may_end_in_space(expressions[i]));
        if (type.id == TYPE_DECIMAL) type = cast_find_number_type(expressions[i], *out);
        if (type_is_integer(type) && context == NULL) type = type_of(TYPE_BIGINT);
        TRY(cast_bind(worker, expressions[i], type, CAST_IMPLICIT, &expressions[i]));
        has_untyped = true;
    }
    return has_untyped ? find_common_type(worker, expressions, count, context, out) : STATUS_OK;
}

Status cast_to_common_type(Worker *worker, Expression **expressions, uint32_t count, const char *context) {
    Type type;
    TRY(settle_untyped(worker, expressions, count, context, &type));
    for (uint32_t i = 0; i < count; i++) {
        TRY(stretch_check(worker, i));
        TRY(cast_bind(worker, expressions[i], type, CAST_IMPLICIT, &expressions[i]));
    }
    return STATUS_OK;
}

/* The type with the most values among those that share this one's representation. */
static Type widen_representation(Type type) {
    if (type_is_integer(type)) return type_of(TYPE_BIGINT);
    if (type.id == TYPE_REAL) return type_of(TYPE_DOUBLE);
    if (type.id != TYPE_DECIMAL) return type_is_compound(type) ? type : type_of(type.id);
    return type_decimal(type_form(type) == FORM_WIDE ? MAX_DECIMAL_PRECISION : MAX_NARROW_DECIMAL_PRECISION,
                        type.scale);
}

/* Whether comparing in `type` gives the answers that comparing in the constant's own type would. */
static bool converts_exactly(const Worker *worker, const Expression *constant, Type type) {
    if (constant->constant.is_null || type_shares_representation(constant->type, type)) return true;
    if (constant->type.id == TYPE_TIMESTAMPTZ && worker->context->zone != NULL) return false;
    if (type.id == TYPE_DOUBLE || type_is_timestamp(type)) return true; /* the common type in any case */
    if (!type_is_plain(type)) return false;
    Value there, back;
    if (!cast_plain_value(constant->type, type, &constant->constant, &there)) return false;
    if (!cast_plain_value(type, constant->type, &there, &back)) return false;
    /* Past 15 digits, several exact numbers become the same double. */
    if (type_form(constant->type) == FORM_DOUBLE &&
        (constant->type.id == TYPE_REAL || !decimal_fits(decimal_get(type, &there), 15)))
        return false;
    return value_compare(type_form(constant->type), &constant->constant, &back) == 0;
}

static bool compares_without_cast(const Worker *worker, Type left, Type right) {
    return type_shares_representation(left, right) || cast_is_idle_under_utc(worker, left, right);
}

/* The representation that the expressions other than constants share, if the constants fit it. */
static bool find_bare_type(const Worker *worker, Expression *const *expressions, uint32_t count, Type *out) {
    *out = type_of(TYPE_NULL);
    for (uint32_t i = 0; i < count; i++) {
        Type type = expressions[i]->type;
        if (expressions[i]->kind == EXPRESSION_CONSTANT || type.id == TYPE_NULL) continue;
        if (out->id == TYPE_NULL) *out = widen_representation(type);
        if (!compares_without_cast(worker, *out, type)) return false;
    }
    for (uint32_t i = 0; i < count && out->id != TYPE_NULL; i++)
        if (expressions[i]->kind == EXPRESSION_CONSTANT && !converts_exactly(worker, expressions[i], *out))
            return false;
    return out->id != TYPE_NULL;
}

static Status make_keys(Call *call) {
    Vector keys = call->arguments[0];
    TRY(vector_make_keys(call->worker->scratch, call->expression->type, call->row_count, &keys));
    memcpy(call->result.data, keys.data, call->row_count * form_bytes(keys.form));
    return STATUS_OK;
}

static const Function key_function = {
    .name = "span", .kernel = make_keys, .never_fails = true, .cost = 1, .role = ROLE_SPAN};

static Status cast_to_representation(Worker *worker, Expression **slot, Type type, bool may_saturate) {
    *slot = cast_skip_idle(*slot);
    if (!compares_without_cast(worker, (*slot)->type, type)) {
        if (may_saturate && type_is_exact((*slot)->type) && type.precision == MAX_DECIMAL_PRECISION &&
            type.scale > (*slot)->type.scale)
            return cast_bind_saturating(worker, *slot, type, slot);
        TRY(cast_bind(worker, *slot, type, CAST_ASSIGNMENT, slot));
    }
    if (!type_has_twins(type) || ((*slot)->kind == EXPRESSION_CALL && (*slot)->function == &key_function))
        return STATUS_OK;
    Expression *value = *slot;
    CallSite site = {
        .worker = worker, .arguments = &value, .argument_count = 1, .position_bytes = value->position_bytes};
    return call_site_finish(&site, &key_function, type, slot);
}

/* As in PostgreSQL, the trailing blanks of a VARCHAR(n) do not count against a CHAR(n), while those of TEXT do. */
static Status trim_for_comparison(Worker *worker, Expression **expressions, uint32_t count) {
    const Type trimmed = {.id = TYPE_VARCHAR, .ignores_trailing_blanks = true};
    bool has_char = false;
    for (uint32_t i = 0; i < count; i++) has_char |= expressions[i]->type.ignores_trailing_blanks;
    for (uint32_t i = 0; has_char && i < count; i++)
        if (expressions[i]->type.max_characters != 0 && !expressions[i]->type.ignores_trailing_blanks)
            TRY(cast_bind(worker, expressions[i], trimmed, CAST_IMPLICIT, &expressions[i]));
    return STATUS_OK;
}

Status cast_for_comparison(Worker *worker, Expression **expressions, uint32_t count) {
    Type common, type;
    TRY(settle_untyped(worker, expressions, count, NULL, &common));
    if (common.id == TYPE_VARCHAR) TRY(trim_for_comparison(worker, expressions, count));
    if (!find_bare_type(worker, expressions, count, &type))
        type = common.id == TYPE_REAL ? type_of(TYPE_DOUBLE) : common;
    /* Of two numbers one has the larger scale and is not multiplied, so at most one saturates. */
    for (uint32_t i = 0; i < count; i++) TRY(cast_to_representation(worker, &expressions[i], type, count == 2));
    return STATUS_OK;
}
