/* exec/functions/math.c: functions of numbers, other than the five arithmetic operators and rounding. */
#include "base/values/decimal.h"
#include "exec/functions/kernels.h"
#include "exec/functions/loop.h"

#include <math.h>

Status math_bind_identity(CallSite *site, Expression **out) {
    *out = site->arguments[0];
    return STATUS_OK;
}

Status math_bind_like_first(CallSite *site, Expression **out) {
    return call_site_finish_entry(site, site->arguments[0]->type, out);
}

Status math_bind_widest(CallSite *site, Expression **out) {
    Type widest = type_of(MAX(site->arguments[0]->type.id, site->arguments[1]->type.id));
    return call_site_finish_entry(site, widest, out);
}

Status math_bind_sign(CallSite *site, Expression **out) {
    return call_site_finish_entry(site, type_acting_as_decimal(TYPE_INTEGER), out);
}

static bool takes_double(const Call *call) { return call->arguments[0].form == FORM_DOUBLE; }

static ALWAYS_INLINE Status math_negate_row(Call *call, uint32_t row) {
    return takes_double(call) ? return_real(call, row, -call_real(call, 0, row))
                              : return_exact(call, row, -call_exact(call, 0, row));
}

/* Negates all the numbers, or only the negative ones. False unless they are narrow, and none is its type's least. */
static ALWAYS_INLINE bool negate_batch(const Call *call, bool only_negative) {
    if (call->result.form != FORM_INTEGER) return false;
    TypeId type = call->expression->type.id;
    int top_bit = type == TYPE_SMALLINT ? 15 : type == TYPE_INTEGER ? 31 : 63;
    const int64_t *values = call->arguments[0].integers;
    int64_t *restrict results = call->result.integers;
    uint64_t magnitudes = 0;
    for (size_t i = 0, count = call->row_count; i < count; i++) {
        uint64_t value = (uint64_t)values[i], sign = -(value >> 63), magnitude = (value ^ sign) - sign;
        results[i] = (int64_t)(only_negative ? magnitude : -value);
        magnitudes |= magnitude;
    }
    return magnitudes >> top_bit == 0;
}

Status math_negate(Call *call) { return negate_batch(call, false) ? STATUS_OK : call_loop(call, math_negate_row); }

static ALWAYS_INLINE Status math_abs_row(Call *call, uint32_t row) {
    if (takes_double(call)) return return_real(call, row, fabs(call_real(call, 0, row)));
    return return_exact(call, row, (Wide)decimal_magnitude(call_exact(call, 0, row)));
}

Status math_abs(Call *call) { return negate_batch(call, true) ? STATUS_OK : call_loop(call, math_abs_row); }

static ALWAYS_INLINE Status math_sign_row(Call *call, uint32_t row) {
    if (takes_double(call))
        return return_integer(call, row, (call_real(call, 0, row) > 0) - (call_real(call, 0, row) < 0));
    return return_integer(call, row, (call_exact(call, 0, row) > 0) - (call_exact(call, 0, row) < 0));
}
DEFINE_LOOP(math_sign)

/* Integers. */

static ALWAYS_INLINE Status shift_row(Call *call, uint32_t row) {
    int64_t value = call_integer(call, 0, row), bits = call_integer(call, 1, row);
    if (bits < 0) return CALL_FAIL(call, SQLSTATE_OUT_OF_RANGE, "cannot shift by a negative number of bits");
    if (call_variant(call) == BITS_SHIFT_RIGHT) return return_integer(call, row, value >> MIN(bits, 63));
    return return_exact(call, row, value * ((Wide)1 << MIN(bits, 64)));
}

static ALWAYS_INLINE Status combine_bits(Call *call, int operation) {
    const int64_t *lefts = call->arguments[0].integers, *rights = call->arguments[operation != BITS_NOT].integers;
    int64_t *restrict results = call->result.integers;
    for (size_t i = 0, count = call->row_count; i < count; i++)
        results[i] = operation == BITS_AND   ? lefts[i] & rights[i]
                     : operation == BITS_OR  ? lefts[i] | rights[i]
                     : operation == BITS_XOR ? lefts[i] ^ rights[i]
                     : operation == BITS_NOT ? ~lefts[i]
                                             : lefts[i] >> rights[0];
    return STATUS_OK;
}

Status math_bits(Call *call) {
    switch (call_variant(call)) {
    case BITS_AND: return combine_bits(call, BITS_AND);
    case BITS_OR: return combine_bits(call, BITS_OR);
    case BITS_XOR: return combine_bits(call, BITS_XOR);
    case BITS_NOT: return combine_bits(call, BITS_NOT);
    default: break;
    }
    bool is_plain =
        call_variant(call) == BITS_SHIFT_RIGHT && call_is_fixed(call, 1) && (uint64_t)call_integer(call, 1, 0) < 64;
    return is_plain ? combine_bits(call, BITS_SHIFT_RIGHT) : call_loop(call, shift_row);
}

