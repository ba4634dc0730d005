/* base/json/arithmetic.c: schoolbook methods, a decimal digit at a time. Paths seldom calculate, and with short
 * numbers. */
#include "base/json/arithmetic.h"

#include "base/ascii.h"
#include "base/json/number.h"
#include "base/values/stretch.h"

#include <stdio.h>

/* PostgreSQL gives a quotient at least 16 significant digits, which it estimates in groups of four. */
enum { QUOTIENT_DIGITS = 16, GROUP_DIGITS = 4, MAX_QUOTIENT_SCALE = 1000 };

/* The digits divided by 10^scale. */
typedef struct {
    uint8_t *digits; /* the lowest first */
    int64_t count;   /* the highest is not 0, so zero has none */
    int64_t scale;
    bool is_negative;
} Number;

static int digit_at(const Number *number, int64_t place) {
    return place >= 0 && place < number->count ? number->digits[place] : 0;
}

static void trim(Number *number) {
    while (number->count > 0 && number->digits[number->count - 1] == 0) number->count--;
}

static Status allocate(Arena *arena, int64_t count, int64_t scale, bool is_negative, Number *out) {
    *out = (Number){.count = count, .scale = scale, .is_negative = is_negative};
    return ARENA_ARRAY(arena, out->digits, count);
}

static Status read_number(Arena *arena, Text node, Number *out) {
    StringBuilder text = {0};
    TRY(jsonb_print_number(arena, node, &text));
    TRY(allocate(arena, (int64_t)text.length_bytes, 0, text.bytes[0] == '-', out));
    out->count = 0;
    for (size_t i = text.length_bytes; i-- > 0;) {
        if (text.bytes[i] == '.') out->scale = out->count;
        if (ascii_is_digit(text.bytes[i])) out->digits[out->count++] = (uint8_t)(text.bytes[i] - '0');
    }
    trim(out);
    return STATUS_OK;
}

static Status write_number(Arena *arena, const Number *number, Text *out) {
    char *digits, exponent[24];
    TRY(ARENA_BUFFER(arena, digits, number->count));
    for (int64_t i = 0; i < number->count; i++) digits[i] = (char)('0' + number->digits[number->count - 1 - i]);
    snprintf(exponent, sizeof exponent, "-%lld", (long long)number->scale);
    Text whole = {digits, (size_t)number->count};
    StringBuilder node = {0};
    TRY(jsonb_append_number(arena, &node,
                            &(JsonNumber){whole, whole, EMPTY_TEXT, text_from_string(exponent), number->is_negative}));
    *out = (Text){node.bytes, node.length_bytes};
    return STATUS_OK;
}

/* A smaller scale truncates. */
static Status rescale(Arena *arena, Number *number, int64_t scale) {
    const Number old = *number;
    int64_t shift = scale - old.scale;
    TRY(allocate(arena, MAX(old.count + shift, 0), scale, old.is_negative, number));
    for (int64_t i = 0; i < number->count; i++) number->digits[i] = (uint8_t)digit_at(&old, i - shift);
    trim(number);
    return STATUS_OK;
}

static Status align(Arena *arena, Number *left, Number *right) {
    return left->scale < right->scale ? rescale(arena, left, right->scale) : rescale(arena, right, left->scale);
}

/* Whether the digits of `left` make less than those of `right` times 10^shift. */
static bool is_less(const Number *left, const Number *right, int64_t shift) {
    for (int64_t i = MAX(left->count, right->count + shift) - 1; i >= shift; i--)
        if (digit_at(left, i) != digit_at(right, i - shift)) return digit_at(left, i) < digit_at(right, i - shift);
    return false;
}

/* Adds the digits of `term`, times `factor` and 10^shift, to those of `sum`, which must have room and stay positive. */
static void accumulate(Number *sum, const Number *term, int factor, int64_t shift) {
    int carry = 0;
    for (int64_t i = shift; i < sum->count && (i < term->count + shift || carry != 0); i++) {
        int value = sum->digits[i] + factor * digit_at(term, i - shift) + carry;
        carry = value < 0 ? -1 : value / 10;
        sum->digits[i] = (uint8_t)(value - 10 * carry);
    }
}

static Status add(Arena *arena, Number left, Number right, Number *out) {
    TRY(align(arena, &left, &right));
    bool swaps = is_less(&left, &right, 0);
    const Number *larger = swaps ? &right : &left, *smaller = swaps ? &left : &right;
    TRY(allocate(arena, larger->count + 1, larger->scale, larger->is_negative, out));
    accumulate(out, larger, 1, 0);
    accumulate(out, smaller, left.is_negative == right.is_negative ? 1 : -1, 0);
    trim(out);
    return STATUS_OK;
}

