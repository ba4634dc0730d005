/* formats/dataset/digits.h: the type that keeps the digits of a column of numbers written as text. */
#pragma once

#include "base/values/type.h"

/* The most that any of the numbers has. */
typedef struct {
    uint32_t integer_digits, scale; /* before the exponent, as written */
    uint32_t significant_digits;    /* from the first to the last that is not zero */
    bool has_exponent;
    bool is_special; /* NaN or an infinity */
} NumberDigits;

static inline void digits_merge(NumberDigits *digits, const NumberDigits *other) {
    digits->integer_digits = MAX(digits->integer_digits, other->integer_digits);
    digits->scale = MAX(digits->scale, other->scale);
    digits->significant_digits = MAX(digits->significant_digits, other->significant_digits);
    digits->has_exponent |= other->has_exponent;
    digits->is_special |= other->is_special;
}

/* For numbers that are not all whole: DOUBLE, or DECIMAL if that would lose digits, or else VARCHAR. */
static inline Type digits_choose_type(const NumberDigits *digits) {
    enum {
        DOUBLE_SAFE_DIGITS = 15,    /* any decimal this long reads back from a double */
        DOUBLE_PRINTED_DIGITS = 17, /* as many as a program prints for one */
        MONEY_SCALE = 6,
    };
    uint32_t precision = digits->integer_digits + digits->scale;
    /* Long fractions are doubles that a program printed; with an exponent it may even print two digits of noise. */
    uint32_t allowed_digits = digits->has_exponent          ? DOUBLE_PRINTED_DIGITS + 2
                              : digits->scale > MONEY_SCALE ? DOUBLE_PRINTED_DIGITS
                                                            : DOUBLE_SAFE_DIGITS;
    if (digits->integer_digits <= DOUBLE_SAFE_DIGITS && digits->significant_digits <= allowed_digits)
        return type_of(TYPE_DOUBLE);
    if (digits->has_exponent || digits->is_special || precision > MAX_DECIMAL_PRECISION) return type_of(TYPE_VARCHAR);
    return type_decimal(precision <= MAX_NARROW_DECIMAL_PRECISION ? MAX_NARROW_DECIMAL_PRECISION
                                                                  : MAX_DECIMAL_PRECISION,
                        (int)digits->scale);
}
