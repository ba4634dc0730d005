/* base/values/fraction.h: rational numbers, in which a chain of decimal operations is computed without rounding. A
 * number whose terms grow too large gives way to the nearest double, so nothing here overflows before a double would.
 */
#pragma once

#include "base/values/decimal.h"

typedef struct {
    Wide numerator, denominator; /* not always in lowest terms; the denominator is positive, or 0 if it is inexact */
    double estimate;             /* the value, if it is inexact */
} Fraction;

static inline Fraction fraction_estimated(double value) { return (Fraction){.estimate = value}; }
static inline bool fraction_is_exact(Fraction fraction) { return fraction.denominator != 0; }

/* The decimal of at most 15 or 16 digits and 18 places whose nearest double this is, as digits / 10^scale. The digits
 * may end in zeros. False if there is none. */
static inline bool fraction_find_decimal(double value, int64_t *digits, int *scale) {
    enum { DIGIT_BITS = 51 }; /* below 2^51 the product with a power of ten errs by less than a half */
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int spare_bits = DIGIT_BITS - ((int)(bits >> 52 & 0x7FF) - 1022);
    if (spare_bits < 0) return false;
    *scale = MIN(spare_bits * 1233 / 4096 + 1, MAX_NARROW_DECIMAL_PRECISION); /* log10(2); right or one too large */
    *scale -= __builtin_fabs(value) * (double)(int64_t)decimal_power(*scale) >= (double)(INT64_C(1) << DIGIT_BITS);
    double power = (double)(int64_t)decimal_power(*scale);
    *digits = (int64_t)(value * power + __builtin_copysign(0.5, value));
    return (double)*digits / power == value;
}

/* That decimal if there is one, and otherwise an inexact fraction. */
Fraction fraction_from_double(double value);
/* The nearest double, or for terms of more than 22 digits one next to it. */
double fraction_to_double(Fraction fraction);
/* Rounds an exact fraction to a decimal of this scale, half away from zero. False if that needs over 38 digits. */
bool fraction_to_decimal(Fraction fraction, int scale, Wide *out);

Fraction fraction_add(Fraction left, Fraction right);
Fraction fraction_subtract(Fraction left, Fraction right);
Fraction fraction_multiply(Fraction left, Fraction right);
/* The right operand of these two must not be an exact zero. A remainder has the sign of the left. */
Fraction fraction_divide(Fraction left, Fraction right);
Fraction fraction_remainder(Fraction left, Fraction right);

/* A value of TYPE_FRACTION has these bytes. If the denominator is 0, the numerator has the bits of a double. */
typedef struct {
    int64_t numerator, denominator;
} PackedFraction;

Wide fraction_pack(Fraction fraction);
Fraction fraction_unpack(Wide bytes);
