/* base/values/half_float.h: the 16-bit floats of Parquet and Arrow, each of which a REAL holds exactly. */
#pragma once

#include <math.h>
#include <stdint.h>

/* From two bytes, the low one first. */
static inline double half_float_load(const char *bytes) {
    enum { FRACTION_BITS = 10, SPECIAL_EXPONENT = 31, BIAS = 15 };
    int bits = (uint8_t)bytes[0] | (uint8_t)bytes[1] << 8;
    int exponent = bits >> FRACTION_BITS & SPECIAL_EXPONENT, fraction = bits & ((1 << FRACTION_BITS) - 1);
    double magnitude = exponent == SPECIAL_EXPONENT ? (fraction != 0 ? NAN : INFINITY)
                       : exponent == 0              ? ldexp(fraction, 1 - BIAS - FRACTION_BITS)
                                       : ldexp(fraction + (1 << FRACTION_BITS), exponent - BIAS - FRACTION_BITS);
    return bits >> 15 ? -magnitude : magnitude;
}
