/* base/convert/number.c: numbers to and from text. Each parser first tries the shapes that fill CSV files, eight digits
 * at a time. */
#include "base/convert/syntax.h"
#include "base/values/decimal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "digits are read a word at a time");

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

/* Loads 1 to 8 bytes into the top of a word whose other bytes are '0'. The loads overlap so as to stay inside. */
static ALWAYS_INLINE uint64_t load_padded(const char *bytes, size_t length) {
    size_t padding_bits = 64 - 8 * length;
    uint64_t word;
    if (length >= 4) {
        uint32_t first, last;
        memcpy(&first, bytes, 4);
        memcpy(&last, bytes + length - 4, 4);
        word = (uint64_t)first << padding_bits | (uint64_t)last << 32;
    } else {
        word = (uint64_t)(uint8_t)bytes[0] << padding_bits |
               (uint64_t)(uint8_t)bytes[length / 2] << (padding_bits + length / 2 * 8) |
               (uint64_t)(uint8_t)bytes[length - 1] << 56;
    }
    return word | (EACH_BYTE('0') & ((UINT64_C(1) << padding_bits) - 1));
}

static ALWAYS_INLINE bool read_word(uint64_t word, uint64_t *out) {
    uint64_t digits = word ^ EACH_BYTE('0');
    uint64_t pairs = (digits * 10 + (digits >> 8)) & 0x00FF00FF00FF00FF;
    uint64_t quads = (pairs * 100 + (pairs >> 16)) & 0x0000FFFF0000FFFF;
    *out = (uint32_t)(quads * 10000 + (quads >> 32));
    return ((digits | (digits + EACH_BYTE(0x76))) & EACH_BYTE(0x80)) == 0;
}

/* False unless the text is 1 to 16 digits. */
static ALWAYS_INLINE bool read_short_digits(const char *bytes, size_t length, uint64_t *out) {
    if (LIKELY(length - 1 < 8)) return read_word(load_padded(bytes, length), out);
    uint64_t high, low;
    if (length - 1 >= 16 || !read_word(load_padded(bytes, length - 8), &high)) return false;
    if (!read_word(load_padded(bytes + length - 8, 8), &low)) return false;
    *out = high * 100000000 + low;
    return true;
}

/* A number in decimal or scientific notation: the digits of `whole` and then of `fraction`, times 10^exponent. */
typedef struct {
    Text whole, fraction; /* with no zeros before the first other digit */
    int64_t exponent;
    bool is_negative, is_integer, is_scientific;
} Numeral;

enum { MAX_EXPONENT = 100000 }; /* far past any type's range */

static Text take_digit_run(Scanner *scanner) {
    const char *start = scanner->at;
    while (ascii_is_digit(scanner_peek(scanner))) scanner->at++;
    return (Text){start, (size_t)(scanner->at - start)};
}

static void drop_leading_zeros(Text *digits) {
    while (digits->length > 0 && digits->bytes[0] == '0') *digits = (Text){digits->bytes + 1, digits->length - 1};
}

static bool take_exponent(Scanner *scanner, int64_t *out) {
    bool is_negative = scanner_take_sign(scanner);
    Text digits = take_digit_run(scanner);
    int64_t exponent = 0;
    for (size_t i = 0; i < digits.length; i++) exponent = MIN(exponent * 10 + (digits.bytes[i] - '0'), INT64_MAX / 16);
    *out = is_negative ? -exponent : exponent;
    return digits.length > 0;
}

static bool read_numeral(Text text, Numeral *out) {
    Scanner scanner = scanner_make(text);
    *out = (Numeral){.is_negative = scanner_take_sign(&scanner), .fraction = EMPTY_TEXT};
    out->whole = take_digit_run(&scanner);
    out->is_integer = scanner_is_done(&scanner);
    if (scanner_take(&scanner, '.')) out->fraction = take_digit_run(&scanner);
    if (out->whole.length + out->fraction.length == 0) return false;
    out->is_scientific = scanner_take(&scanner, 'e') || scanner_take(&scanner, 'E');
    if (out->is_scientific && !take_exponent(&scanner, &out->exponent)) return false;
    out->exponent -= (int64_t)out->fraction.length;
    drop_leading_zeros(&out->whole);
    if (out->whole.length == 0) drop_leading_zeros(&out->fraction);
    return scanner_is_done(&scanner);
}

static int64_t count_digits(const Numeral *numeral) {
    return (int64_t)(numeral->whole.length + numeral->fraction.length);
}

/* Zero past the last digit. */
static int digit_at(const Numeral *numeral, size_t index) {
    if (index < numeral->whole.length) return numeral->whole.bytes[index] - '0';
    index -= numeral->whole.length;
    return index < numeral->fraction.length ? numeral->fraction.bytes[index] - '0' : 0;
}

