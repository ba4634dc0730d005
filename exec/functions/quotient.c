/* A fast loop computes with terms of 64 bits, and leaves the rows for which that is not enough to a careful one. */
#include "exec/functions/quotient.h"

#include "base/values/fraction.h"
#include "exec/functions/cast.h"

#include <math.h>

/* A constant with more digits may be a rounded one that happens to be near a short decimal. */
enum { MAX_FOLDED_DIGITS = 9 };

static Fraction read_operand(const Call *call, uint32_t argument, uint32_t row) {
    Type type = call_type(call, argument);
    if (type.id == TYPE_FRACTION) return fraction_unpack(call_wide(call, argument, row));
    if (type.id == TYPE_DOUBLE) return fraction_from_double(call_real(call, argument, row));
    return (Fraction){.numerator = call_exact(call, argument, row), .denominator = decimal_power(type.scale)};
}

static Status return_fraction(Call *call, uint32_t row, Fraction fraction) {
    Type type = call->expression->type;
    if (type.id == TYPE_DOUBLE) return return_real(call, row, fraction_to_double(fraction));
    Value value = {0};
    if (type.id == TYPE_FRACTION) {
        value.wide = fraction_pack(fraction);
    } else if (fraction_is_exact(fraction)) {
        return fraction_to_decimal(fraction, type.scale, &value.wide) ? return_exact(call, row, value.wide)
                                                                      : call_fail_out_of_range(call);
    } else if (!cast_plain_value(type_acting_as_decimal(TYPE_DOUBLE), type, &(Value){.real = fraction.estimate},
                                 &value)) {
        return call_fail_out_of_range(call);
    }
    vector_set(&call->result, row, &value);
    return STATUS_OK;
}

static Status compute_carefully(Call *call, uint32_t row, Arithmetic operation) {
    static Fraction (*const operations[])(Fraction, Fraction) = {fraction_add, fraction_subtract, fraction_multiply,
                                                                 fraction_divide, fraction_remainder};
    if (vector_is_null(&call->result, row)) return return_null(call, row);
    Fraction left = read_operand(call, 0, row), right = read_operand(call, 1, row);
    if (operation >= ARITHMETIC_DIVIDE && right.numerator == 0 && right.estimate == 0)
        return CALL_FAIL(call, SQLSTATE_DIVISION_BY_ZERO, "division by zero");
    Fraction result = operations[operation](left, right);
    if (isinf(result.estimate) && !isinf(left.estimate) && !isinf(right.estimate)) return call_fail_out_of_range(call);
    return return_fraction(call, row, result);
}

/* An operand whose terms do not fit gets the denominator 0. `shared_scale` is left out of an exact number's. */
static Status pack_operands(const Call *call, uint32_t argument, int shared_scale, const PackedFraction **out) {
    const Vector *values = &call->arguments[argument];
    Type type = call_type(call, argument);
    size_t count = call->row_count;
    PackedFraction *restrict packed;
    TRY(ARENA_BUFFER(call->worker->scratch, packed, count));
    *out = packed;
    int scale = type.scale - shared_scale;
    int64_t unit = scale <= MAX_NARROW_DECIMAL_PRECISION ? (int64_t)decimal_power(scale) : 0;
    if (type.id == TYPE_FRACTION) {
        memcpy(packed, values->data, count * sizeof *packed);
    } else if (type.id == TYPE_DOUBLE) {
        Fraction fraction = {0};
        for (size_t i = 0; i < count; i++) {
            if (i == 0 || values->reals[i] != values->reals[i - 1]) fraction = fraction_from_double(values->reals[i]);
            packed[i] = (PackedFraction){(int64_t)fraction.numerator, (int64_t)fraction.denominator};
        }
    } else if (values->form == FORM_WIDE) {
        for (size_t i = 0; i < count; i++)
            packed[i] =
                (PackedFraction){(int64_t)values->wides[i], values->wides[i] == (int64_t)values->wides[i] ? unit : 0};
    } else {
        for (size_t i = 0; i < count; i++) packed[i] = (PackedFraction){values->integers[i], unit};
    }
    return STATUS_OK;
}

static ALWAYS_INLINE bool combine(PackedFraction left, PackedFraction right, Arithmetic operation,
                                  PackedFraction *out) {
    if (operation == ARITHMETIC_DIVIDE) {
        if (right.denominator == 0) return false;
        bool is_negative = right.numerator < 0; /* the least integer stays negative, and is refused below */
        right = (PackedFraction){is_negative ? -right.denominator : right.denominator,
                                 (int64_t)decimal_magnitude(right.numerator)};
    }
    if (__builtin_mul_overflow(left.denominator, right.denominator, &out->denominator) || out->denominator <= 0)
        return false;
    if (operation == ARITHMETIC_MULTIPLY || operation == ARITHMETIC_DIVIDE)
        return !__builtin_mul_overflow(left.numerator, right.numerator, &out->numerator);
    int64_t first = left.numerator, second = right.numerator;
    if (left.denominator == right.denominator)
        out->denominator = left.denominator;
    else if (__builtin_mul_overflow(first, right.denominator, &first) ||
             __builtin_mul_overflow(second, left.denominator, &second))
        return false;
    if (operation == ARITHMETIC_ADD) return !__builtin_add_overflow(first, second, &out->numerator);
    if (operation == ARITHMETIC_SUBTRACT) return !__builtin_sub_overflow(first, second, &out->numerator);
    if (second <= 0) return false;
    out->numerator = first % second;
    return true;
}

