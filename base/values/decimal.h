/* base/values/decimal.h: exact decimal numbers. Each is an integer and a scale, and means integer / 10^scale. Rounding
 * is half away from zero. */
#pragma once

#include "base/values/value.h"

extern const Wide decimal_powers_of_ten[MAX_DECIMAL_PRECISION + 1];

static inline Wide decimal_power(int exponent) { return decimal_powers_of_ten[exponent]; }
static inline UnsignedWide decimal_magnitude(Wide value) {
    return value < 0 ? -(UnsignedWide)value : (UnsignedWide)value;
}

static inline int decimal_count_bits(UnsignedWide value) {
    uint64_t high = (uint64_t)(value >> 64);
    return high != 0 ? 128 - __builtin_clzll(high) : 64 - __builtin_clzll((uint64_t)value | 1);
}

static inline bool decimal_fits(Wide value, int precision) {
    return decimal_magnitude(value) < (UnsignedWide)decimal_power(precision);
}

/* Integers and decimals: the types whose values are an integer and a scale. */
static inline bool type_is_exact(Type type) { return type.id >= TYPE_SMALLINT && type.id <= TYPE_DECIMAL; }

/* The narrowest DECIMAL that holds every value of an exact type. That of BIGINT is wide, though BIGINT is not. */
static inline Type decimal_type_for(Type type) {
    if (type.id == TYPE_DECIMAL) return type;
    return type_decimal(type.id == TYPE_SMALLINT ? 5 : type.id == TYPE_INTEGER ? 10 : 19, 0);
}

/* The integer in a value of an exact type, whichever its form. */
static inline Wide decimal_get(Type type, const Value *value) {
    return type_form(type) == FORM_WIDE ? value->wide : value->integer;
}

/* Makes it a value of an exact type; false if it is outside the type's range. */
static inline bool decimal_set(Type type, Wide number, Value *out) {
    out->is_null = false;
    if (type_form(type) == FORM_WIDE)
        out->wide = number;
    else
        out->integer = (int64_t)number;
    switch (type.id) {
    case TYPE_SMALLINT: return number == (int16_t)number;
    case TYPE_INTEGER: return number == (int32_t)number;
    case TYPE_BIGINT: return number == (int64_t)number;
    default: return decimal_fits(number, type.precision);
    }
}

int decimal_count_digits(Wide value);                      /* 1 for zero */
Wide decimal_divide_rounding(Wide dividend, Wide divisor); /* the divisor must be positive */
/* The scales may be any numbers. False if the result needs more than 38 digits. */
bool decimal_rescale(Wide value, int from_scale, int to_scale, Wide *out);

double decimal_to_double(Wide value, int scale); /* the nearest double; the scale may be any number */

typedef struct {
    int64_t digits; /* with no zeros at the end */
    int scale;      /* may be negative */
} ShortestDecimal;
/* The fewest digits that read back as this finite double, or as this float if `is_single`. */
ShortestDecimal decimal_from_double(double value, bool is_single);

/* Rounding to a double and then to a float can go wrong only if the double lies midway between two floats. */
static inline bool double_may_be_midway(double magnitude) {
    uint64_t bits;
    memcpy(&bits, &magnitude, sizeof bits);
    return (bits & 0x1FFFFFFF) == 0x10000000 || magnitude < 0x1p-126;
}
