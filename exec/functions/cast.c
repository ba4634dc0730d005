/* exec/functions/cast.c: which casts exist, and their kernels. */
#include "exec/functions/cast.h"

#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"
#include "exec/functions/quotient.h"

#include <math.h>

static bool double_to_exact(Type from, Type to, double number, Value *out) {
    if (!(fabs(number) < 1e38)) return false;
    if (to.id != TYPE_DECIMAL) return decimal_set(to, (Wide)(from.acts_as_decimal ? round(number) : rint(number)), out);
    ShortestDecimal shortest = decimal_from_double(number, from.id == TYPE_REAL);
    Wide scaled;
    return decimal_rescale(shortest.digits, shortest.scale, to.scale, &scaled) && decimal_set(to, scaled, out);
}

static bool cast_number(Type from, Type to, const Value *value, Value *out) {
    bool is_double = type_form(from) == FORM_DOUBLE;
    if (to.id == TYPE_BOOLEAN) {
        out->integer = is_double ? value->real != 0 : decimal_get(from, value) != 0;
        return true;
    }
    if (type_form(to) == FORM_DOUBLE) {
        double number = is_double ? value->real : decimal_to_double(decimal_get(from, value), from.scale);
        out->real = to.id == TYPE_REAL ? (float)number : number;
        return !isinf(out->real) == !isinf(number) && (out->real == 0) == (number == 0);
    }
    if (is_double) return double_to_exact(from, to, value->real, out);
    Wide scaled;
    return decimal_rescale(decimal_get(from, value), from.scale, to.scale, &scaled) && decimal_set(to, scaled, out);
}

bool cast_plain_value(Type from, Type to, const Value *value, Value *out) {
    *out = *value;
    if (from.id == to.id && from.id != TYPE_DECIMAL) return true;
    switch (to.id) {
    case TYPE_TIMESTAMP: out->integer = value->integer * MICROSECONDS_PER_DAY; return true;
    case TYPE_DATE: out->integer = timestamp_date(value->integer); return true;
    case TYPE_TIME:
        out->integer = timestamp_time(from.id == TYPE_INTERVAL ? interval_span(value->wide) : value->integer);
        return true;
    case TYPE_INTERVAL: return interval_pack((Interval){.microseconds = value->integer}, &out->wide);
    default: return cast_number(from, to, value, out);
    }
}

/* A text result borrows from the value or lies in the arena. */
static Status cast_value(Arena *arena, Type from, Type to, bool truncates, const Value *value, Value *out) {
    char buffer[CONVERT_BUFFER_BYTES];
    if (from.id != TYPE_VARCHAR && to.id != TYPE_VARCHAR) {
        if (cast_plain_value(from, to, value, out) && (to.dropped_digits == 0 || temporal_round(to, out)))
            return STATUS_OK;
        Text text = convert_format(from, value, buffer);
        return FAIL(arena->error, SQLSTATE_OUT_OF_RANGE, "value %.*s is out of range for type %s", (int)text.length,
                    text.bytes, type_name(to).text);
    }
    Text text = convert_format(from, value, buffer);
    if (text.bytes == buffer) TRY(ALLOCATED(text.bytes = arena_copy(arena, buffer, text.length)));
    if (truncates && to.max_characters != 0) text = utf8_take(text, to.max_characters);
    return convert_parse(to, text, out, arena->error);
}

static Status cast_row(Call *call, uint32_t row, bool truncates) {
    Value value = vector_get(&call->arguments[0], row), result;
    if (cast_value(call->worker->scratch, call_type(call, 0), call->expression->type, truncates, &value, &result) !=
        STATUS_OK) {
        call->worker->error->position_bytes = call->expression->position_bytes;
        return STATUS_ERROR;
    }
    vector_set(&call->result, row, &result);
    return STATUS_OK;
}

static Status assign_row(Call *call, uint32_t row) { return cast_row(call, row, false); }
static Status truncate_row(Call *call, uint32_t row) { return cast_row(call, row, true); }