static Wide leading_digits(const Numeral *numeral, int64_t count) {
    Wide number = 0;
    for (int64_t i = 0; i < count; i++) number = number * 10 + digit_at(numeral, (size_t)i);
    return number;
}

/* After the point, without zeros at the end. */
static int64_t count_places(const Numeral *numeral) {
    int64_t count = count_digits(numeral);
    while (count > 0 && digit_at(numeral, (size_t)count - 1) == 0) count--;
    return count == 0 ? 0 : MAX(count - count_digits(numeral) - numeral->exponent, 0);
}

int64_t number_count_places(Text text) {
    Numeral numeral;
    return read_numeral(text, &numeral) ? count_places(&numeral) : 0;
}

static ParseOutcome make_exact(const Numeral *numeral, Type type, Value *out) {
    int64_t kept = count_digits(numeral) == 0 ? 0 : count_digits(numeral) + numeral->exponent + type.scale;
    if (kept > MAX_DECIMAL_PRECISION || (type.has_free_scale && count_places(numeral) > type.scale))
        return PARSE_OUT_OF_RANGE;
    Wide number = leading_digits(numeral, kept) + (kept >= 0 && digit_at(numeral, (size_t)kept) >= 5);
    return decimal_set(type, numeral->is_negative ? -number : number, out) ? PARSE_OK : PARSE_OUT_OF_RANGE;
}

__attribute__((noinline)) static ParseOutcome parse_any_exact(Type type, Text text, Value *out) {
    Numeral numeral;
    if (!read_numeral(text, &numeral) || (type.id != TYPE_DECIMAL && !numeral.is_integer)) return PARSE_MALFORMED;
    return make_exact(&numeral, type, out);
}

ParseOutcome number_parse_integer(Type type, Text text, Value *out) {
    size_t is_negative = text.length > 0 && text.bytes[0] == '-';
    uint64_t magnitude;
    if (UNLIKELY(!read_short_digits(text.bytes + is_negative, text.length - is_negative, &magnitude)))
        return parse_any_exact(type, text, out);
    int64_t number = out->integer = is_negative ? -(int64_t)magnitude : (int64_t)magnitude;
    bool fits = type.id == TYPE_BIGINT || number == (type.id == TYPE_INTEGER ? (int32_t)number : (int16_t)number);
    return fits ? PARSE_OK : PARSE_OUT_OF_RANGE;
}

/* Reads [-]digits[.digits] of at most 18 digits. Returns the scale, or -1 for any other shape. */
static ALWAYS_INLINE int read_plain_decimal(Text text, uint64_t *magnitude, bool *is_negative) {
    *is_negative = text.length > 0 && text.bytes[0] == '-';
    const char *start = text.bytes + *is_negative, *end = text.bytes + text.length, *point = end;
    while (point > start && point[-1] != '.') point--;
    if (point == start) return read_short_digits(start, (size_t)(end - start), magnitude) ? 0 : -1;
    uint64_t whole, fraction;
    if (end - start > MAX_NARROW_DECIMAL_PRECISION + 1) return -1;
    if (!read_short_digits(start, (size_t)(point - 1 - start), &whole)) return -1;
    if (!read_short_digits(point, (size_t)(end - point), &fraction)) return -1;
    *magnitude = whole * (uint64_t)decimal_power((int)(end - point)) + fraction;
    return (int)(end - point);
}

ParseOutcome number_parse_decimal(Type type, Text text, Value *out) {
    uint64_t magnitude;
    bool is_negative;
    int scale = read_plain_decimal(text, &magnitude, &is_negative);
    if (UNLIKELY(scale < 0 || scale > type.scale || type.precision > MAX_NARROW_DECIMAL_PRECISION))
        return parse_any_exact(type, text, out);
    int added = type.scale - scale;
    if (magnitude >= (uint64_t)decimal_power(type.precision - added)) return PARSE_OUT_OF_RANGE;
    magnitude *= (uint64_t)decimal_power(added);
    out->integer = is_negative ? -(int64_t)magnitude : (int64_t)magnitude;
    return PARSE_OK;
}

/* The C library rounds long numerals correctly. They reach it with no point, so the locale does not matter. */
static double convert_through_library(const Numeral *numeral, bool is_single) {
    enum { DECISIVE_DIGITS = 770 }; /* later ones matter only in whether any is not zero */
    char text[DECISIVE_DIGITS + 32] = "0";
    int64_t count = count_digits(numeral), kept = MIN(count, DECISIVE_DIGITS);
    for (int64_t i = 0; i < kept; i++) text[i + 1] = (char)('0' + digit_at(numeral, (size_t)i));
    bool has_more = false;
    for (int64_t i = kept; i < count; i++) has_more |= digit_at(numeral, (size_t)i) != 0;
    snprintf(text + kept + 1, 31, "%de%lld", has_more, (long long)(numeral->exponent + count - kept - 1));
    return is_single ? strtof(text, NULL) : strtod(text, NULL);
}

