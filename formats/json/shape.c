#include "formats/json/shape.h"

#include "base/convert/convert.h"
#include "base/convert/syntax.h"
#include "base/json/escape.h"
#include "storage/table.h"

enum { SAFE_BIGINT_DIGITS = 18 };

static uint32_t most_fields(uint32_t depth) { return depth == 0 ? MAX_TABLE_COLUMNS : MAX_SHAPE_FIELDS; }

/* Merging. */

static Status merge(Arena *arena, Shape *shape, const Shape *later, uint32_t depth);

static Status become_map(Arena *arena, Shape *shape, uint32_t depth) {
    Shape values = {0};
    for (uint32_t i = 0; i < shape->fields.count; i++) TRY(merge(arena, &values, &shape->fields.items[i], depth + 1));
    shape->is_map = true;
    shape->keys = (JsonKeys){0};
    shape->fields.count = 0;
    return LIST_APPEND(arena, shape->fields, values);
}

static Status add_field(Arena *arena, Shape *shape, Text key, uint32_t depth, uint32_t *position) {
    if (shape->fields.count == most_fields(depth)) {
        *position = 0;
        return become_map(arena, shape, depth);
    }
    *position = shape->fields.count;
    TRY(json_keys_add(arena, &shape->keys, key));
    return LIST_APPEND(arena, shape->fields, (Shape){0});
}

/* *position comes as a guess. */
static ALWAYS_INLINE Status obtain_field(Arena *arena, Shape *shape, Text key, uint32_t depth, uint32_t *position) {
    *position = shape->is_map ? 0 : json_keys_find(&shape->keys, key, *position);
    return LIKELY(*position < shape->fields.count) ? STATUS_OK : add_field(arena, shape, key, depth, position);
}

static Status merge(Arena *arena, Shape *shape, const Shape *later, uint32_t depth) {
    shape->kinds |= later->kinds;
    shape->excluded_readings |= later->excluded_readings;
    shape->has_fraction |= later->has_fraction;
    shape->is_too_long |= later->is_too_long;
    digits_merge(&shape->digits, &later->digits);
    if (later->element != NULL && shape->element == NULL) TRY(ARENA_NEW(arena, shape->element));
    if (later->element != NULL) TRY(merge(arena, shape->element, later->element, depth + 1));
    if (later->is_map && !shape->is_map) TRY(become_map(arena, shape, depth));
    for (uint32_t i = 0, position = 0; i < later->fields.count; i++, position++) {
        TRY(obtain_field(arena, shape, later->is_map ? EMPTY_TEXT : later->keys.texts.items[i], depth, &position));
        assert(shape->fields.items != NULL);
        TRY(merge(arena, &shape->fields.items[position], &later->fields.items[i], depth + 1));
    }
    return STATUS_OK;
}

Status shape_merge(Arena *arena, Shape *shape, const Shape *later) { return merge(arena, shape, later, 0); }

/* Observing. */

/* In the pattern, 0 stands for any digit. */
static ALWAYS_INLINE bool starts_like(Text text, const char *pattern) {
    size_t length = strlen(pattern);
    if (text.length < length) return false;
#pragma GCC unroll 16
    for (size_t i = 0; i < length; i++)
        if (pattern[i] == '0' ? !ascii_is_digit(text.bytes[i]) : text.bytes[i] != pattern[i]) return false;
    return true;
}

/* Whether it is a time of day that no digit would be lost from. Gives what follows it. */
static bool take_time(Text *text) {
    size_t length = strlen("00:00:00");
    if (!starts_like(*text, "00:00:00")) return false;
    if (length < text->length && text->bytes[length] == '.')
        for (length++; length < text->length && ascii_is_digit(text->bytes[length]); length++)
            if (length >= strlen("00:00:00.000000") && text->bytes[length] != '0') return false;
    text_advance(text, length);
    return true;
}

/* Only ISO 8601 counts, since programs write JSON. */
static unsigned find_readings(Text text) {
    static const char date[] = "0000-00-00";
    WrittenMoment moment;
    int64_t number;
    Text rest = text;
    if (starts_like(text, date) && text.length == strlen(date))
        return temporal_parse_date(text, &number) == PARSE_OK ? JSON_READS_DATE | JSON_READS_TIMESTAMP : 0;
    if (starts_like(text, "0000-00-00T") || starts_like(text, "0000-00-00 ")) {
        rest = (Text){text.bytes + sizeof date, text.length - sizeof date};
        if (!take_time(&rest) || temporal_read_moment(text, &moment) != PARSE_OK || moment.zone_name.length > 0)
            return 0;
        return moment.has_offset ? JSON_READS_INSTANT : rest.length == 0 ? JSON_READS_TIMESTAMP : 0;
    }
    if (take_time(&rest))
        return rest.length == 0 && temporal_parse_time(text, &number) == PARSE_OK ? JSON_READS_TIME : 0;
    JsonScanner word = {.at = text.bytes, .end = text.bytes + text.length, .allows_special_numbers = true};
    return json_take_special_number(&word, &rest) && rest.length == text.length ? JSON_READS_DOUBLE : 0;
}

static uint32_t count_significant_digits(const JsonNumber *number) {
    Text whole = number->whole, fraction = number->fraction;
    while (fraction.length > 0 && fraction.bytes[fraction.length - 1] == '0') fraction.length--;
    if (whole.bytes[0] != '0') return (uint32_t)(whole.length + fraction.length);
    size_t zeros = 0;
    while (zeros < fraction.length && fraction.bytes[zeros] == '0') zeros++;
    return (uint32_t)(fraction.length - zeros);
}