static Status try_row(Call *call, uint32_t row) {
    Type to = call->expression->type;
    if (call_type(call, 0).id == TYPE_VARCHAR && to.id != TYPE_VARCHAR) { /* spares writing a message for each row */
        Value result;
        if (!convert_try_parse(to, call_text(call, 0, row), &result)) return return_null(call, row);
        vector_set(&call->result, row, &result);
        return STATUS_OK;
    }
    if (truncate_row(call, row) == STATUS_OK) return STATUS_OK;
    if (!error_is_about_data(call->worker->error)) return STATUS_ERROR;
    error_clear(call->worker->error);
    return return_null(call, row);
}

static Status saturate_row(Call *call, uint32_t row) {
    Wide value = call_exact(call, 0, row), limit = decimal_power(MAX_DECIMAL_PRECISION),
         *out = &call->result.wides[row];
    if (!decimal_rescale(value, call_type(call, 0).scale, call->expression->type.scale, out))
        *out = value < 0 ? -limit : limit;
    return STATUS_OK;
}

static bool holds_every_value(Type from, Type to) {
    if (to.id != TYPE_DECIMAL && from.id != TYPE_DECIMAL) return from.id <= to.id;
    Type source = decimal_type_for(from), target = decimal_type_for(to);
    int carry = target.scale < source.scale; /* 9.9 rounds to 10 */
    return source.precision - source.scale + carry <= target.precision - target.scale - (to.id != TYPE_DECIMAL);
}

static bool can_fail(Type from, Type to, bool truncates) {
    if (from.id == TYPE_NULL) return false;
    if (to.id == TYPE_VARCHAR)
        return to.max_characters != 0 && !truncates &&
               (from.max_characters == 0 || from.max_characters > to.max_characters);
    if (from.id == TYPE_VARCHAR || to.dropped_digits > from.dropped_digits) return true; /* the latter rounds up */
    if (from.id == TYPE_BOOLEAN) return to.id == TYPE_DECIMAL && to.precision == to.scale;
    if (!type_is_numeric(to) || to.id == TYPE_DOUBLE) return false;
    if (to.id == TYPE_REAL) return from.id == TYPE_DOUBLE;
    return !type_is_exact(from) || !holds_every_value(from, to);
}

/* The loops below also run over NULLs, whose values are arbitrary, so they multiply without a sign. */

static void multiply_narrow(const int64_t *input, uint64_t factor, uint32_t row_count, int64_t *restrict output) {
    for (uint32_t i = 0; i < row_count; i++) output[i] = (int64_t)((uint64_t)input[i] * factor);
}

static void multiply_to_wide(const int64_t *input, UnsignedWide factor, uint32_t row_count, Wide *restrict output) {
    for (uint32_t i = 0; i < row_count; i++) output[i] = (Wide)((UnsignedWide)input[i] * factor);
}

/* Whether each value plus 2^(bits - 1) fits that many bits. */
static bool all_fit_bits(const int64_t *input, uint32_t row_count, int bits) {
    uint64_t seen = 0, bias = UINT64_C(1) << (bits - 1);
    for (uint32_t i = 0; i < row_count; i++) seen |= (uint64_t)input[i] + bias;
    return seen >> bits == 0;
}

static bool divide_to_double(const int64_t *input, int scale, uint32_t row_count, double *restrict output) {
    if (scale > 0 && (scale > MAX_NARROW_DECIMAL_PRECISION || !all_fit_bits(input, row_count, 54))) return false;
    for (uint32_t i = 0; i < row_count; i++) output[i] = (double)input[i];
    if (scale == 0) return true;
    double divisor = (double)(int64_t)decimal_power(scale);
    for (uint32_t i = 0; i < row_count; i++) output[i] /= divisor;
    return true;
}

static bool keeps_bytes(const Call *call, Type from, Type to) {
    if (!type_shares_representation(from, to)) return false;
    if (to.id == TYPE_VARCHAR || !type_is_integer(to)) return !can_fail(from, to, false);
    return to.id == TYPE_BIGINT ||
           all_fit_bits(call->arguments[0].integers, call->row_count, to.id == TYPE_INTEGER ? 32 : 16);
}

