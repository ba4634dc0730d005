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
int decimal_count_places(Wide value, int scale);           /* without zeros at the end */
Wide decimal_divide_rounding(Wide dividend, Wide divisor); /* the divisor must be positive */
/* The scales may be any numbers. False if the result needs more than 38 digits. */
bool decimal_rescale(Wide value, int from_scale, int to_scale, Wide *out);

double decimal_to_double(Wide value, int scale); /* the nearest double; the scale may be any number */

/* Whether converting it to a double loses nothing, as a quick test tells. */
static inline bool double_holds_integer(int64_t value) {
    return (uint64_t)value + (UINT64_C(1) << 53) < UINT64_C(1) << 54;
}

/* The decimal of at most 15 or 16 digits and 18 places whose nearest double this is, as digits / 10^scale. The digits
 * may end in zeros. False if there is none. */
static inline bool decimal_find_short(double value, int64_t *digits, int *scale) {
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

/* Drops zeros from the end of the digits, but at most 15, and none before the point. */
void decimal_drop_zeros(int64_t *digits, int *scale);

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
