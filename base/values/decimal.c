#include "base/values/decimal.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define THIRTEEN_POWERS(first)                                                                                        \
    (first), (first)*10, (first)*100, (first)*1000, (first)*10000, (first)*100000, (first)*1000000, (first)*10000000, \
        (first)*100000000, (first)*1000000000, (first)*10000000000, (first)*100000000000, (first)*1000000000000
#define TEN_TO_THIRTEEN ((Wide)10000000000000)

const Wide decimal_powers_of_ten[] = {THIRTEEN_POWERS((Wide)1), THIRTEEN_POWERS(TEN_TO_THIRTEEN),
                                      THIRTEEN_POWERS(TEN_TO_THIRTEEN *TEN_TO_THIRTEEN)};

/* 5^31 has 72 bits, which leaves room in 128 for a double's 53 and the bits that decide its rounding. */
enum { MAX_EXACT_SCALE = 31 };

static UnsignedWide power_of_five(int exponent) { return (UnsignedWide)decimal_power(exponent) >> exponent; }

int decimal_count_digits(Wide value) {
    UnsignedWide magnitude = decimal_magnitude(value) | 1;
    int estimate = decimal_count_bits(magnitude) * 1233 / 4096; /* log10(2) */
    return estimate + (magnitude >= (UnsignedWide)decimal_power(estimate));
}

int decimal_count_places(Wide value, int scale) {
    for (; scale > 0 && value % 10 == 0; value /= 10) scale--;
    return scale;
}

Wide decimal_divide_rounding(Wide dividend, Wide divisor) {
    bool is_narrow = dividend == (int64_t)dividend && divisor == (int64_t)divisor;
    Wide quotient = is_narrow ? (int64_t)dividend / (int64_t)divisor : dividend / divisor;
    if (decimal_magnitude(dividend - quotient * divisor) * 2 < (UnsignedWide)divisor) return quotient;
    return dividend < 0 ? quotient - 1 : quotient + 1;
}

bool decimal_rescale(Wide value, int from_scale, int to_scale, Wide *out) {
    int added = to_scale - from_scale;
    *out = 0;
    if (value == 0 || added < -MAX_DECIMAL_PRECISION) return true;
    if (added < 0) {
        *out = decimal_divide_rounding(value, decimal_power(-added));
        return true;
    }
    if (added > MAX_DECIMAL_PRECISION || !decimal_fits(value, MAX_DECIMAL_PRECISION - added)) return false;
    *out = value * decimal_power(added);
    return true;
}

static double divide_exactly(UnsignedWide magnitude, int scale) {
    int shift = 128 - decimal_count_bits(magnitude);
    UnsignedWide dividend = magnitude << shift, divisor = power_of_five(scale), quotient = dividend / divisor;
    quotient |= quotient * divisor != dividend; /* a remainder must break a tie upwards */
    return ldexp((double)quotient, -shift - scale);
}

/* The text has no decimal point, so the locale does not matter. */
static double convert_through_text(UnsignedWide magnitude, int scale) {
    const uint64_t split = (uint64_t)decimal_power(19);
    char text[64];
    snprintf(text, sizeof text, "%llu%019llue%d", (unsigned long long)(magnitude / split),
             (unsigned long long)(magnitude % split), -scale);
    return strtod(text, NULL);
}

double decimal_to_double(Wide value, int scale) {
    UnsignedWide magnitude = decimal_magnitude(value);
    if (LIKELY(magnitude >> DBL_MANT_DIG == 0 && abs(scale) <= MAX_NARROW_DECIMAL_PRECISION)) {
        /* Both operands are exact, so the one rounding is the right one. */
        double number = (double)(int64_t)value, power = (double)(int64_t)decimal_power(abs(scale));
        return scale < 0 ? number * power : number / power;
    }
    bool is_exact = scale >= 0 && scale <= MAX_EXACT_SCALE;
    double result = is_exact ? divide_exactly(magnitude, scale) : convert_through_text(magnitude, scale);
    return value < 0 ? -result : result;
}