static Status multiply(Worker *worker, const Number *left, const Number *right, Number *out) {
    size_t work = 0;
    TRY(allocate(worker->scratch, left->count + right->count, left->scale + right->scale,
                 left->is_negative != right->is_negative, out));
    for (int64_t i = 0; i < right->count; i++) {
        TRY(stretch_spend(worker, &work, (size_t)left->count));
        if (right->digits[i] != 0) accumulate(out, left, right->digits[i], i);
    }
    trim(out);
    return STATUS_OK;
}

/* Divides the digits, and leaves the remainder in *dividend. */
static Status divide_digits(Worker *worker, Number *dividend, const Number *divisor, Number *out) {
    size_t work = 0;
    TRY(allocate(worker->scratch, MAX(dividend->count - divisor->count + 1, 0), dividend->scale - divisor->scale,
                 dividend->is_negative != divisor->is_negative, out));
    for (int64_t i = out->count - 1; i >= 0; i--) {
        for (; !is_less(dividend, divisor, i); out->digits[i]++) accumulate(dividend, divisor, -1, i);
        trim(dividend);
        TRY(stretch_spend(worker, &work, (size_t)divisor->count));
    }
    trim(out);
    return STATUS_OK;
}

/* Drops the digits past the scale, and then moves a step away from zero if asked to. */
static Status cut(Arena *arena, Number *number, int64_t scale, bool rounds_away) {
    TRY(rescale(arena, number, scale));
    Number step = {(uint8_t[]){1}, 1, scale, number->is_negative};
    return rounds_away ? add(arena, *number, step, number) : STATUS_OK;
}

/* The power of 10,000 of the number's first group of digits, and the value of that group. */
static int64_t find_first_group(const Number *number, int *value) {
    int64_t power = number->count == 0 ? 0 : number->count - 1 - number->scale;
    int64_t group = (power - (power < 0 ? GROUP_DIGITS - 1 : 0)) / GROUP_DIGITS;
    *value = 0;
    for (int i = GROUP_DIGITS - 1; i >= 0; i--)
        *value = *value * 10 + digit_at(number, group * GROUP_DIGITS + number->scale + i);
    return group;
}

static Status divide(Worker *worker, Number left, const Number *right, Number *out) {
    int left_group, right_group;
    int64_t weight = find_first_group(&left, &left_group) - find_first_group(right, &right_group);
    weight -= left_group <= right_group;
    int64_t scale =
        MIN(MAX(QUOTIENT_DIGITS - weight * GROUP_DIGITS, MAX(left.scale, right->scale)), MAX_QUOTIENT_SCALE);
    TRY(rescale(worker->scratch, &left, scale + 1 + right->scale));
    TRY(divide_digits(worker, &left, right, out));
    return cut(worker->scratch, out, scale, digit_at(out, 0) >= 5);
}

static bool has_fraction(const Number *number) {
    for (int64_t i = 0; i < number->scale; i++)
        if (digit_at(number, i) != 0) return true;
    return false;
}

static Status calculate(Worker *worker, PathKind operation, Number left, Number right, Number *out) {
    Number quotient;
    *out = left;
    switch (operation) {
    case PATH_ABS: out->is_negative = false; return STATUS_OK;
    case PATH_MINUS: out->is_negative = !left.is_negative; return STATUS_OK;
    case PATH_FLOOR:
    case PATH_CEILING:
        return cut(worker->scratch, out, 0, has_fraction(&left) && left.is_negative == (operation == PATH_FLOOR));
    case PATH_ADD:
    case PATH_SUBTRACT: right.is_negative ^= operation == PATH_SUBTRACT; return add(worker->scratch, left, right, out);
    case PATH_MULTIPLY: return multiply(worker, &left, &right, out);
    case PATH_DIVIDE: return divide(worker, left, &right, out);
    case PATH_MODULO: TRY(align(worker->scratch, out, &right)); return divide_digits(worker, out, &right, &quotient);
    default: return STATUS_OK;
    }
}

Status jsonb_calculate(Worker *worker, PathKind operation, Text left, Text right, Text *out) {
    Number first, second = {0}, result;
    TRY(read_number(worker->scratch, left, &first));
    if (operation >= PATH_ADD) TRY(read_number(worker->scratch, right, &second));
    TRY(calculate(worker, operation, first, second, &result));
    return write_number(worker->scratch, &result, out);
}

Status jsonb_truncate(Arena *arena, Text node, int32_t *out, bool *fits) {
    Number number;
    int64_t value = 0;
    TRY(read_number(arena, node, &number));
    for (int64_t i = number.count - 1; i >= number.scale && value <= UINT32_MAX; i--)
        value = value * 10 + number.digits[i];
    if (number.is_negative) value = -value;
    *out = (int32_t)value;
    *fits = value == *out;
    return STATUS_OK;
}
