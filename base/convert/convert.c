#include "base/convert/convert.h"

#include "base/convert/syntax.h"
#include "base/text/utf8.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"
#include "base/values/fraction.h"

#include <stdio.h>

#define UUID_FLIPPED_BIT ((UnsignedWide)1 << 127)

static ParseOutcome parse_boolean(Text text, int64_t *out) {
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    if (text.length == 0 || text_is_word(text, "o")) return PARSE_MALFORMED;
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        *out = (int64_t)(i % 2);
        if (text_abbreviates(text, words[i])) return PARSE_OK;
    }
    return PARSE_MALFORMED;
}

static ParseOutcome parse_uuid(Text text, Wide *out) {
    Scanner scanner = scanner_make(text);
    bool has_braces = scanner_take(&scanner, '{');
    UnsignedWide bits = 0;
    for (int i = 0; i < 32; i++, scanner.at++) {
        if (i > 0 && i % 4 == 0) scanner_take(&scanner, '-');
        char digit = ascii_lower(scanner_peek(&scanner));
        if (!ascii_is_digit(digit) && (digit < 'a' || digit > 'f')) return PARSE_MALFORMED;
        bits = bits << 4 | (unsigned)(ascii_is_digit(digit) ? digit - '0' : digit - 'a' + 10);
    }
    *out = (Wide)(bits ^ UUID_FLIPPED_BIT);
    return (!has_braces || scanner_take(&scanner, '}')) && scanner_is_done(&scanner) ? PARSE_OK : PARSE_MALFORMED;
}

static char *print_uuid(char *at, Wide value) {
    UnsignedWide bits = (UnsignedWide)value ^ UUID_FLIPPED_BIT;
    for (int i = 0; i < 32; i++, bits <<= 4) {
        if (i >= 8 && i <= 20 && i % 4 == 0) *at++ = '-';
        *at++ = "0123456789abcdef"[bits >> 124];
    }
    return at;
}

/* As the standard asks, spaces past the limit are dropped. */
static ParseOutcome parse_varchar(Type type, Text text, Text *out) {
    *out = type.max_characters == 0 ? text : utf8_take(text, type.max_characters);
    for (size_t i = out->length; i < text.length; i++)
        if (text.bytes[i] != ' ') return PARSE_OUT_OF_RANGE;
    if (type.ignores_trailing_blanks) *out = text_trim_trailing_spaces(*out);
    return out->length <= MAX_TEXT_BYTES ? PARSE_OK : PARSE_OUT_OF_RANGE;
}

static ALWAYS_INLINE ParseOutcome parse_unrounded(Type type, Text text, Value *out) {
    out->is_null = false;
    if (type.id == TYPE_VARCHAR) return parse_varchar(type, text, &out->text);
    if (UNLIKELY(text.length == 0)) return PARSE_MALFORMED;
    if (UNLIKELY(text.bytes[0] <= ' ' || text.bytes[text.length - 1] <= ' ')) text = text_trim_blanks(text);
    switch (type.id) {
    case TYPE_BOOLEAN: return parse_boolean(text, &out->integer);
    case TYPE_SMALLINT:
    case TYPE_INTEGER:
    case TYPE_BIGINT: return number_parse_integer(type, text, out);
    case TYPE_DECIMAL: return number_parse_decimal(type, text, out);
    case TYPE_REAL:
    case TYPE_DOUBLE: return number_parse_double(type, text, out);
    case TYPE_DATE: return temporal_parse_date(text, &out->integer);
    case TYPE_TIME: return temporal_parse_time(text, &out->integer);
    case TYPE_TIMESTAMP: return temporal_parse_timestamp(text, &out->integer);
    case TYPE_TIMESTAMPTZ: return temporal_parse_instant(text, &out->integer);
    case TYPE_INTERVAL: return interval_parse(text, &out->wide);
    case TYPE_UUID: return parse_uuid(text, &out->wide);
    default: return PARSE_MALFORMED;
    }
}

static ParseOutcome parse_rounded(Type type, Text text, Value *out) {
    ParseOutcome outcome = parse_unrounded(type, text, out);
    return outcome == PARSE_OK && !temporal_round(type, out) ? PARSE_OUT_OF_RANGE : outcome;
}

