/* base/json/scanner.h: reads JSON text (RFC 8259) one step at a time, checking its syntax on the way.
 *
 * The caller steers: it peeks at the next value, and then takes it, enters it or skips it. Nothing is allocated or
 * copied, and no byte past the end is read, so threads may scan the parts of one buffer. Whether the bytes are UTF-8 is
 * not checked here, since that is quicker for a whole buffer at once.
 *
 *   if (json_peek(&scanner) == JSON_OBJECT && json_enter(&scanner))
 *       for (bool is_first = true; json_next_member(&scanner, is_first, &key); is_first = false)
 *           if (!json_take_value(&scanner, &value)) break;
 *   if (!json_finish(&scanner)) report(json_describe_fault(scanner.fault), scanner.at);
 *
 * A step that meets bad syntax returns false, sets `fault`, and leaves `at` near the cause. */
#pragma once

#include "base/ascii.h"
#include "base/values/value.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { MAX_JSON_DEPTH = 1000 }; /* of arrays and objects inside each other */

/* From JSON_NULL on, in the order in which JSONB sorts them. */
typedef enum { JSON_INVALID, JSON_NULL, JSON_STRING, JSON_NUMBER, JSON_BOOLEAN, JSON_ARRAY, JSON_OBJECT } JsonKind;

typedef enum {
    JSON_FAULT_NONE,
    JSON_FAULT_VALUE,
    JSON_FAULT_NUMBER,
    JSON_FAULT_OPEN_STRING,
    JSON_FAULT_CONTROL,
    JSON_FAULT_ESCAPE,
    JSON_FAULT_KEY,
    JSON_FAULT_COLON,
    JSON_FAULT_ARRAY_START,
    JSON_FAULT_ARRAY_END,
    JSON_FAULT_OBJECT_END,
    JSON_FAULT_TRAILING,
    JSON_FAULT_DEPTH,
} JsonFault;

typedef struct {
    const char *at, *end;
    uint32_t depth;
    JsonFault fault;
    bool allows_special_numbers; /* NaN, Infinity and -Infinity, which Python writes */
} JsonScanner;

typedef struct {
    Text written; /* between the quotes; see json_unescape */
    bool has_escapes;
} JsonString;

/* The parts of -12.50e+3 are "12", "50" and "+3". */
typedef struct {
    Text written, whole, fraction, exponent;
    bool is_negative;
} JsonNumber;

extern const uint8_t json_kinds[256]; /* by a value's first byte */

const char *json_kind_name(JsonKind kind);
const char *json_describe_fault(JsonFault fault); /* a sentence without its full stop */

static inline JsonScanner json_scan(Text text) {
    return (JsonScanner){.at = text.bytes, .end = text.bytes + text.length};
}

static inline bool json_refuse(JsonScanner *scanner, JsonFault fault) {
    if (scanner->fault == JSON_FAULT_NONE) scanner->fault = fault;
    return false;
}

/* Skips blanks, and gives the byte after them, or 0 at the end. */
static ALWAYS_INLINE uint8_t json_peek_byte(JsonScanner *scanner) {
    for (; scanner->at < scanner->end; scanner->at++) {
        uint8_t byte = (uint8_t)*scanner->at;
        if (LIKELY(byte > ' ') || (byte != ' ' && byte != '\n' && byte != '\t' && byte != '\r')) return byte;
    }
    return 0;
}

/* What the next value is, if it is valid. */
static ALWAYS_INLINE JsonKind json_peek(JsonScanner *scanner) { return json_kinds[json_peek_byte(scanner)]; }

/* The first quote, backslash or control character, or the end. */
static ALWAYS_INLINE const char *json_find_special(const char *at, const char *end) {
#ifdef __SSE2__
    for (; end - at >= (ptrdiff_t)sizeof(__m128i); at += sizeof(__m128i)) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)at);
        __m128i controls = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8(' ' - 1)), bytes);
        __m128i marks =
            _mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8('"')), _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\\')));
        unsigned found = (unsigned)_mm_movemask_epi8(_mm_or_si128(controls, marks));
        if (found != 0) return at + __builtin_ctz(found);
    }
#endif
    while (at < end && *at != '"' && *at != '\\' && (uint8_t)*at >= ' ') at++;
    return at;
}

/* The slow half of json_take_string: goes on from a special byte to the closing quote. */
bool json_pass_escapes(JsonScanner *scanner);

/* These four follow a json_peek that gave their kind. */