/* Converts the whole batch if a simple loop can. */
static bool cast_batch(Call *call) {
    Type from = call_type(call, 0), to = call->expression->type;
    const Vector *input = &call->arguments[0];
    Vector *result = &call->result;
    if (keeps_bytes(call, from, to)) {
        memcpy(result->data, input->data, call->row_count * form_bytes(input->form));
        result->is_transient = input->is_transient;
        return true;
    }
    if (from.id == TYPE_DATE && to.id == TYPE_TIMESTAMP) {
        multiply_narrow(input->integers, MICROSECONDS_PER_DAY, call->row_count, result->integers);
        return true;
    }
    if (!type_is_exact(from) || input->form != FORM_INTEGER) return false;
    if (to.id == TYPE_DOUBLE) return divide_to_double(input->integers, from.scale, call->row_count, result->reals);
    if (to.id != TYPE_DECIMAL || to.scale < from.scale || !holds_every_value(from, to)) return false;
    UnsignedWide factor = (UnsignedWide)decimal_power(to.scale - from.scale);
    if (result->form == FORM_WIDE)
        multiply_to_wide(input->integers, factor, call->row_count, result->wides);
    else
        multiply_narrow(input->integers, (uint64_t)factor, call->row_count, result->integers);
    return true;
}

static Status run_assigning(Call *call) { return cast_batch(call) ? STATUS_OK : call_rows(call, assign_row); }
static Status run_truncating(Call *call) { return cast_batch(call) ? STATUS_OK : call_rows(call, truncate_row); }
static Status run_trying(Call *call) { return cast_batch(call) ? STATUS_OK : call_rows(call, try_row); }
static Status run_saturating(Call *call) { return cast_batch(call) ? STATUS_OK : call_rows(call, saturate_row); }

static const Function safe_cast = {.name = "cast", .kernel = run_truncating, .never_fails = true, .cost = 2};
static const Function checked_cast = {.name = "cast", .kernel = run_assigning, .cost = 10};
static const Function try_cast = {.name = "try_cast", .kernel = run_trying, .never_fails = true, .cost = 10};
static const Function saturating_cast = {.name = "cast", .kernel = run_saturating, .never_fails = true, .cost = 5};

/* The weakest kind of cast that converts between the types; false if none does. */
static bool find_needed_kind(Type from, Type to, CastKind *out) {
    bool are_numbers = type_is_numeric(from) && type_is_numeric(to);
    if (from.id == TYPE_NULL || from.id == to.id || (are_numbers && from.id < to.id) ||
        (from.id == TYPE_DATE && to.id == TYPE_TIMESTAMP))
        *out = CAST_IMPLICIT;
    else if (are_numbers || from.id == TYPE_VARCHAR || to.id == TYPE_VARCHAR ||
             (from.id == TYPE_TIMESTAMP && (to.id == TYPE_DATE || to.id == TYPE_TIME)) ||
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
    if (!input->constant.is_null &&
        cast_value(worker->arena, input->type, type, kind >= CAST_EXPLICIT, &input->constant, &value) != STATUS_OK) {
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
    if (input->kind == EXPRESSION_CONSTANT) {
        TRY(cast_constant(worker, input, type, kind, out));
        if (*out != NULL) return STATUS_OK;
    }
    const Function *function = !can_fail(input->type, type, kind >= CAST_EXPLICIT) ? &safe_cast
                               : kind == CAST_TRY                                  ? &try_cast
                                                                                   : &checked_cast;
    return make_cast(worker, input, type, function, out);
}

Status cast_bind_saturating(Worker *worker, Expression *input, Type type, Expression **out) {
    if (holds_every_value(input->type, type)) return cast_bind(worker, input, type, CAST_ASSIGNMENT, out);
    return make_cast(worker, input, type, &saturating_cast, out);
}
