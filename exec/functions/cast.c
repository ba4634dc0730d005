/* exec/functions/cast.c: which casts exist, and how one is bound. cast_kernels.c runs them. */
#include "exec/functions/cast.h"

#include "base/convert/moment.h"
#include "base/values/decimal.h"
#include "exec/functions/json_cast.h"
#include "exec/functions/quotient.h"
#include "exec/functions/value_range.h"

bool cast_holds_every_value(Type from, Type to) {
    if (to.id != TYPE_DECIMAL && from.id != TYPE_DECIMAL) return from.id <= to.id;
    Type source = decimal_type_for(from), target = decimal_type_for(to);
    int carry = target.scale < source.scale; /* 9.9 rounds to 10 */
    return source.precision - source.scale + carry <= target.precision - target.scale - (to.id != TYPE_DECIMAL);
}

bool cast_matches_fields_by_name(Type from, Type to) {
    if (from.id != TYPE_STRUCT || to.id != TYPE_STRUCT) return false;
    bool is_reordered = false;
    for (uint32_t i = 0; i < to.compound->member_count; i++) {
        uint32_t source = type_find_field(from, to.compound->members[i].name);
        if (source == from.compound->member_count) return false;
        is_reordered |= source != i;
    }
    return is_reordered;
}

/* The type of the member of `from` that becomes this member of `to`. */
static Type find_source_member(Type from, Type to, uint32_t member) {
    bool is_by_name = cast_matches_fields_by_name(from, to);
    return type_member(from, is_by_name ? type_find_field(from, to.compound->members[member].name) : member);
}

static bool members_can_fail(Type from, Type to, bool truncates) {
    if (to.id == TYPE_MAP && !type_equals(type_member(from, 0), type_member(to, 0))) return true; /* keys may merge */
    for (uint32_t i = 0; i < to.compound->member_count; i++) {
        Type source = find_source_member(from, to, i);
        if (!type_equals(source, type_member(to, i)) && cast_can_fail(source, type_member(to, i), truncates))
            return true;
    }
    return false;
}

bool cast_can_fail(Type from, Type to, bool truncates) {
    if (from.id == TYPE_NULL) return false;
    if (json_takes_cast(from, to)) return from.id != to.id;
    if (type_is_nested(from) && from.id == to.id) return members_can_fail(from, to, truncates);
    if (to.id == TYPE_ENUM) return true;
    if (to.id == TYPE_VARCHAR)
        return to.max_characters != 0 && !truncates &&
               (from.max_characters == 0 || from.max_characters > to.max_characters);
    if (from.id == TYPE_VARCHAR || to.dropped_digits > from.dropped_digits) return true; /* the latter rounds up */
    if (to.has_free_scale && type_is_exact(from) && from.scale > to.scale) return true;
    if (from.id == TYPE_BOOLEAN) return to.id == TYPE_DECIMAL && to.precision == to.scale;
    if (!type_is_numeric(to) || to.id == TYPE_DOUBLE) return false;
    if (to.id == TYPE_REAL) return from.id == TYPE_DOUBLE;
    return !type_is_exact(from) || !cast_holds_every_value(from, to);
}

static bool find_date_range(const Expression *cast, ValueRange *out) {
    const Expression *input = cast->arguments[0];
    if (!type_is_timestamp(input->type) || !type_is_moment(cast->type) || !value_range_find(input, out)) return false;
    if (cast->type.id == TYPE_DATE) *out = (ValueRange){timestamp_date(out->minimum), timestamp_date(out->maximum), 1};
    return true;
}

static bool find_local_date_range(const Expression *cast, ValueRange *out) {
    const int64_t margin_days = MAX_OFFSET_SECONDS * MICROSECONDS_PER_SECOND / MICROSECONDS_PER_DAY;
    if (cast->type.id != TYPE_DATE || !find_date_range(cast, out)) return false;
    *out = (ValueRange){out->minimum - margin_days, out->maximum + margin_days, 1};
    return true;
}

