/* parser/build_literal.c: reads the content of names, strings, numbers and parameters out of their tokens. */
#include "base/ascii.h"
#include "base/convert/convert.h"
#include "base/convert/scanner.h"
#include "base/name.h"
#include "base/text/utf8.h"
#include "parser/build.h"

#include <utf8proc.h>

enum { LONGEST_WIDE_DIGITS = 39 };

char *build_copy(Parser *parser, Text text) {
    char *copy = arena_copy_string(parser->arena, text.bytes, text.length);
    if (copy == NULL) parser_give_up(parser);
    return copy;
}

const char *build_lower_case(Parser *parser, const char *text) {
    char *copy = build_copy(parser, text_from_string(text));
    name_fold(copy);
    return copy;
}

static Text checked_utf8(Parser *parser, Text text, size_t position) {
    if (!utf8_is_valid(text))
        PARSER_FAIL(parser, SQLSTATE_INVALID_ENCODING, position, "the statement is not valid UTF-8");
    return text;
}

static const char *without_zero_byte(Parser *parser, Text text, size_t position) {
    if (memchr(text.bytes, '\0', text.length) != NULL)
        PARSER_FAIL(parser, SQLSTATE_INVALID_ENCODING, position, "a zero byte is not allowed here");
    return text.bytes;
}

const char *build_source(Parser *parser, size_t start) {
    Text source = token_text(parser->lexer.sql, (Token){.start = start, .end = parser->previous.end});
    without_zero_byte(parser, checked_utf8(parser, source, start), start);
    return build_copy(parser, source);
}

/* `quoted` includes both quotes. The result is terminated. */
static Text unquote(Parser *parser, Text quoted) {
    char quote = quoted.bytes[0];
    Text content = {.bytes = quoted.bytes + 1, .length = quoted.length - 2};
    char *bytes = build_copy(parser, content);
    if (memchr(bytes, quote, content.length) == NULL) return (Text){.bytes = bytes, .length = content.length};
    size_t length = 0;
    for (size_t i = 0; i < content.length; i += content.bytes[i] == quote ? 2 : 1) bytes[length++] = content.bytes[i];
    bytes[length] = '\0';
    return (Text){.bytes = bytes, .length = length};
}

static AstName checked_name(Parser *parser, Text text, size_t position) {
    if (text.length == 0) PARSER_FAIL(parser, SQLSTATE_SYNTAX, position, "a name cannot be empty");
    if (text.length > MAX_NAME_BYTES)
        PARSER_FAIL(parser, SQLSTATE_LIMIT, position, "a name may be at most %d bytes long", MAX_NAME_BYTES);
    return (AstName){.text = checked_utf8(parser, text, position).bytes, .position_bytes = (int32_t)position};
}

AstName build_name(Parser *parser, Token token) {
    Text text = token_text(parser->lexer.sql, token);
    if (token.kind == TOKEN_QUOTED_NAME) {
        text = unquote(parser, text);
        without_zero_byte(parser, text, token.start);
    } else {
        text.bytes = build_copy(parser, text);
    }
    return checked_name(parser, text, token.start);
}

AstName build_label(Parser *parser, Token token) {
    if (token.kind == TOKEN_STRING)
        return (AstName){.text = build_terminated_string(parser, token), .position_bytes = (int32_t)token.start};
    int plain_kind = lexer_next(&(Lexer){.sql = parser->lexer.sql, .offset = token.start}).kind;
    if (plain_kind != TOKEN_WORD && plain_kind != TOKEN_QUOTED_NAME) parser_reject_word(parser, token);
    return build_name(parser, token);
}

/* 16 for what is no digit. */
static unsigned digit_value(char digit) {
    if (digit >= '0' && digit <= '9') return (unsigned)(digit - '0');
    return (digit | 0x20) >= 'a' && (digit | 0x20) <= 'f' ? (unsigned)((digit | 0x20) - 'a' + 10) : 16;
}

/* Reads up to `limit` digits, and says how many there were. The string's closing quote stops it at the latest. */
static unsigned read_digits(const char **at, unsigned base, unsigned limit, uint32_t *value) {
    unsigned count = 0;
    for (*value = 0; count < limit && digit_value(**at) < base; count++) *value = *value * base + digit_value(*(*at)++);
    return count;
}

