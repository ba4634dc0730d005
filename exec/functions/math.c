/* exec/functions/math.c: functions of numbers, other than the five arithmetic operators. */
#include "base/values/decimal.h"
#include "exec/functions/kernels.h"

#include <math.h>

Status math_bind_identity(CallSite *site, Expression **out) {
    *out = site->arguments[0];
    return STATUS_OK;
}

Status math_bind_like_first(CallSite *site, Expression **out) {
    return call_site_finish(site, &site->entry->function, site->arguments[0]->type, out);
}

Status math_bind_widest(CallSite *site, Expression **out) {
    Type widest = type_of(MAX(site->arguments[0]->type.id, site->arguments[1]->type.id));
    return call_site_finish(site, &site->entry->function, widest, out);
}

Status math_bind_sign(CallSite *site, Expression **out) {
    return call_site_finish(site, &site->entry->function, type_acting_as_decimal(TYPE_INTEGER), out);
}

static bool takes_double(const Call *call) { return call->arguments[0].form == FORM_DOUBLE; }

Status math_negate(Call *call, uint32_t row) {
    return takes_double(call) ? return_real(call, row, -call_real(call, 0, row))
                              : return_exact(call, row, -call_exact(call, 0, row));
}

Status math_abs(Call *call, uint32_t row) {
    if (takes_double(call)) return return_real(call, row, fabs(call_real(call, 0, row)));
    return return_exact(call, row, (Wide)decimal_magnitude(call_exact(call, 0, row)));
}

Status math_sign(Call *call, uint32_t row) {
    if (takes_double(call))
        return return_integer(call, row, (call_real(call, 0, row) > 0) - (call_real(call, 0, row) < 0));
    return return_integer(call, row, (call_exact(call, 0, row) > 0) - (call_exact(call, 0, row) < 0));
}

/* Rounding. */

enum { MAX_PLACES = 400 }; /* past the digits of every type */

/* An exact result is a DECIMAL even for an integer, so that floor(5) / 2 is 2.5, as in PostgreSQL. */
Status math_bind_rounding(CallSite *site, Expression **out) {
    Type type = site->arguments[0]->type;
    if (type_is_exact(type)) {
        type = decimal_type_for(type);
        int whole_digits = type.precision - type.scale + 1;
        int64_t scale = 0;
        if (site->argument_count > 1)
            scale = expression_is_known(site->arguments[1]) ? site->arguments[1]->constant.integer : type.scale;
        scale = MAX(MIN(scale, MAX(MAX_DECIMAL_PRECISION - whole_digits, type.scale)), 0);
        type = type_decimal((int)MIN(whole_digits + scale, MAX_DECIMAL_PRECISION), (int)scale);
    }
    return call_site_finish(site, &site->entry->function, type, out);
}

bool math_rounds_to_places(const Expression *expression, int64_t *places) {
    if (expression->kind != EXPRESSION_CALL || expression->function->kernel != call_each_row) return false;
    const FunctionEntry *entry = (const FunctionEntry *)expression->function;
    if (entry->bind != math_bind_rounding || entry->variant != ROUND_NEAREST) return false;
    if (expression->argument_count > 1 && !expression_is_known(expression->arguments[1])) return false;
    *places = expression->argument_count > 1 ? expression->arguments[1]->constant.integer : 0;
    return true;
}

/* Drops this many digits from the right. Only rounding to the nearest and toward zero may drop more than 38. */
static Wide drop_digits(Wide value, int digit_count, int mode) {
    if (digit_count > MAX_DECIMAL_PRECISION) return 0;
    Wide divisor = decimal_power(digit_count);
    if (mode == ROUND_NEAREST) return decimal_divide_rounding(value, divisor);
    Wide quotient = value / divisor, remainder = value - quotient * divisor;
    return quotient + (mode == ROUND_UP && remainder > 0) - (mode == ROUND_DOWN && remainder < 0);
}

/* Rounds the number as it prints, so that 2.675 goes up although the double nearest to it is a little smaller. */
static double round_double(double value, int places, int mode, bool is_single) {
    if (!isfinite(value)) return value;
    if (places == 0)
        return mode == ROUND_NEAREST ? round(value)
               : mode == ROUND_DOWN  ? floor(value)
               : mode == ROUND_UP    ? ceil(value)
                                     : trunc(value);
    if (places > 0 && places <= MAX_NARROW_DECIMAL_PRECISION && mode == ROUND_NEAREST && !is_single) {
        double power = (double)(int64_t)decimal_power(places), scaled = value * power, nearest = rint(scaled);
        if (fabs(scaled) < 1e12 && fabs(scaled - nearest) < 0.499) return nearest / power + 0.0; /* far from a tie */
    }
    ShortestDecimal number = decimal_from_double(value, is_single);
    return number.scale <= places ? value
                                  : decimal_to_double(drop_digits(number.digits, number.scale - places, mode), places);
}

Status math_round(Call *call, uint32_t row) {
    int places = (int)MAX(MIN(call_integer_or(call, 1, row, 0), MAX_PLACES), -MAX_PLACES), mode = call_variant(call);
    Type type = call_type(call, 0);
    if (takes_double(call)) {
        double value = call_real(call, 0, row), result = round_double(value, places, mode, type.id == TYPE_REAL);
        if (type.id == TYPE_REAL) result = (float)result;
        return isinf(result) && !isinf(value) ? call_fail_out_of_range(call) : return_real(call, row, result);
    }
    places = MIN(places, type.scale);
    Wide result = drop_digits(call_exact(call, 0, row), type.scale - places, mode);
    if (!decimal_rescale(result, places, call->expression->type.scale, &result)) return call_fail_out_of_range(call);
    return return_exact(call, row, result);
}

/* Integers. */

Status math_bits(Call *call, uint32_t row) {
    int64_t left = call_integer(call, 0, row), right = call_integer_or(call, 1, row, 0);
    switch (call_variant(call)) {
    case BITS_AND: return return_integer(call, row, left & right);
    case BITS_OR: return return_integer(call, row, left | right);
    case BITS_XOR: return return_integer(call, row, left ^ right);
    case BITS_NOT: return return_integer(call, row, ~left);
    default: break;
    }
    if (right < 0) return CALL_FAIL(call, SQLSTATE_OUT_OF_RANGE, "cannot shift by a negative number of bits");
    if (call_variant(call) == BITS_SHIFT_RIGHT) return return_integer(call, row, left >> MIN(right, 63));
    return return_exact(call, row, left * ((Wide)1 << MIN(right, 64)));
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
static Status return_checked(Call *call, uint32_t row, double result, double left, double right) {
    if (isnan(result) && !isnan(left) && !isnan(right)) return fail_undefined(call);
    if (isinf(result) && !isinf(left) && !isinf(right))
        return left == 0 ? fail_undefined(call) : call_fail_out_of_range(call);
    return return_real(call, row, result);
}

Status math_apply(Call *call, uint32_t row) {
    double value = call_real(call, 0, row);
    return return_checked(call, row, call_entry(call)->math(value), value, value);
}

Status math_power(Call *call, uint32_t row) {
    double base = call_real(call, 0, row), exponent = call_real(call, 1, row);
    return return_checked(call, row, pow(base, exponent), base, exponent);
}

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
    return call_site_finish(site, &site->entry->function, type_of(TYPE_INTEGER), out);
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