static ParseOutcome parse_special_double(Text text, double *out) {
    Scanner scanner = scanner_make(text);
    bool is_negative = scanner_take_sign(&scanner);
    Text word = scanner_rest(&scanner);
    if (text_is_word(word, "nan"))
        *out = NAN;
    else if (text_is_word(word, "inf") || text_is_word(word, "infinity"))
        *out = is_negative ? -INFINITY : INFINITY;
    else
        return PARSE_MALFORMED;
    return PARSE_OK;
}

__attribute__((noinline)) static ParseOutcome parse_any_double(bool is_single, Text text, double *out) {
    Numeral numeral;
    if (!read_numeral(text, &numeral)) return parse_special_double(text, out);
    int64_t count = count_digits(&numeral);
    double magnitude = !is_single && count <= MAX_DECIMAL_PRECISION && llabs(numeral.exponent) < MAX_EXPONENT
                           ? decimal_to_double(leading_digits(&numeral, count), (int)-numeral.exponent)
                           : convert_through_library(&numeral, is_single);
    *out = numeral.is_negative ? -magnitude : magnitude;
    return isinf(magnitude) || (magnitude == 0 && count > 0) ? PARSE_OUT_OF_RANGE : PARSE_OK;
}

ParseOutcome number_parse_double(Type type, Text text, Value *out) {
    uint64_t digits;
    bool is_negative, is_single = type.id == TYPE_REAL;
    int scale = read_plain_decimal(text, &digits, &is_negative);
    if (UNLIKELY(scale < 0)) return parse_any_double(is_single, text, &out->real);
    double magnitude = decimal_to_double(digits, scale);
    if (is_single && digits != 0 && double_may_be_midway(magnitude)) return parse_any_double(true, text, &out->real);
    if (is_single) magnitude = (float)magnitude;
    out->real = is_negative ? -magnitude : magnitude;
    return PARSE_OK;
}

bool number_find_type(Text text, Type *out) {
    Numeral numeral;
    Value value;
    *out = type_of(TYPE_DOUBLE);
    if (!read_numeral(text, &numeral)) return parse_special_double(text, &value.real) == PARSE_OK;
    int64_t precision = MAX(count_digits(&numeral), -numeral.exponent);
    if (numeral.is_scientific || precision > MAX_DECIMAL_PRECISION) return true;
    *out = type_decimal((int)MAX(precision, 1), (int)-numeral.exponent);
    if (numeral.is_integer && make_exact(&numeral, type_of(TYPE_BIGINT), &value) == PARSE_OK)
        *out = type_of(value.integer == (int32_t)value.integer ? TYPE_INTEGER : TYPE_BIGINT);
    return true;
}

char *number_print_digits(char *at, uint64_t value, int min_digits) {
    int digit_count = decimal_count_digits(value);
    char *end = at + MAX(digit_count, min_digits), *cursor = end;
    for (; cursor - at >= 2; value /= 100) {
        unsigned pair = (unsigned)(value % 100);
        *--cursor = (char)('0' + pair % 10);
        *--cursor = (char)('0' + pair / 10);
    }
    if (cursor > at) *at = (char)('0' + value);
    return end;
}

static char *print_wide_digits(char *at, UnsignedWide value, int min_digits) {
    enum { LOW_DIGITS = 19 };
    const uint64_t split = (uint64_t)decimal_power(LOW_DIGITS);
    if (value < split && min_digits <= LOW_DIGITS) return number_print_digits(at, (uint64_t)value, min_digits);
    at = number_print_digits(at, (uint64_t)(value / split), min_digits - LOW_DIGITS);
    return number_print_digits(at, (uint64_t)(value % split), LOW_DIGITS);
}

char *number_print_decimal(char *at, Wide value, int scale) {
    if (value < 0) *at++ = '-';
    char *end = print_wide_digits(at, decimal_magnitude(value), scale + 1);
    if (scale == 0) return end;
    memmove(end - scale + 1, end - scale, (size_t)scale);
    end[-scale] = '.';
    return end + 1;
}

char *number_print_double(char *at, double value, bool is_single) {
    if (isnan(value)) return print_string(at, "nan");
    if (signbit(value)) *at++ = '-';
    if (isinf(value)) return print_string(at, "inf");
    ShortestDecimal number = decimal_from_double(fabs(value), is_single);
    int later_digits = decimal_count_digits(number.digits) - 1, exponent = later_digits - number.scale;
    if (exponent >= -4 && exponent < 16) {
        int scale = MAX(number.scale, 1);
        return number_print_decimal(at, number.digits * decimal_power(scale - number.scale), scale);
    }
    at = number_print_decimal(at, number.digits, later_digits);
    at = print_string(at, exponent < 0 ? "e-" : "e+");
    return number_print_digits(at, (uint64_t)abs(exponent), 2);
}