static const Function safe_cast = {
    .name = "cast", .find_range = find_date_range, .kernel = cast_run_truncating, .never_fails = true, .cost = 2};
static const Function zone_cast = {.name = "cast",
                                   .find_range = find_local_date_range,
                                   .kernel = cast_run_truncating,
                                   .never_fails = true,
                                   .cost = 10};
static const Function checked_cast = {.name = "cast", .kernel = cast_run_assigning, .only_overflows = true, .cost = 10};
static const Function try_cast = {.name = "try_cast", .kernel = cast_run_trying, .never_fails = true, .cost = 10};
static const Function saturating_cast = {.name = "cast", .kernel = cast_run_saturating, .never_fails = true, .cost = 5};

Expression *cast_skip_idle(Expression *expression) {
    bool is_idle = type_is_timestamp(expression->type) && expression->kind == EXPRESSION_CALL &&
                   expression->function == &safe_cast && type_is_timestamp(expression->arguments[0]->type);
    return is_idle ? cast_skip_idle(expression->arguments[0]) : expression;
}

/* The weakest kind of cast that converts between the types; false if none does. */
static bool find_needed_kind(Type from, Type to, CastKind *out) {
    if (json_takes_cast(from, to)) return json_find_cast_kind(from, to, out);
    if (type_is_nested(from) && from.id == to.id) {
        *out = CAST_IMPLICIT;
        if (from.compound->member_count != to.compound->member_count) return false;
        for (uint32_t i = 0; i < to.compound->member_count; i++) {
            CastKind kind;
            if (!find_needed_kind(find_source_member(from, to, i), type_member(to, i), &kind)) return false;
            *out = MAX(*out, kind);
        }
        return true;
    }
    bool are_numbers = type_is_numeric(from) && type_is_numeric(to);
    if (from.id == TYPE_ENUM && to.id == TYPE_ENUM)
        *out = from.compound == to.compound ? CAST_IMPLICIT : CAST_EXPLICIT;
    else if (from.id == TYPE_NULL || from.id == to.id || (are_numbers && from.id < to.id) ||
             (type_is_moment(from) && type_is_moment(to) && from.id < to.id))
        *out = CAST_IMPLICIT;
    else if (are_numbers || from.id == TYPE_VARCHAR || to.id == TYPE_VARCHAR ||
             (type_is_timestamp(from) && (type_is_moment(to) || to.id == TYPE_TIME)) ||
             (from.id == TYPE_TIME && to.id == TYPE_INTERVAL) || (from.id == TYPE_INTERVAL && to.id == TYPE_TIME))
        *out = CAST_ASSIGNMENT;
    else if ((from.id == TYPE_BOOLEAN && type_is_numeric(to)) || (type_is_numeric(from) && to.id == TYPE_BOOLEAN))
        *out = CAST_EXPLICIT;
    else
        return false;
    return to.id != TYPE_NULL || from.id == TYPE_NULL;
}

static Status check_cast(Error *error, const Expression *input, Type type, CastKind kind) {
    CastKind needed;
    if (!find_needed_kind(input->type, type, &needed))
        return FAIL_AT(error, kind >= CAST_EXPLICIT ? SQLSTATE_CANNOT_CAST : SQLSTATE_TYPE_MISMATCH,
                       input->position_bytes, "cannot cast type %s to %s", type_name(input->type).text,
                       type_name(type).text);
    if (kind >= needed || input->is_untyped) return STATUS_OK;
    error_set(error, SQLSTATE_TYPE_MISMATCH, input->position_bytes, "expected a value of type %s, not %s",
              type_name(type).text, type_name(input->type).text);
    return HINT(error, "Use CAST to convert it.");
}

