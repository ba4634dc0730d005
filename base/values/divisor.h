/* base/values/divisor.h: divides many numbers by the same one, with a multiplication and a shift for each, after
 * Granlund and Montgomery, "Division by Invariant Integers using Multiplication". */
#pragma once

#include "base/values/value.h"

typedef struct {
    int64_t value;
    uint64_t reciprocal; /* 2^(63 + shift) / value, rounded up */
    int shift;           /* the least for which 2^shift >= value */
} Divisor;

/* The value must be positive. */
static inline Divisor divisor_make(int64_t value) {
    int shift = value == 1 ? 0 : 64 - __builtin_clzll((uint64_t)value - 1);
    UnsignedWide power = (UnsignedWide)1 << (63 + shift);
    return (Divisor){value, (uint64_t)((power - 1) / (uint64_t)value + 1), shift};
}

/* Rounds down. */
static inline int64_t divisor_floor(Divisor divisor, int64_t dividend) {
    int64_t sign = dividend >> 63; /* the floor of n / d is ~(~n / d) for a negative n */
    uint64_t doubled = (uint64_t)(dividend ^ sign) * 2;
    return (int64_t)((uint64_t)((UnsignedWide)doubled * divisor.reciprocal >> 64) >> divisor.shift) ^ sign;
}

/* Rounds toward zero, as C does. */
static inline int64_t divisor_truncate(Divisor divisor, int64_t dividend) {
    return divisor_floor(divisor, dividend + (dividend >> 63 & (divisor.value - 1)));
}

/* Rounds half away from zero. The divisor must be even, and the dividend at least half of it away from overflow. */
static inline int64_t divisor_round(Divisor divisor, int64_t dividend) {
    return divisor_floor(divisor, dividend + divisor.value / 2 + (dividend >> 63));
}
