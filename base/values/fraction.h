/* base/values/fraction.h: rational numbers, in which a chain of decimal operations is computed without rounding. A
 * number whose terms grow too large gives way to the nearest double, so nothing here overflows before a double
 * would. */
#pragma once

#include "base/values/decimal.h"

typedef struct {
    Wide numerator, denominator; /* not always in lowest terms; the denominator is positive, or 0 if it is inexact */
    double estimate;             /* the value, if it is inexact */
} Fraction;

static inline Fraction fraction_estimated(double value) { return (Fraction){.estimate = value}; }
static inline bool fraction_is_exact(Fraction fraction) { return fraction.denominator != 0; }

/* The short decimal whose nearest double this is if there is one, and otherwise an inexact fraction. */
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