/* Decodes what follows a backslash into `out`, and returns how many bytes that made. */
static size_t decode_escape(Parser *parser, const char **at, char *out) {
    static const char letters[] = "bfnrt", controls[] = "\b\f\n\r\t";
    size_t position = (size_t)(*at - parser->lexer.sql.bytes) - 1;
    uint32_t value;
    if (read_digits(at, 8, 3, &value) == 0) {
        char letter = *(*at)++;
        if (letter == 'u' || letter == 'U') {
            unsigned digit_count = letter == 'u' ? 4 : 8;
            if (read_digits(at, 16, digit_count, &value) != digit_count || !utf8proc_codepoint_valid((int32_t)value))
                PARSER_FAIL(parser, SQLSTATE_INVALID_ESCAPE, position, "invalid Unicode escape");
            return (size_t)utf8proc_encode_char((int32_t)value, (utf8proc_uint8_t *)out);
        }
        const char *control = memchr(letters, letter, sizeof letters - 1);
        if (letter != 'x' || read_digits(at, 16, 2, &value) == 0)
            value = (uint8_t)(control != NULL ? controls[control - letters] : letter);
    }
    *out = (char)value;
    return 1;
}

static Text unescape(Parser *parser, Text content) {
    char *bytes = build_copy(parser, content); /* no escape is shorter than what it stands for */
    size_t length = 0;
    for (const char *at = content.bytes; at < content.bytes + content.length;) {
        char byte = *at++;
        if (byte == '\\') {
            length += decode_escape(parser, &at, bytes + length);
        } else {
            bytes[length++] = byte;
            at += byte == '\'';
        }
    }
    bytes[length] = '\0';
    return (Text){.bytes = bytes, .length = length};
}

static Text string_content(Parser *parser, Text text) {
    if (text.bytes[0] == '\'') return unquote(parser, text);
    if (text.bytes[0] == '$') {
        size_t tag_bytes = (size_t)((const char *)memchr(text.bytes + 1, '$', text.length - 1) - text.bytes) + 1;
        Text content = {.bytes = text.bytes + tag_bytes, .length = text.length - 2 * tag_bytes};
        return (Text){.bytes = build_copy(parser, content), .length = content.length};
    }
    if ((text.bytes[0] | 0x20) == 'e') return unescape(parser, (Text){text.bytes + 2, text.length - 3});
    return unquote(parser, (Text){text.bytes + 1, text.length - 1});
}

Text build_string_text(Parser *parser, Token token) {
    if (token.end - token.start > MAX_TEXT_BYTES)
        PARSER_FAIL(parser, SQLSTATE_LIMIT, token.start, "a string may be at most 1 GB long");
    return checked_utf8(parser, string_content(parser, token_text(parser->lexer.sql, token)), token.start);
}

const char *build_terminated_string(Parser *parser, Token token) {
    return without_zero_byte(parser, build_string_text(parser, token), token.start);
}

static AstExpression *build_text_node(Parser *parser, AstExpressionKind kind, Text text, size_t position) {
    AstExpression *node = build_node(parser, kind, position, NO_ARGUMENTS);
    node->text = text;
    return node;
}

AstExpression *build_string(Parser *parser, Text text, size_t position) {
    return build_text_node(parser, AST_STRING, text, position);
}

AstExpression *build_one(Parser *parser, size_t position) {
    return build_text_node(parser, AST_NUMBER, text_from_string("1"), position);
}

/* Spells 0x1F, 0o37, 0b11111 or x'1F' in decimal, at the end of `buffer`. */
static Text spell_in_decimal(Parser *parser, Token token, char buffer[static LONGEST_WIDE_DIGITS]) {
    Text text = token_text(parser->lexer.sql, token);
    unsigned base = (text.bytes[1] | 0x20) == 'b' ? 2 : (text.bytes[1] | 0x20) == 'o' ? 8 : 16;
    UnsignedWide value = 0;
    for (size_t i = 2; i < text.length; i++) {
        if (digit_value(text.bytes[i]) >= base) continue;
        if (value >> 120 != 0) PARSER_FAIL(parser, SQLSTATE_OUT_OF_RANGE, token.start, "the number is too large");
        value = value * base + digit_value(text.bytes[i]);
    }
    size_t start = LONGEST_WIDE_DIGITS;
    do buffer[--start] = (char)('0' + (int)(value % 10));
    while ((value /= 10) != 0);
    return (Text){.bytes = buffer + start, .length = LONGEST_WIDE_DIGITS - start};
}

