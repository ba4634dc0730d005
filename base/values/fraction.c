#include "base/values/fraction.h"

#include <float.h>
#include <math.h>

static Fraction reduce(Fraction fraction) {
    UnsignedWide divisor = (UnsignedWide)fraction.denominator;
    for (UnsignedWide other = decimal_magnitude(fraction.numerator); other != 0;) {
        UnsignedWide remainder = divisor % other;
        divisor = other;
        other = remainder;
    }
    return (Fraction){.numerator = fraction.numerator / (Wide)divisor,
                      .denominator = fraction.denominator / (Wide)divisor};
}

Fraction fraction_from_double(double value) {
    int64_t digits;
    int scale;
    if (!decimal_find_short(value, &digits, &scale)) return fraction_estimated(value);
    decimal_drop_zeros(&digits, &scale);
    return (Fraction){.numerator = digits, .denominator = decimal_power(scale)};
}

double fraction_to_double(Fraction fraction) {
    enum { MAX_DIVISOR_BITS = 128 - DBL_MANT_DIG - 2 }; /* the quotient keeps the bits that decide its rounding */
    if (!fraction_is_exact(fraction)) return fraction.estimate;
    UnsignedWide magnitude = decimal_magnitude(fraction.numerator), divisor = (UnsignedWide)fraction.denominator;
    if ((magnitude | divisor) >> DBL_MANT_DIG == 0)
        return (double)(int64_t)fraction.numerator / (double)(int64_t)divisor;
    if (divisor >> MAX_DIVISOR_BITS != 0) {
        fraction = reduce(fraction);
        magnitude = decimal_magnitude(fraction.numerator);
        divisor = (UnsignedWide)fraction.denominator;
    }
    if (divisor >> MAX_DIVISOR_BITS != 0) return (double)((long double)fraction.numerator / (long double)divisor);
    int shift = 128 - decimal_count_bits(magnitude);
    UnsignedWide dividend = magnitude << shift, quotient = dividend / divisor;
    quotient |= quotient * divisor != dividend; /* a remainder must break a tie upwards */
    return ldexp(fraction.numerator < 0 ? -(double)quotient : (double)quotient, -shift);
}

/* One step of long division. It adds where it could multiply, since ten remainders may not fit. */
static unsigned take_digit(UnsignedWide *remainder, UnsignedWide divisor) {
    UnsignedWide rest = 0;
    unsigned digit = 0;
    for (int i = 0; i < 10; i++) {
        rest += *remainder;
        digit += rest >= divisor;
        rest -= rest >= divisor ? divisor : 0;
    }
    *remainder = rest;
    return digit;
}

bool fraction_to_decimal(Fraction fraction, int scale, Wide *out) {
    Wide scaled;
    if (!__builtin_mul_overflow(fraction.numerator, decimal_power(scale), &scaled)) {
        *out = decimal_divide_rounding(scaled, fraction.denominator);
        return decimal_fits(*out, MAX_DECIMAL_PRECISION);
    }
    UnsignedWide divisor = (UnsignedWide)fraction.denominator, magnitude = decimal_magnitude(fraction.numerator);
    UnsignedWide quotient = magnitude / divisor, remainder = magnitude % divisor;
    if (quotient >= (UnsignedWide)decimal_power(MAX_DECIMAL_PRECISION - scale)) return false;
    for (int place = 0; place < scale; place++) quotient = quotient * 10 + take_digit(&remainder, divisor);
    quotient += remainder * 2 >= divisor;
    *out = fraction.numerator < 0 ? -(Wide)quotient : (Wide)quotient;
    return decimal_fits(*out, MAX_DECIMAL_PRECISION);
}

/* Terms stay below 10^38, so that they can be negated. */
static bool multiply_terms(Wide left, Wide right, Wide *out) {
    return !__builtin_mul_overflow(left, right, out) && decimal_fits(*out, MAX_DECIMAL_PRECISION);
}

/* False if either is inexact, or a term would overflow. */
static bool share_denominator(Fraction *left, Fraction *right) {
    if (!fraction_is_exact(*left) || !fraction_is_exact(*right)) return false;
    Fraction ratio = reduce((Fraction){.numerator = left->denominator, .denominator = right->denominator}), a = {0},
             b = {0};
    if (!multiply_terms(left->numerator, ratio.denominator, &a.numerator) ||
        !multiply_terms(right->numerator, ratio.numerator, &b.numerator) ||
        !multiply_terms(left->denominator, ratio.denominator, &a.denominator))
        return false;
    b.denominator = a.denominator;
    *left = a;
    *right = b;
    return true;
}

Fraction fraction_add(Fraction left, Fraction right) {
    Wide sum;
    if (share_denominator(&left, &right) && !__builtin_add_overflow(left.numerator, right.numerator, &sum) &&
        decimal_fits(sum, MAX_DECIMAL_PRECISION))
        return (Fraction){.numerator = sum, .denominator = left.denominator};
    return fraction_estimated(fraction_to_double(left) + fraction_to_double(right));
}

Fraction fraction_subtract(Fraction left, Fraction right) {
    return fraction_add(left, (Fraction){-right.numerator, right.denominator, -right.estimate});
}

static bool multiply_exactly(Fraction left, Fraction right, Fraction *out) {
    *out = (Fraction){0};
    return multiply_terms(left.numerator, right.numerator, &out->numerator) &&
           multiply_terms(left.denominator, right.denominator, &out->denominator);
}

Fraction fraction_multiply(Fraction left, Fraction right) {
    Fraction product;
    if (fraction_is_exact(left) && fraction_is_exact(right) &&
        (multiply_exactly(left, right, &product) || multiply_exactly(reduce(left), reduce(right), &product)))
        return product;
    return fraction_estimated(fraction_to_double(left) * fraction_to_double(right));
}

Fraction fraction_divide(Fraction left, Fraction right) {
    if (!fraction_is_exact(left) || !fraction_is_exact(right))
        return fraction_estimated(fraction_to_double(left) / fraction_to_double(right));
    if (left.denominator == right.denominator) left.denominator = right.denominator = 1;
    int sign = right.numerator < 0 ? -1 : 1;
    return fraction_multiply(left,
                             (Fraction){.numerator = sign * right.denominator, .denominator = sign * right.numerator});
}

Fraction fraction_remainder(Fraction left, Fraction right) {
    if (!share_denominator(&left, &right))
        return fraction_estimated(fmod(fraction_to_double(left), fraction_to_double(right)));
    return (Fraction){.numerator = left.numerator % right.numerator, .denominator = left.denominator};
}

static bool is_narrow(Fraction fraction) {
    return fraction.numerator == (int64_t)fraction.numerator && fraction.denominator <= INT64_MAX;
}

Wide fraction_pack(Fraction fraction) {
    if (!is_narrow(fraction)) fraction = reduce(fraction);
    if (!is_narrow(fraction)) fraction = fraction_estimated(fraction_to_double(fraction));
    PackedFraction packed = {(int64_t)fraction.numerator, (int64_t)fraction.denominator};
    if (!fraction_is_exact(fraction)) memcpy(&packed.numerator, &fraction.estimate, sizeof fraction.estimate);
    Wide bytes;
    memcpy(&bytes, &packed, sizeof bytes);
    return bytes;
}

Fraction fraction_unpack(Wide bytes) {
    PackedFraction packed;
    memcpy(&packed, &bytes, sizeof packed);
    if (packed.denominator != 0) return (Fraction){.numerator = packed.numerator, .denominator = packed.denominator};
    double estimate;
    memcpy(&estimate, &packed.numerator, sizeof estimate);
    return fraction_estimated(estimate);
}