/* Whether doubles hold both terms, so that dividing them rounds only once. */
static inline bool has_short_terms(PackedFraction fraction) {
    return double_holds_integer(fraction.numerator) && double_holds_integer(fraction.denominator);
}

/* The operand's nearest double, if that is at hand. */
static inline bool read_nearest(const Call *call, uint32_t argument, uint32_t row, PackedFraction packed, double *out) {
    bool is_double = call_type(call, argument).id == TYPE_DOUBLE;
    if (!is_double && (packed.denominator == 0 || !has_short_terms(packed))) return false;
    *out = is_double ? call_real(call, argument, row) : (double)packed.numerator / (double)packed.denominator;
    return true;
}

/* Most averages are no short decimals, and whatever is computed from one is inexact too, so doubles will do. */
static ALWAYS_INLINE bool estimate(Call *call, uint32_t row, PackedFraction left, PackedFraction right,
                                   Arithmetic operation) {
    double x, y;
    if (call->expression->type.id != TYPE_DOUBLE || operation == ARITHMETIC_MODULO) return false;
    if (left.denominator != 0 && right.denominator != 0) return false;
    if (!read_nearest(call, 0, row, left, &x) || !read_nearest(call, 1, row, right, &y)) return false;
    call->result.reals[row] = operation == ARITHMETIC_ADD        ? x + y
                              : operation == ARITHMETIC_SUBTRACT ? x - y
                              : operation == ARITHMETIC_MULTIPLY ? x * y
                                                                 : x / y;
    return isfinite(call->result.reals[row]) && !vector_is_null(&call->result, row);
}

static ALWAYS_INLINE Status compute(Call *call, Arithmetic operation) {
    int shared_scale = operation == ARITHMETIC_DIVIDE ? MIN(call_type(call, 0).scale, call_type(call, 1).scale) : 0;
    const PackedFraction *lefts, *rights;
    TRY(pack_operands(call, 0, shared_scale, &lefts));
    TRY(pack_operands(call, 1, shared_scale, &rights));
    TypeId type = call->expression->type.id;
    for (uint32_t row = 0, count = call->row_count; row < count; row++) {
        PackedFraction result;
        if (UNLIKELY(!combine(lefts[row], rights[row], operation, &result))) {
            if (!estimate(call, row, lefts[row], rights[row], operation)) TRY(compute_carefully(call, row, operation));
        } else if (type == TYPE_FRACTION)
            memcpy(&call->result.wides[row], &result, sizeof result);
        else if (type == TYPE_DOUBLE && has_short_terms(result))
            call->result.reals[row] = (double)result.numerator / (double)result.denominator;
        else if (vector_is_null(&call->result, row))
            TRY(return_null(call, row));
        else
            TRY(return_fraction(call, row,
                                (Fraction){.numerator = result.numerator, .denominator = result.denominator}));
    }
    return STATUS_OK;
}

static Status add(Call *call) { return compute(call, ARITHMETIC_ADD); }
static Status subtract(Call *call) { return compute(call, ARITHMETIC_SUBTRACT); }
static Status multiply(Call *call) { return compute(call, ARITHMETIC_MULTIPLY); }
static Status divide(Call *call) { return compute(call, ARITHMETIC_DIVIDE); }
static Status take_remainder(Call *call) { return compute(call, ARITHMETIC_MODULO); }

static const Function functions[][2] = {FUNCTION_VERSIONS("+", add, 3, .only_overflows = true),
                                        FUNCTION_VERSIONS("-", subtract, 3, .only_overflows = true),
                                        FUNCTION_VERSIONS("*", multiply, 3, .only_overflows = true),
                                        FUNCTION_VERSIONS("/", divide, 3), FUNCTION_VERSIONS("%", take_remainder, 8)};

/* The version that may fail of the operator that the expression calls, or NULL if it is none of these. */
static const Function *find_function(const Expression *expression) {
    for (size_t i = 0; expression->kind == EXPRESSION_CALL && i < COUNT_OF(functions); i++)
        if (expression->function->kernel == functions[i][0].kernel) return &functions[i][0];
    return NULL;
}

bool quotient_is_unrounded(const Expression *expression) {
    return expression->type.id == TYPE_DOUBLE && find_function(expression) != NULL;
}

Status quotient_round_to(Worker *worker, const Expression *quotient, Type type, Expression **out) {
    CallSite site = {.worker = worker,
                     .arguments = quotient->arguments,
                     .argument_count = 2,
                     .position_bytes = quotient->position_bytes};
    return call_site_finish(&site, find_function(quotient), type, out);
}

/* Whether the double that a call on constants was folded into still tells the call's exact value. */
static bool is_folded_exactly(const Expression *folded) {
    if (!expression_is_known(folded)) return true;
    Fraction value = fraction_from_double(folded->constant.real);
    return fraction_is_exact(value) && decimal_fits(value.numerator, MAX_FOLDED_DIGITS);
}

Status quotient_bind(CallSite *site, Arithmetic operation, bool never_fails, Expression **out) {
    Arena *arena = site->worker->arena;
    for (uint32_t i = 0; i < 2; i++) {
        if (!quotient_is_unrounded(site->arguments[i])) continue;
        TRY(ALLOCATED(site->arguments[i] = expression_copy_node(arena, site->arguments[i])));
        site->arguments[i]->type = type_of(TYPE_FRACTION);
    }
    const Function *function = &functions[operation][never_fails];
    Type type = type_acting_as_decimal(TYPE_DOUBLE);
    TRY(call_site_finish(site, function, type, out));
    return is_folded_exactly(*out) ? STATUS_OK : call_site_make(site, function, type, out);
}