static ALWAYS_INLINE bool json_take_string(JsonScanner *scanner, JsonString *out) {
    const char *start = scanner->at + 1;
    scanner->at = json_find_special(start, scanner->end);
    out->has_escapes = scanner->at == scanner->end || *scanner->at != '"';
    if (UNLIKELY(out->has_escapes) && !json_pass_escapes(scanner)) return false;
    out->written = (Text){start, (size_t)(scanner->at++ - start)};
    return true;
}

static ALWAYS_INLINE const char *json_skip_digits(const char *at, const char *end) {
    while (at < end && ascii_is_digit(*at)) at++;
    return at;
}

static ALWAYS_INLINE bool json_take_number(JsonScanner *scanner, JsonNumber *out) {
    const char *end = scanner->end, *start = scanner->at + (*scanner->at == '-'), *at = json_skip_digits(start, end);
    *out = (JsonNumber){.whole = {start, (size_t)(at - start)},
                        .fraction = {at, 0},
                        .exponent = {at, 0},
                        .is_negative = start != scanner->at};
    if (UNLIKELY(at == start || (*start == '0' && at > start + 1))) return json_refuse(scanner, JSON_FAULT_NUMBER);
    if (at < end && *at == '.') {
        start = at + 1;
        at = json_skip_digits(start, end);
        if (UNLIKELY(at == start)) return json_refuse(scanner, JSON_FAULT_NUMBER);
        out->fraction = (Text){start, (size_t)(at - start)};
    }
    if (at < end && ascii_lower(*at) == 'e') {
        start = at + 1;
        const char *digits = start + (start < end && (*start == '+' || *start == '-'));
        at = json_skip_digits(digits, end);
        if (UNLIKELY(at == digits)) return json_refuse(scanner, JSON_FAULT_NUMBER);
        out->exponent = (Text){start, (size_t)(at - start)};
    }
    out->written = (Text){scanner->at, (size_t)(at - scanner->at)};
    scanner->at = at;
    return true;
}

bool json_take_word(JsonScanner *scanner, bool *is_true); /* null, false or true */

static ALWAYS_INLINE bool json_may_be_special(const JsonScanner *scanner, JsonKind kind) {
    return kind == JSON_INVALID || (kind == JSON_NUMBER && scanner->end - scanner->at > 1 && scanner->at[1] == 'I');
}
/* Follows any json_peek. False, with no fault, unless such a number comes and is allowed. */
bool json_take_special_number(JsonScanner *scanner, Text *out);

static ALWAYS_INLINE bool json_enter(JsonScanner *scanner) {
    if (UNLIKELY(++scanner->depth > MAX_JSON_DEPTH)) return json_refuse(scanner, JSON_FAULT_DEPTH);
    scanner->at++;
    return true;
}

static ALWAYS_INLINE bool json_pass_separator(JsonScanner *scanner, bool is_first, uint8_t closer) {
    uint8_t byte = json_peek_byte(scanner);
    if (byte == closer) {
        scanner->at++;
        scanner->depth--;
        return false;
    }
    if (is_first) return true;
    if (UNLIKELY(byte != ','))
        return json_refuse(scanner, closer == ']' ? JSON_FAULT_ARRAY_END : JSON_FAULT_OBJECT_END);
    scanner->at++;
    return true;
}

/* These two move to the next value of the array or object that was entered last. At its end they leave it, and return
 * false with no fault. */

static ALWAYS_INLINE bool json_next_element(JsonScanner *scanner, bool is_first) {
    return json_pass_separator(scanner, is_first, ']');
}

static ALWAYS_INLINE bool json_next_member(JsonScanner *scanner, bool is_first, JsonString *key) {
    if (!json_pass_separator(scanner, is_first, '}')) return false;
    if (UNLIKELY(json_peek_byte(scanner) != '"')) return json_refuse(scanner, JSON_FAULT_KEY);
    if (!json_take_string(scanner, key)) return false;
    if (UNLIKELY(json_peek_byte(scanner) != ':')) return json_refuse(scanner, JSON_FAULT_COLON);
    scanner->at++;
    return true;
}

/* Checks and passes a whole value of any kind, and gives its text. It does not recurse. */
bool json_take_value(JsonScanner *scanner, Text *out);

/* Whether there was no fault, and only blanks are left. */
bool json_finish(JsonScanner *scanner);

static inline bool json_take_document(JsonScanner *scanner) {
    Text value;
    return json_take_value(scanner, &value) && json_finish(scanner);
}
