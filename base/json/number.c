/* base/json/number.c: a number other than zero is 0.DIGITS times ten to an exponent, where neither the first digit nor
 * the last is 0. Its magnitude is written so that larger ones have larger bytes:
 *
 *   Exponent   from -126 to 126: one byte, the exponent plus 127
 *              below: 00, and above: FE; then the exponent plus 2^20, as three bytes of seven bits each
 *   Digits     a byte for each two: twice their value, plus 1 unless they are the last
 *
 * No byte is FF, so a negative number can subtract each from FE, which keeps its lowest bit. */
#include "base/json/number.h"

#include "base/ascii.h"
#include "base/json/escape.h"
#include "base/json/jsonb.h"
#include "base/text/utf8.h"

enum {
    TOP_BYTE = 0xFE,
    SHORT_BIAS = 127,
    LONG_BIAS = 1 << 20,
    LONG_EXPONENT_BYTES = 3,
    BITS_PER_BYTE = 7,
    MAX_WRITTEN_EXPONENT = INT32_MAX / 2,
};

static inline uint8_t flip(bool is_negative, int byte) { return (uint8_t)(is_negative ? TOP_BYTE - byte : byte); }
static inline bool starts_long_exponent(uint8_t byte) { return byte == 0 || byte == TOP_BYTE; }

const char *jsonb_skip_magnitude(const char *at) {
    at += starts_long_exponent((uint8_t)*at) ? 1 + LONG_EXPONENT_BYTES : 1;
    while (*at & 1) at++;
    return at + 1;
}

const char *jsonb_pass_magnitude(const char *at, const char *end) {
    size_t length = (size_t)(end - at),
           last = length > 0 && starts_long_exponent((uint8_t)*at) ? 1 + LONG_EXPONENT_BYTES : 1;
    while (last < length && (at[last] & 1)) last++;
    return last < length ? at + last + 1 : NULL;
}

/* Counts through the whole part and on into the fraction. */
static inline int digit_at(const JsonNumber *number, size_t index) {
    if (index < number->whole.length) return number->whole.bytes[index] - '0';
    index -= number->whole.length;
    return index < number->fraction.length ? number->fraction.bytes[index] - '0' : 0;
}

static int64_t read_exponent(Text text) {
    int64_t value = 0;
    for (size_t i = 0; i < text.length; i++)
        if (ascii_is_digit(text.bytes[i])) value = MIN(value * 10 + (text.bytes[i] - '0'), MAX_WRITTEN_EXPONENT);
    return text.length > 0 && text.bytes[0] == '-' ? -value : value;
}

static char *put_exponent(char *at, bool is_negative, int64_t exponent) {
    bool is_long = exponent <= -SHORT_BIAS || exponent >= SHORT_BIAS;
    *at++ = (char)flip(is_negative, !is_long ? (int)exponent + SHORT_BIAS : exponent < 0 ? 0 : TOP_BYTE);
    for (int i = LONG_EXPONENT_BYTES - 1; is_long && i >= 0; i--)
        *at++ = (char)flip(is_negative, (int)((exponent + LONG_BIAS) >> BITS_PER_BYTE * i) % (1 << BITS_PER_BYTE));
    return at;
}

Status jsonb_append_number(Arena *arena, StringBuilder *nodes, const JsonNumber *number) {
    size_t first = 0, end = number->whole.length + number->fraction.length;
    while (first < end && digit_at(number, first) == 0) first++;
    while (first < end && digit_at(number, end - 1) == 0) end--;
    bool is_zero = first == end;
    int64_t shift = read_exponent(number->exponent), scale = MAX((int64_t)number->fraction.length - shift, 0);
    int64_t exponent = is_zero ? 0 : (int64_t)number->whole.length - (int64_t)first + shift;
    if (exponent > MAX_JSONB_WHOLE_DIGITS || scale > MAX_JSONB_FRACTION_DIGITS || shift == MAX_WRITTEN_EXPONENT)
        return FAIL(arena->error, SQLSTATE_OUT_OF_RANGE, "number \"%.*s\" is out of range for type JSONB",
                    TEXT_EXCERPT(number->written));
    char *at;
    TRY(json_extend(arena, nodes, JSONB_PADDING_BYTES + 2 + LONG_EXPONENT_BYTES + (end - first + 1) / 2, &at));
    if (scale > MAX((int64_t)(end - first) - exponent, 0)) {
        *at++ = JSONB_PADDED;
        at = jsonb_put_integer(at, JSONB_PADDING_BYTES - 1, (uint32_t)scale);
    }
    *at++ = (char)(is_zero ? JSONB_ZERO : number->is_negative ? JSONB_NEGATIVE : JSONB_POSITIVE);
    if (!is_zero) at = put_exponent(at, number->is_negative, exponent);
    for (size_t i = first; i < end; i += 2)
        *at++ =
            (char)flip(number->is_negative, 2 * (10 * digit_at(number, i) + digit_at(number, i + 1)) + (i + 2 < end));
    nodes->length_bytes = (size_t)(at - nodes->bytes);
    return STATUS_OK;
}

typedef struct {
    const char *pairs;
    int64_t digit_count, exponent;
    bool is_negative;
} Magnitude;

/* Digits before the first and after the last are 0. */
static int magnitude_digit(const Magnitude *magnitude, int64_t index) {
    if (index < 0 || index >= magnitude->digit_count) return 0;
    int pair = flip(magnitude->is_negative, (uint8_t)magnitude->pairs[index / 2]) / 2;
    return index % 2 == 0 ? pair / 10 : pair % 10;
}

static Magnitude read_magnitude(const char *tag) {
    Magnitude magnitude = {.pairs = tag + 2, .is_negative = *tag == JSONB_NEGATIVE};
    if (*tag == JSONB_ZERO) return (Magnitude){0};
    uint8_t lead = flip(magnitude.is_negative, (uint8_t)tag[1]);
    magnitude.exponent = lead - SHORT_BIAS;
    if (starts_long_exponent(lead)) {
        int64_t biased = 0;
        for (int i = 0; i < LONG_EXPONENT_BYTES; i++)
            biased = biased << BITS_PER_BYTE | flip(magnitude.is_negative, (uint8_t)*magnitude.pairs++);
        magnitude.exponent = biased - LONG_BIAS;
    }
    magnitude.digit_count = 2 * (jsonb_skip_magnitude(tag + 1) - magnitude.pairs);
    magnitude.digit_count -= magnitude_digit(&magnitude, magnitude.digit_count - 1) == 0;
    return magnitude;
}

Status jsonb_print_number(Arena *arena, Text node, StringBuilder *text) {
    bool is_padded = node.bytes[0] == JSONB_PADDED;
    const Magnitude magnitude = read_magnitude(node.bytes + (is_padded ? JSONB_PADDING_BYTES : 0));
    int64_t whole_count = MAX(magnitude.exponent, 1);
    int64_t scale = is_padded ? jsonb_get_integer(node.bytes + 1, JSONB_PADDING_BYTES - 1)
                              : MAX(magnitude.digit_count - magnitude.exponent, 0);
    char *at;
    TRY(json_extend(arena, text, (size_t)(magnitude.is_negative + whole_count + (scale > 0) + scale), &at));
    if (magnitude.is_negative) *at++ = '-';
    for (int64_t place = -whole_count; place < scale; place++) {
        if (place == 0) *at++ = '.';
        *at++ = (char)('0' + magnitude_digit(&magnitude, magnitude.exponent + place));
    }
    return STATUS_OK;
}