static ALWAYS_INLINE void observe_number(Shape *shape, const JsonNumber *number) {
    NumberDigits *digits = &shape->digits;
    Value value;
    digits->integer_digits = MAX(digits->integer_digits, (uint32_t)number->whole.length);
    digits->scale = MAX(digits->scale, (uint32_t)number->fraction.length);
    if (number->whole.length + number->fraction.length > digits->significant_digits)
        digits->significant_digits = MAX(digits->significant_digits, count_significant_digits(number));
    shape->has_fraction |= number->fraction.length > 0;
    if (UNLIKELY(number->exponent.length > 0)) {
        digits->has_exponent = true;
        if (!convert_try_parse(type_of(TYPE_DOUBLE), number->written, &value)) shape->kinds |= 1U << JSON_INVALID;
    } else if (UNLIKELY(number->whole.length > SAFE_BIGINT_DIGITS)) {
        shape->is_too_long |= !convert_try_parse(type_of(TYPE_BIGINT), number->written, &value);
    }
}

static Status observe_nested(Arena *arena, Shape *shape, JsonScanner *scanner, JsonKind kind);

static ALWAYS_INLINE Status observe(Arena *arena, Shape *shape, JsonScanner *scanner) {
    JsonKind kind = json_peek(scanner);
    JsonString string;
    JsonNumber number;
    bool is_true;
    if (UNLIKELY(json_may_be_special(scanner, kind))) {
        shape->kinds |= (unsigned)!json_sees_nan(scanner) << JSON_NUMBER;
        shape->digits.is_special = true;
        if (!json_take_special_number(scanner, &number.written)) json_refuse(scanner, JSON_FAULT_VALUE);
        return STATUS_OK;
    }
    shape->kinds |= (unsigned)(kind != JSON_NULL) << kind;
    if (kind == JSON_STRING) {
        if (json_take_string(scanner, &string) && shape->excluded_readings != JSON_READS_ANYHOW)
            shape->excluded_readings |= JSON_READS_ANYHOW & ~find_readings(string.written);
    } else if (kind == JSON_NUMBER) {
        if (json_take_number(scanner, &number)) observe_number(shape, &number);
    } else if (kind < JSON_ARRAY) {
        json_take_word(scanner, &is_true);
    } else {
        return observe_nested(arena, shape, scanner, kind);
    }
    return STATUS_OK;
}

static Status observe_nested(Arena *arena, Shape *shape, JsonScanner *scanner, JsonKind kind) {
    uint32_t depth = scanner->depth, position = 0;
    JsonString key;
    if (depth == MAX_SHAPE_DEPTH) {
        shape->kinds |= 1U << JSON_INVALID;
        json_take_value(scanner, &key.written);
        return STATUS_OK;
    }
    json_enter(scanner);
    if (kind == JSON_ARRAY && shape->element == NULL) TRY(ARENA_NEW(arena, shape->element));
    for (bool is_first = true;
         kind == JSON_ARRAY && scanner->fault == JSON_FAULT_NONE && json_next_element(scanner, is_first);
         is_first = false)
        TRY(observe(arena, shape->element, scanner));
    for (bool is_first = true; kind == JSON_OBJECT && scanner->fault == JSON_FAULT_NONE; is_first = false) {
        if (!json_keys_pass(&shape->keys, position, scanner, is_first)) {
            if (!json_next_member(scanner, is_first, &key)) break;
            if (UNLIKELY(key.has_escapes)) TRY(json_unescape(arena, key, &key.written));
            TRY(obtain_field(arena, shape, key.written, depth, &position));
        }
        TRY(observe(arena, &shape->fields.items[position++], scanner));
    }
    return STATUS_OK;
}

Status shape_observe(Arena *arena, Shape *shape, JsonScanner *scanner) { return observe(arena, shape, scanner); }

/* Types. */

static Type number_type(const Shape *shape, bool has_words) {
    NumberDigits digits = shape->digits;
    digits.is_special |= has_words;
    Type type = type_of(TYPE_BIGINT);
    if (shape->has_fraction || digits.has_exponent || digits.is_special)
        type = digits_choose_type(&digits);
    else if (shape->is_too_long)
        type = digits.integer_digits <= MAX_DECIMAL_PRECISION ? type_decimal(MAX_DECIMAL_PRECISION, 0)
                                                              : type_of(TYPE_VARCHAR);
    return type;
}

Type shape_type(const Shape *shape) {
    unsigned readings = JSON_READS_ANYHOW & ~shape->excluded_readings;
    switch (shape->kinds) {
    case 0: return type_of(shape->digits.is_special ? TYPE_DOUBLE : TYPE_NULL);
    case 1U << JSON_BOOLEAN: return type_of(TYPE_BOOLEAN);
    case 1U << JSON_NUMBER: return number_type(shape, false);
    case 1U << JSON_NUMBER | 1U << JSON_STRING:
        return readings == JSON_READS_DOUBLE ? number_type(shape, true) : type_of(TYPE_JSON);
    case 1U << JSON_STRING:
        return type_of(readings & JSON_READS_DATE        ? TYPE_DATE
                       : readings & JSON_READS_TIMESTAMP ? TYPE_TIMESTAMP
                       : readings & JSON_READS_INSTANT   ? TYPE_TIMESTAMPTZ
                       : readings & JSON_READS_TIME      ? TYPE_TIME
                                                         : TYPE_VARCHAR);
    case 1U << JSON_ARRAY: return type_of(TYPE_LIST);
    case 1U << JSON_OBJECT:
        return type_of(shape->is_map ? TYPE_MAP : shape->fields.count > 0 ? TYPE_STRUCT : TYPE_JSON);
    default: return type_of(TYPE_JSON);
    }
}