static ALWAYS_INLINE ParseOutcome parse(Type type, Text text, Value *out) {
    return UNLIKELY(type.dropped_digits != 0) ? parse_rounded(type, text, out) : parse_unrounded(type, text, out);
}

bool convert_try_parse(Type type, Text text, Value *out) { return parse(type, text, out) == PARSE_OK; }

static const char *find_example(Type type) {
    switch (type.id) {
    case TYPE_DATE: return "2020-12-31";
    case TYPE_TIME: return "23:59:59.5";
    case TYPE_TIMESTAMP: return "2020-12-31 23:59:59.5";
    case TYPE_TIMESTAMPTZ: return "2020-12-31 23:59:59.5+01";
    case TYPE_INTERVAL: return "1 year 2 months 3 days 04:05:06";
    default: return NULL;
    }
}

/* The start of a text, for a message. */
typedef struct {
    char text[244];
} Excerpt;

static Excerpt make_excerpt(Text text) {
    Excerpt excerpt;
    size_t shown = MIN(utf8_take(text, 60).length, sizeof excerpt.text - sizeof "..."); /* it need not be UTF-8 */
    snprintf(excerpt.text, sizeof excerpt.text, "%.*s%s", (int)shown, text.bytes, shown < text.length ? "..." : "");
    return excerpt;
}

Status convert_fail_syntax(Type type, Text text, const char *detail, Error *error) {
    const char *example = find_example(type);
    error_set(error, example != NULL ? SQLSTATE_INVALID_DATETIME : SQLSTATE_INVALID_TEXT, NO_POSITION,
              "invalid input syntax for type %s: \"%s\"", type_name(type).text, make_excerpt(text).text);
    if (detail != NULL) return HINT(error, "%s", detail);
    return example != NULL ? HINT(error, "Write it like %s.", example) : STATUS_ERROR;
}

Status convert_fail_range(Type type, Text text, Error *error) {
    error_set(error, find_example(type) != NULL ? SQLSTATE_DATETIME_OVERFLOW : SQLSTATE_OUT_OF_RANGE, NO_POSITION,
              "value \"%s\" is out of range for type %s", make_excerpt(text).text, type_name(type).text);
    if (!type.has_free_scale) return STATUS_ERROR;
    return HINT(
        error,
        "Here it has %d digits before the point and %d after it, and does not round. Use DECIMAL(p,s) or DOUBLE.",
        type.precision - type.scale, type.scale);
}

Status convert_parse(Type type, Text text, Value *out, Error *error) {
    ParseOutcome outcome = parse(type, text, out);
    if (outcome == PARSE_OK) return STATUS_OK;
    if (type.id == TYPE_VARCHAR)
        return FAIL(error, SQLSTATE_STRING_TOO_LONG, "value \"%s\" is too long for type %s", make_excerpt(text).text,
                    type_name(type).text);
    if (outcome == PARSE_OUT_OF_RANGE) return convert_fail_range(type, text, error);
    return convert_fail_syntax(type, text, NULL, error);
}

static char *print(char *at, Type type, const Value *value) {
    switch (type.id) {
    case TYPE_BOOLEAN: return print_string(at, value->integer ? "true" : "false");
    case TYPE_REAL:
    case TYPE_DOUBLE: return number_print_double(at, value->real, type.id == TYPE_REAL);
    case TYPE_DATE: return temporal_print_date(at, value->integer);
    case TYPE_TIME: return temporal_print_time(at, (uint64_t)value->integer);
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ: return temporal_print_timestamp(at, value->integer);
    case TYPE_INTERVAL: return interval_print(at, value->wide);
    case TYPE_UUID: return print_uuid(at, value->wide);
    case TYPE_FRACTION:
        return print(at, type_of(TYPE_DOUBLE), &(Value){.real = fraction_to_double(fraction_unpack(value->wide))});
    default: return number_print_decimal(at, decimal_get(type, value), type.scale);
    }
}

Text convert_format(Type type, const Value *value, char buffer[static CONVERT_BUFFER_BYTES]) {
    if (type.id == TYPE_VARCHAR) return value->text;
    return (Text){buffer, (size_t)(print(buffer, type, value) - buffer)};
}