/* Leaves *out NULL if the error is to wait until a row gets there. That of a quoted literal never waits. */
static Status cast_constant(Worker *worker, const Expression *input, Type type, CastKind kind, Expression **out) {
    Value value = {.is_null = true};
    *out = NULL;
    if (!input->constant.is_null && cast_value(worker, worker->arena, input->type, type, kind >= CAST_EXPLICIT,
                                               &input->constant, &value) != STATUS_OK) {
        worker->error->position_bytes = input->position_bytes;
        if (!error_is_about_data(worker->error) || (input->is_untyped && kind != CAST_TRY)) return STATUS_ERROR;
        error_clear(worker->error);
        if (kind != CAST_TRY) return STATUS_OK;
        value = (Value){.is_null = true};
    }
    TRY(ALLOCATED(*out = expression_constant(worker->arena, type, value)));
    (*out)->position_bytes = input->position_bytes;
    return STATUS_OK;
}

static Status make_cast(Worker *worker, Expression *input, Type type, const Function *function, Expression **out) {
    CallSite site = {
        .worker = worker, .arguments = &input, .argument_count = 1, .position_bytes = input->position_bytes};
    return call_site_finish(&site, function, type, out);
}

/* 'now' belongs to the execution, so it must not become a constant of the plan. */
static Status read_present(Worker *worker, Expression *input, Type type, Expression **out) {
    static const Function function = {.name = "cast", .kernel = cast_run_assigning, .may_drift = true, .cost = 10};
    CallSite site = {
        .worker = worker, .arguments = &input, .argument_count = 1, .position_bytes = input->position_bytes};
    return call_site_make(&site, &function, type, out);
}

/* `round(a / b, 2)::DECIMAL(30,2)` rounds the exact quotient, whose digits a double may not hold. */
static Status round_quotient_exactly(Worker *worker, Expression **input, Type type) {
    int64_t places;
    if (!math_rounds_to_places(*input, &places) || places < 0 || places > type.scale) return STATUS_OK;
    const Expression *rounded = (*input)->arguments[0];
    if (!quotient_is_unrounded(rounded)) return STATUS_OK;
    return quotient_round_to(worker, rounded, type_decimal(MAX_DECIMAL_PRECISION, (int)places), input);
}

Status cast_bind(Worker *worker, Expression *input, Type type, CastKind kind, Expression **out) {
    if (type_equals(input->type, type)) {
        *out = input;
        if (!input->is_untyped) return STATUS_OK;
        TRY(ALLOCATED(*out = expression_copy_node(worker->arena, input)));
        (*out)->is_untyped = false;
        return STATUS_OK;
    }
    TRY(check_cast(worker->error, input, type, kind));
    if (input->type.acts_as_decimal && type_is_exact(type) && kind != CAST_TRY) {
        if (quotient_is_unrounded(input)) return quotient_round_to(worker, input, type, out);
        TRY(round_quotient_exactly(worker, &input, type));
    }
    if (type_is_moment(type) && input->type.id == TYPE_VARCHAR && expression_is_known(input) &&
        moment_names_present(input->constant.text))
        return read_present(worker, input, type, out);
    if (input->kind == EXPRESSION_CONSTANT) {
        TRY(cast_constant(worker, input, type, kind, out));
        if (*out != NULL) return STATUS_OK;
    }
    const Function *function = !cast_can_fail(input->type, type, kind >= CAST_EXPLICIT) ? &safe_cast
                               : kind == CAST_TRY                                       ? &try_cast
                                                                                        : &checked_cast;
    bool is_zoned =
        (input->type.id == TYPE_TIMESTAMPTZ || type.id == TYPE_TIMESTAMPTZ) && worker->context->zone != NULL;
    return make_cast(worker, input, type, function == &safe_cast && is_zoned ? &zone_cast : function, out);
}

Status cast_bind_saturating(Worker *worker, Expression *input, Type type, Expression **out) {
    if (cast_holds_every_value(input->type, type)) return cast_bind(worker, input, type, CAST_ASSIGNMENT, out);
    return make_cast(worker, input, type, &saturating_cast, out);
}
