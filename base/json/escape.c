#include "base/json/escape.h"

#include "base/ascii.h"

#include <stdio.h>
#include <utf8proc.h>

enum { HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, SURROGATE_BITS = 10, UNICODE_ESCAPE_BYTES = 6 };

/* The characters that have a short escape, and the letters of those. */
static const char escaped[] = "\"\\/\b\f\n\r\t", letters[] = "\"\\/bfnrt";

Status json_fail_depth(Error *error) {
    return FAIL(error, SQLSTATE_TOO_COMPLEX, "a JSON document can be nested at most %d deep", MAX_JSON_DEPTH);
}

Status json_fail_zero_character(Error *error) {
    error_set(error, SQLSTATE_UNTRANSLATABLE, NO_POSITION, "unsupported Unicode escape sequence \"\\u0000\" in JSON");
    return HINT(error, "Type JSON can keep it, but it cannot be converted to text or JSONB.");
}

static int32_t read_code_unit(const char *escape) {
    int32_t unit = 0;
    for (int i = 2; i < UNICODE_ESCAPE_BYTES; i++) unit = unit * 16 + ascii_hex_value(escape[i]);
    return unit;
}

static bool is_surrogate(int32_t unit, int32_t half) { return unit >> SURROGATE_BITS == half >> SURROGATE_BITS; }

/* Takes \uXXXX, or two that are a surrogate pair. */
static Status take_code_point(const char **at, const char *end, int32_t *out, Error *error) {
    const char *first = *at, *second = first + UNICODE_ESCAPE_BYTES;
    *out = read_code_unit(first);
    *at = second;
    if (*out == 0) return json_fail_zero_character(error);
    if (!is_surrogate(*out, HIGH_SURROGATE) && !is_surrogate(*out, LOW_SURROGATE)) return STATUS_OK;
    int32_t low = second < end && second[0] == '\\' && second[1] == 'u' ? read_code_unit(second) : 0;
    if (!is_surrogate(*out, HIGH_SURROGATE) || !is_surrogate(low, LOW_SURROGATE))
        return FAIL(error, SQLSTATE_INVALID_TEXT,
                    "invalid input syntax for type JSON: \"%.*s\" is half of a surrogate pair", UNICODE_ESCAPE_BYTES,
                    first);
    *out = 0x10000 + ((*out - HIGH_SURROGATE) << SURROGATE_BITS) + (low - LOW_SURROGATE);
    *at += UNICODE_ESCAPE_BYTES;
    return STATUS_OK;
}

Status json_unescape(Arena *arena, JsonString string, Text *out) {
    *out = string.written;
    if (!string.has_escapes) return STATUS_OK;
    char *bytes;
    TRY(ARENA_BUFFER(arena, bytes, string.written.length)); /* no escape is shorter than its character */
    char *next = bytes;
    for (const char *at = string.written.bytes, *end = at + string.written.length; at < end;) {
        if (*at != '\\') {
            *next++ = *at++;
        } else if (at[1] != 'u') {
            *next++ = escaped[strchr(letters, at[1]) - letters];
            at += 2;
        } else {
            int32_t code_point;
            TRY(take_code_point(&at, end, &code_point, arena->error));
            next += utf8proc_encode_char(code_point, (uint8_t *)next);
        }
    }
    *out = (Text){bytes, (size_t)(next - bytes)};
    return STATUS_OK;
}

Status json_extend(Arena *arena, StringBuilder *json, size_t length_bytes, char **out) {
    if (UNLIKELY(json->length_bytes + length_bytes > MAX_TEXT_BYTES))
        return FAIL(arena->error, SQLSTATE_LIMIT, "a JSON document can be at most 1 GB long");
    return string_extend(arena, json, length_bytes, out);
}

Status json_append(Arena *arena, StringBuilder *json, Text text) {
    char *at;
    TRY(json_extend(arena, json, text.length, &at));
    memcpy(at, text.bytes, text.length);
    return STATUS_OK;
}

static Status append_escape(Arena *arena, StringBuilder *json, char byte) {
    char escape[UNICODE_ESCAPE_BYTES + 1];
    const char *known = byte == '\0' ? NULL : strchr(escaped, byte);
    if (known != NULL) return json_append(arena, json, (Text){(char[]){'\\', letters[known - escaped]}, 2});
    snprintf(escape, sizeof escape, "\\u%04x", (uint8_t)byte);
    return json_append(arena, json, text_from_string(escape));
}

Status json_append_string(Arena *arena, StringBuilder *json, Text text) {
    TRY(json_append(arena, json, text_from_string("\"")));
    for (const char *at = text.bytes, *end = at + text.length; at < end;) {
        const char *special = json_find_special(at, end);
        TRY(json_append(arena, json, (Text){at, (size_t)(special - at)}));
        if (special == end) break;
        TRY(append_escape(arena, json, *special));
        at = special + 1;
    }
    return json_append(arena, json, text_from_string("\""));
}
