#include "base/json/path_token.h"

#include "base/ascii.h"

#include <utf8proc.h>

enum { HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, SURROGATE_COUNT = 0x400, MAX_BRACED_DIGITS = 6 };

static char peek(const Text *rest) { return (char)(rest->length > 0 ? rest->bytes[0] : '\0'); }

static Text take(Text *rest, size_t length) {
    Text taken = {rest->bytes, length};
    *rest = (Text){rest->bytes + length, rest->length - length};
    return taken;
}

static bool take_prefix(Text *rest, const char *prefix) {
    size_t length = strlen(prefix);
    return rest->length >= length && memcmp(rest->bytes, prefix, length) == 0 && take(rest, length).length > 0;
}

/* strchr also finds the zero that peek gives at the end. */
static bool is_word_byte(char byte) { return strchr("?%$.[]{}()|&!=<>@#,*:-+/\" \t\n\r\f", byte) == NULL; }

/* -1 if there are too few digits. */
static int32_t take_hex(Text *rest, int min_count, int max_count) {
    int32_t value = 0;
    for (int count = 0; count < max_count; count++, take(rest, 1)) {
        if (ascii_hex_value(peek(rest)) < 0) return count < min_count ? -1 : value;
        value = value * 16 + ascii_hex_value(peek(rest));
    }
    return value;
}

static int32_t take_code_unit(Text *rest) {
    if (!take_prefix(rest, "{")) return take_hex(rest, 4, 4);
    int32_t unit = take_hex(rest, 1, MAX_BRACED_DIGITS);
    return take_prefix(rest, "}") ? unit : -1;
}

/* What follows \x or \u. The result may be no valid character. */
static int32_t take_code_point(Text *rest, char letter) {
    int32_t high = letter == 'x' ? take_hex(rest, 2, 2) : take_code_unit(rest);
    if (high < HIGH_SURROGATE || high >= LOW_SURROGATE || !take_prefix(rest, "\\u")) return high;
    int32_t low = take_code_unit(rest) - LOW_SURROGATE;
    return low >= 0 && low < SURROGATE_COUNT ? 0x10000 + (high - HIGH_SURROGATE) * SURROGATE_COUNT + low : -1;
}

/* Writes the character that the escape after a backslash stands for, and returns its length, or 0 if there is none. */
static size_t take_escape(Text *rest, char out[static 4]) {
    static const char letters[] = "bfnrtv", controls[] = "\b\f\n\r\t\v";
    char letter = peek(rest);
    if (letter == '\0') return 0;
    take(rest, 1);
    if (letter != 'x' && letter != 'u') {
        const char *known = strchr(letters, letter);
        out[0] = (char)(known != NULL ? controls[known - letters] : letter);
        return 1;
    }
    int32_t code_point = take_code_point(rest, letter);
    if (code_point <= 0 || !utf8proc_codepoint_valid(code_point)) return 0;
    return (size_t)utf8proc_encode_char(code_point, (uint8_t *)out);
}

/* A word, or what stands between quotes. Both may have JavaScript's escapes. */
static Status take_name(Arena *arena, Text *rest, PathToken *out) {
    StringBuilder name = {0};
    bool is_quoted = take_prefix(rest, "\"");
    TRY(string_append(arena, &name, "", 0));
    while (is_quoted ? !take_prefix(rest, "\"") : is_word_byte(peek(rest))) {
        char character[4] = {peek(rest)};
        size_t length = character[0] == '\0' ? 0 : take(rest, 1).length;
        if (character[0] == '\\') length = take_escape(rest, character);
        if (length == 0) {
            out->kind = PATH_TOKEN_ILLEGAL;
            break;
        }
        TRY(string_append(arena, &name, character, length));
    }
    out->text = (Text){name.bytes, name.length_bytes};
    return STATUS_OK;
}

static Text take_digits(Text *rest) {
    size_t count = 0;
    while (count < rest->length && ascii_is_digit(rest->bytes[count])) count++;
    return take(rest, count);
}

/* Unlike JSON, a path allows `.5` and `5.`. */
static bool take_number(Text *rest, JsonNumber *out) {
    const char *start = rest->bytes;
    *out = (JsonNumber){.whole = take_digits(rest), .fraction = EMPTY_TEXT, .exponent = EMPTY_TEXT};
    if (take_prefix(rest, ".")) out->fraction = take_digits(rest);
    if (take_prefix(rest, "e") || take_prefix(rest, "E")) {
        out->exponent = take(rest, peek(rest) == '+' || peek(rest) == '-');
        size_t digit_count = take_digits(rest).length;
        if (digit_count == 0) return false;
        out->exponent.length += digit_count;
    }
    out->written = (Text){start, (size_t)(rest->bytes - start)};
    return !is_word_byte(peek(rest)) && (out->whole.length < 2 || out->whole.bytes[0] != '0');
}

static void skip_blanks(Text *rest) {
    for (;;) {
        while (ascii_is_blank(peek(rest))) take(rest, 1);
        if (rest->length < 2 || memcmp(rest->bytes, "/*", 2) != 0) return;
        const char *end = memmem(rest->bytes + 2, rest->length - 2, "*/", 2);
        if (end == NULL) return;
        take(rest, (size_t)(end - rest->bytes) + 2);
    }
}

Status path_take_token(Arena *arena, Text *rest, PathToken *out) {
    static const char *const pairs[] = {"==", "!=", "<>", "<=", ">=", "&&", "||", "**"};
    skip_blanks(rest);
    *out = (PathToken){.kind = PATH_TOKEN_END, .start = rest->bytes, .text = EMPTY_TEXT};
    if (rest->length == 0) return STATUS_OK;
    char first = peek(rest), second = (char)(rest->length > 1 ? rest->bytes[1] : '\0');
    if (ascii_is_digit(first) || (first == '.' && ascii_is_digit(second))) {
        out->kind = take_number(rest, &out->number) ? PATH_TOKEN_NUMBER : PATH_TOKEN_ILLEGAL;
        return STATUS_OK;
    }
    bool is_variable = first == '$' && (second == '"' || is_word_byte(second));
    if (is_variable || first == '"' || is_word_byte(first)) {
        out->kind = is_variable ? PATH_TOKEN_VARIABLE : first == '"' ? PATH_TOKEN_STRING : PATH_TOKEN_WORD;
        take(rest, is_variable);
        return take_name(arena, rest, out);
    }
    size_t length = 1;
    for (size_t i = 0; i < COUNT_OF(pairs); i++) length += first == pairs[i][0] && second == pairs[i][1];
    out->kind = PATH_TOKEN_SYMBOL;
    out->text = take(rest, length);
    return STATUS_OK;
}
