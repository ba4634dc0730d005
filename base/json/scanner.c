#include "base/json/scanner.h"

#include "base/ascii.h"

const uint8_t json_kinds[256] = {
    ['n'] = JSON_NULL,   ['"'] = JSON_STRING, ['t'] = JSON_BOOLEAN, ['f'] = JSON_BOOLEAN, ['['] = JSON_ARRAY,
    ['{'] = JSON_OBJECT, ['-'] = JSON_NUMBER, ['0'] = JSON_NUMBER,  ['1'] = JSON_NUMBER,  ['2'] = JSON_NUMBER,
    ['3'] = JSON_NUMBER, ['4'] = JSON_NUMBER, ['5'] = JSON_NUMBER,  ['6'] = JSON_NUMBER,  ['7'] = JSON_NUMBER,
    ['8'] = JSON_NUMBER, ['9'] = JSON_NUMBER,
};

const char *json_kind_name(JsonKind kind) {
    static const char *const names[] = {"invalid", "null", "string", "number", "boolean", "array", "object"};
    return names[kind];
}

const char *json_describe_fault(JsonFault fault) {
    static const char *const sentences[] = {
        [JSON_FAULT_NONE] = "The text is valid",
        [JSON_FAULT_VALUE] = "Expected a value",
        [JSON_FAULT_NUMBER] = "A number is malformed",
        [JSON_FAULT_OPEN_STRING] = "A string is not closed",
        [JSON_FAULT_CONTROL] = "A control character in a string must be escaped",
        [JSON_FAULT_ESCAPE] = "An escape sequence is malformed",
        [JSON_FAULT_KEY] = "Expected a key in double quotes",
        [JSON_FAULT_COLON] = "Expected \":\"",
        [JSON_FAULT_ARRAY_START] = "Expected \"[\"",
        [JSON_FAULT_ARRAY_END] = "Expected \",\" or \"]\"",
        [JSON_FAULT_OBJECT_END] = "Expected \",\" or \"}\"",
        [JSON_FAULT_TRAILING] = "Expected nothing more",
        [JSON_FAULT_DEPTH] = "Arrays and objects are nested too deeply",
    };
    return sentences[fault];
}

/* The length of the escape sequence that starts at this backslash, or 0 if it is malformed. */
static size_t measure_escape(const char *at, const char *end) {
    enum { UNICODE_ESCAPE_BYTES = 6 };
    if (end - at < 2 || at[1] == '\0') return 0;
    if (at[1] != 'u') return strchr("\"\\/bfnrt", at[1]) != NULL ? 2 : 0;
    if (end - at < UNICODE_ESCAPE_BYTES) return 0;
    for (int i = 2; i < UNICODE_ESCAPE_BYTES; i++)
        if (ascii_hex_value(at[i]) < 0) return 0;
    return UNICODE_ESCAPE_BYTES;
}

bool json_pass_escapes(JsonScanner *scanner) {
    while (scanner->at < scanner->end) {
        if (*scanner->at == '"') return true;
        if (*scanner->at != '\\') return json_refuse(scanner, JSON_FAULT_CONTROL);
        size_t length = measure_escape(scanner->at, scanner->end);
        if (length == 0) return json_refuse(scanner, JSON_FAULT_ESCAPE);
        scanner->at = json_find_special(scanner->at + length, scanner->end);
    }
    return json_refuse(scanner, JSON_FAULT_OPEN_STRING);
}

static ALWAYS_INLINE bool take_exactly(JsonScanner *scanner, const char *word) {
    size_t length = strlen(word);
    if ((size_t)(scanner->end - scanner->at) < length || memcmp(scanner->at, word, length) != 0)
        return json_refuse(scanner, JSON_FAULT_VALUE);
    scanner->at += length;
    return true;
}

bool json_take_word(JsonScanner *scanner, bool *is_true) {
    *is_true = *scanner->at == 't';
    if (*is_true) return take_exactly(scanner, "true");
    return *scanner->at == 'f' ? take_exactly(scanner, "false") : take_exactly(scanner, "null");
}

bool json_take_special_number(JsonScanner *scanner, Text *out) {
    static const char *const words[] = {"NaN", "Infinity", "-Infinity"};
    for (size_t i = 0; i < COUNT_OF(words) && scanner->allows_special_numbers; i++) {
        *out = (Text){scanner->at, strlen(words[i])};
        if ((size_t)(scanner->end - scanner->at) < out->length || memcmp(scanner->at, words[i], out->length) != 0)
            continue;
        scanner->at += out->length;
        return true;
    }
    return false;
}

static ALWAYS_INLINE bool skip_scalar(JsonScanner *scanner, JsonKind kind) {
    JsonString string;
    JsonNumber number;
    bool is_true;
    if (kind == JSON_STRING) return json_take_string(scanner, &string);
    if (UNLIKELY(json_may_be_special(scanner, kind)) && json_take_special_number(scanner, &number.written)) return true;
    if (kind == JSON_NUMBER) return json_take_number(scanner, &number);
    return kind == JSON_INVALID ? json_refuse(scanner, JSON_FAULT_VALUE) : json_take_word(scanner, &is_true);
}

bool json_take_value(JsonScanner *scanner, Text *out) {
    bool is_object[MAX_JSON_DEPTH + 1]; /* by depth */
    const uint32_t outer_depth = scanner->depth;
    json_peek_byte(scanner);
    const char *start = scanner->at;
    do {
        JsonKind kind = json_peek(scanner);
        bool is_first = kind >= JSON_ARRAY;
        if (!(is_first ? json_enter(scanner) : skip_scalar(scanner, kind))) return false;
        if (is_first) is_object[scanner->depth] = kind == JSON_OBJECT;
        for (JsonString key; scanner->depth > outer_depth; is_first = false) {
            if (is_object[scanner->depth] ? json_next_member(scanner, is_first, &key)
                                          : json_next_element(scanner, is_first))
                break;
            if (UNLIKELY(scanner->fault != JSON_FAULT_NONE)) return false;
        }
    } while (scanner->depth > outer_depth);
    *out = (Text){start, (size_t)(scanner->at - start)};
    return true;
}

bool json_finish(JsonScanner *scanner) {
    if (scanner->fault != JSON_FAULT_NONE) return false;
    json_peek_byte(scanner);
    return scanner->at == scanner->end || json_refuse(scanner, JSON_FAULT_TRAILING);
}