static ShortestDecimal round_through_text(double magnitude, int digit_count) {
    char text[48];
    snprintf(text, sizeof text, "%.*e", digit_count - 1, magnitude);
    const char *at = text;
    int64_t digits = 0;
    for (; *at != 'e'; at++)
        if (*at >= '0' && *at <= '9') digits = digits * 10 + (*at - '0');
    return (ShortestDecimal){digits, digit_count - 1 - (int)strtol(at + 1, NULL, 10)};
}

/* The nearest decimal of this many significant digits. */
static ShortestDecimal round_to_digits(double magnitude, int digit_count) {
    int exponent;
    uint64_t mantissa = (uint64_t)(frexp(magnitude, &exponent) * 0x1p53);
    /* The estimate of the scale is right or one too large. */
    for (int scale = digit_count - 1 - (int)floor((exponent - 1) * (M_LN2 / M_LN10));; scale--) {
        int shift = DBL_MANT_DIG - exponent - scale;
        if (scale < 0 || scale > MAX_EXACT_SCALE || shift < 1) return round_through_text(magnitude, digit_count);
        UnsignedWide product = mantissa * power_of_five(scale), half = (UnsignedWide)1 << (shift - 1);
        int64_t digits = (int64_t)((product + half - 1 + ((product >> shift) & 1)) >> shift); /* ties to even */
        if (digits <= decimal_power(digit_count)) return (ShortestDecimal){digits, scale};
    }
}

static float read_as_float(ShortestDecimal number) {
    double nearest = decimal_to_double(number.digits, number.scale);
    if (!double_may_be_midway(nearest)) return (float)nearest;
    char text[48];
    snprintf(text, sizeof text, "%llde%d", (long long)number.digits, -number.scale);
    return strtof(text, NULL);
}

static ALWAYS_INLINE void drop_zeros(int64_t *digits, int *scale, int count, int64_t power) {
    if (*scale < count || *digits % power != 0) return;
    *digits /= power;
    *scale -= count;
}

void decimal_drop_zeros(int64_t *digits, int *scale) {
    drop_zeros(digits, scale, 8, 100000000);
    drop_zeros(digits, scale, 4, 10000);
    drop_zeros(digits, scale, 2, 100);
    drop_zeros(digits, scale, 1, 10);
}

static bool find_few_digits(double magnitude, ShortestDecimal *out) {
    if (!decimal_find_short(magnitude, &out->digits, &out->scale)) return false;
    decimal_drop_zeros(&out->digits, &out->scale);
    return decimal_fits(out->digits, DBL_DIG);
}

static ShortestDecimal search_digit_counts(double magnitude, bool is_single) {
    /* Up to DBL_DIG digits only one decimal reads back as a normal number, so the search can start there. */
    bool is_normal = magnitude >= (is_single ? FLT_MIN : DBL_MIN);
    ShortestDecimal result;
    for (int digit_count = !is_normal ? 1 : is_single ? FLT_DIG : DBL_DIG;; digit_count++) {
        result = round_to_digits(magnitude, digit_count);
        if (digit_count == (is_single ? FLT_DECIMAL_DIG : DBL_DECIMAL_DIG)) break;
        if ((is_single ? read_as_float(result) : decimal_to_double(result.digits, result.scale)) == magnitude) break;
    }
    return result;
}

ShortestDecimal decimal_from_double(double value, bool is_single) {
    double magnitude = fabs(value);
    if (magnitude == 0) return (ShortestDecimal){0, 0};
    ShortestDecimal result;
    if (is_single || !find_few_digits(magnitude, &result)) result = search_digit_counts(magnitude, is_single);
    for (; result.digits % 10 == 0; result.scale--) result.digits /= 10;
    if (value < 0) result.digits = -result.digits;
    return result;
}
