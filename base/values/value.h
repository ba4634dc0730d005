/* base/values/value.h: one value of any form, and how values of each form compare. */
#pragma once

#include "base/values/type.h"

__extension__ typedef __int128 Wide;
__extension__ typedef unsigned __int128 UnsignedWide;

/* Borrowed bytes with no terminator. `bytes` is never NULL. */
typedef struct {
    const char *bytes;
    size_t length;
} Text;

typedef struct {
    union {
        int64_t integer;
        double real;
        Wide wide;
        Text text;
    };
    bool is_null;
} Value;

#define EMPTY_TEXT ((Text){.bytes = "", .length = 0})

static inline Text text_from_string(const char *string) { return (Text){.bytes = string, .length = strlen(string)}; }

static inline void text_advance(Text *text, size_t length) {
    *text = (Text){text->bytes + length, text->length - length};
}

static inline bool text_equals(Text left, Text right) {
    return left.length == right.length && memcmp(left.bytes, right.bytes, left.length) == 0;
}

static inline int text_compare(Text left, Text right) {
    size_t shared = MIN(left.length, right.length);
    if (shared > 0 && left.bytes[0] != right.bytes[0]) return (uint8_t)left.bytes[0] - (uint8_t)right.bytes[0];
    int order = memcmp(left.bytes, right.bytes, shared);
    return order != 0 ? order : (left.length > right.length) - (left.length < right.length);
}

/* An integer that orders as PostgreSQL orders doubles: the two zeros are equal, and NaN equals itself and exceeds
 * everything else. */
static inline int64_t double_order_key(double value) {
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    if (value != value) return INT64_MAX;
    return bits < 0 ? -(bits & INT64_MAX) : bits;
}

int value_compare(Form form, const Value *left, const Value *right); /* by sign; neither may be NULL */