/* A minus sign lies ready in front of the digits, for build_prefix. */
AstExpression *build_number(Parser *parser, Token token) {
    char buffer[LONGEST_WIDE_DIGITS], *bytes;
    Text text =
        token.kind == TOKEN_NUMBER ? token_text(parser->lexer.sql, token) : spell_in_decimal(parser, token, buffer);
    PARSER_TRY(parser, ARENA_BUFFER(parser->arena, bytes, text.length + 1));
    *bytes++ = '-';
    size_t length = 0;
    for (size_t i = 0; i < text.length; i++)
        if (text.bytes[i] != '_') bytes[length++] = text.bytes[i];
    return build_text_node(parser, AST_NUMBER, (Text){.bytes = bytes, .length = length}, token.start);
}

static uint32_t number_named_parameter(Parser *parser, Text name) {
    AstParameterNames *names = &parser->parameter_names;
    for (uint32_t i = 0; i < names->count; i++)
        if (text_equals(name, text_from_string(names->items[i]))) return i + 1;
    const char *copy = build_copy(parser, name);
    PARSER_APPEND(parser, *names, copy);
    return names->count;
}

static uint32_t number_parameter(Parser *parser, Text text) {
    if (parser->parameter_style == '?') return parser->parameter_count + 1;
    if (parser->parameter_style == 'n') return number_named_parameter(parser, (Text){text.bytes + 1, text.length - 1});
    uint32_t number = 0;
    for (size_t i = 1; i < text.length && number <= MAX_PARAMETERS; i++)
        number = number * 10 + digit_value(text.bytes[i]);
    return number;
}

AstExpression *build_parameter(Parser *parser, Token token) {
    Text text = token_text(parser->lexer.sql, token);
    char style = text.length == 1 || ascii_is_digit(text.bytes[1]) ? text.bytes[0] : 'n';
    if (parser->parameter_style != '\0' && parser->parameter_style != style)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, token.start, "a statement cannot mix %s parameters",
                    style == 'n' || parser->parameter_style == 'n' ? "named and other" : "? and $n");
    parser->parameter_style = style;
    uint32_t number = number_parameter(parser, text);
    if (number == 0 || number > MAX_PARAMETERS)
        PARSER_FAIL(parser, SQLSTATE_UNDEFINED_PARAMETER, token.start, "parameters are numbered from 1 to %d",
                    MAX_PARAMETERS);
    parser->parameter_count = MAX(parser->parameter_count, number);
    AstExpression *node = build_node(parser, AST_PARAMETER, token.start, NO_ARGUMENTS);
    node->parameter = number - 1;
    return node;
}

/* The standard's fields other than SECOND are whole, so that PostgreSQL reads INTERVAL '1.5' DAY as one day. */
static Text drop_fraction(Text count, Text unit) {
    if (!word_is_among(unit, "YEAR MONTH DAY HOUR MINUTE")) return count;
    count = text_trim_blanks(count);
    size_t point = count.length;
    while (point > 0 && ascii_is_digit(count.bytes[point - 1])) point--;
    if (point == 0 || point == count.length || count.bytes[--point] != '.') return count;
    bool is_only_fraction = point == 0 || (point == 1 && (count.bytes[0] == '-' || count.bytes[0] == '+'));
    return is_only_fraction ? text_from_string("0") : (Text){count.bytes, point};
}

AstExpression *build_interval(Parser *parser, AstExpression *quantity, Token unit) {
    size_t position = (size_t)quantity->position_bytes;
    bool is_literal = quantity->kind == AST_STRING || quantity->kind == AST_NUMBER;
    const char *field = build_name(parser, unit).text;
    Text count = is_literal ? quantity->text : text_from_string("1");
    if (quantity->kind == AST_STRING) count = drop_fraction(count, text_from_string(field));
    const char *text = build_join_values(parser, build_copy(parser, count), " ", field);
    AstExpression *interval = build_cast(parser, build_string(parser, text_from_string(text), position),
                                         build_known_type(parser, type_of(TYPE_INTERVAL)), false);
    return is_literal ? interval : build_call(parser, "*", position, ARGUMENTS(interval, quantity));
}