static uint64_t find_common_divisor(const Call *call, uint32_t row) {
    uint64_t larger = (uint64_t)decimal_magnitude(call_integer(call, 0, row));
    for (uint64_t smaller = (uint64_t)decimal_magnitude(call_integer(call, 1, row)); smaller != 0;) {
        uint64_t remainder = larger % smaller;
        larger = smaller;
        smaller = remainder;
    }
    return larger;
}

Status math_gcd(Call *call, uint32_t row) { return return_exact(call, row, find_common_divisor(call, row)); }

Status math_lcm(Call *call, uint32_t row) {
    UnsignedWide product = decimal_magnitude((Wide)call_integer(call, 0, row) * call_integer(call, 1, row));
    return return_exact(call, row, product == 0 ? 0 : (Wide)(product / find_common_divisor(call, row)));
}

Status math_factorial(Call *call, uint32_t row) {
    int64_t product = 1, number = call_integer(call, 0, row);
    if (number < 0) return CALL_FAIL(call, SQLSTATE_OUT_OF_RANGE, "the factorial of a negative number is undefined");
    for (int64_t factor = 2; factor <= number; factor++)
        if (__builtin_mul_overflow(product, factor, &product)) return call_fail_out_of_range(call);
    return return_integer(call, row, product);
}

/* Doubles. */

double math_cot(double radians) { return 1 / tan(radians); }
double math_degrees(double radians) { return radians / (M_PI / 180); }
double math_radians(double degrees) { return degrees * (M_PI / 180); }

static Status fail_undefined(const Call *call) {
    return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "an argument of %s is outside its domain",
                     call->expression->function->name);
}

/* NaN may come only from NaN, and infinity only from infinity. */
static ALWAYS_INLINE Status return_checked(Call *call, uint32_t row, double result, double left, double right) {
    if (LIKELY(isfinite(result))) return return_real(call, row, result);
    if (isnan(result) && !isnan(left) && !isnan(right)) return fail_undefined(call);
    if (isinf(result) && !isinf(left) && !isinf(right))
        return left == 0 ? fail_undefined(call) : call_fail_out_of_range(call);
    return return_real(call, row, result);
}

static ALWAYS_INLINE Status math_apply_row(Call *call, uint32_t row) {
    double value = call_real(call, 0, row);
    return return_checked(call, row, call_entry(call)->math(value), value, value);
}
DEFINE_LOOP(math_apply)

static ALWAYS_INLINE Status math_power_row(Call *call, uint32_t row) {
    double base = call_real(call, 0, row), exponent = call_real(call, 1, row);
    return return_checked(call, row, pow(base, exponent), base, exponent);
}
DEFINE_LOOP(math_power)

Status math_log_base(Call *call, uint32_t row) {
    double base = call_real(call, 0, row), value = call_real(call, 1, row);
    if (base <= 0 || base == 1 || value <= 0) return fail_undefined(call);
    /* The longer type makes exact powers of the base come out whole. */
    return return_checked(call, row, (double)(logl(value) / logl(base)), base, value);
}

Status math_atan2(Call *call, uint32_t row) {
    return return_real(call, row, atan2(call_real(call, 0, row), call_real(call, 1, row)));
}
Status math_pi(Call *call, uint32_t row) { return return_real(call, row, M_PI); }
Status math_is_nan(Call *call, uint32_t row) { return return_integer(call, row, isnan(call_real(call, 0, row)) != 0); }
Status math_is_finite(Call *call, uint32_t row) {
    return return_integer(call, row, isfinite(call_real(call, 0, row)) != 0);
}
Status math_is_infinite(Call *call, uint32_t row) {
    return return_integer(call, row, isinf(call_real(call, 0, row)) != 0);
}

/* Exact numbers are brought to one scale and then read as integers, so that 1.2 lies on its bucket's edge and not just
 * below it. */
Status math_bind_width_bucket(CallSite *site, Expression **out) {
    Expression **numbers = site->arguments;
    if (type_is_exact(numbers[0]->type) && type_is_exact(numbers[1]->type) && type_is_exact(numbers[2]->type))
        TRY(cast_to_common_type(site->worker, numbers, 3, "width_bucket"));
    else
        for (uint32_t i = 0; i < 3; i++) TRY(call_site_cast(site, i, type_of(TYPE_DOUBLE)));
    return call_site_finish_entry(site, type_of(TYPE_INTEGER), out);
}

static double read_unscaled(const Call *call, uint32_t argument, uint32_t row) {
    return takes_double(call) ? call_real(call, argument, row) : (double)call_exact(call, argument, row);
}

Status math_width_bucket(Call *call, uint32_t row) {
    double value = read_unscaled(call, 0, row), low = read_unscaled(call, 1, row), high = read_unscaled(call, 2, row);
    int64_t count = call_integer(call, 3, row);
    if (count <= 0 || count >= INT32_MAX || low == high || isnan(value) || !isfinite(high - low))
        return fail_undefined(call);
    if (low < high ? value < low : value > low) return return_integer(call, row, 0);
    if (low < high ? value >= high : value <= high) return return_integer(call, row, count + 1);
    double before = (double)count * (value - low) / (high - low);
    if (isinf(before)) before = (double)count * ((value - low) / (high - low));
    return return_integer(call, row, MIN((int64_t)before + 1, count));
}
