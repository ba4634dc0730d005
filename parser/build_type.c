/* parser/build_type.c: the spellings of types. */
#include "base/text/spelling.h"
#include "parser/build.h"

enum { MAX_REAL_BITS = 24, MAX_DOUBLE_BITS = 53 };

static const struct {
    TypeId id;
    const char *spellings;
} types[] = {
    {TYPE_INTEGER, "INTEGER INT INT4 INT32 SIGNED MEDIUMINT"},
    {TYPE_BIGINT, "BIGINT INT8 INT64 LONG"},
    {TYPE_VARCHAR, "VARCHAR TEXT VARYING CHAR CHARACTER STRING BPCHAR NVARCHAR NCHAR CLOB"},
    {TYPE_DATE, "DATE"},
    {TYPE_TIMESTAMP, "TIMESTAMP TIMESTAMPTZ DATETIME"},
    {TYPE_DECIMAL, "DECIMAL NUMERIC DEC"},
    {TYPE_DOUBLE, "DOUBLE FLOAT FLOAT8"},
    {TYPE_REAL, "REAL FLOAT4"},
    {TYPE_SMALLINT, "SMALLINT INT2 INT16 SHORT TINYINT INT1"},
    {TYPE_BOOLEAN, "BOOLEAN BOOL"},
    {TYPE_TIME, "TIME"},
    {TYPE_INTERVAL, "INTERVAL"},
    {TYPE_UUID, "UUID"},
};

static const char unsupported_types[] =
    "BIGSERIAL BINARY BIT BLOB BYTEA CIDR ENUM INET JSON JSONB LIST MAP MONEY OID POINT SERIAL SERIAL4 SERIAL8 "
    "SMALLSERIAL "
    "STRUCT TIMETZ TSVECTOR UBIGINT UHUGEINT UINTEGER UNSIGNED USMALLINT UTINYINT VARBINARY XML";

int32_t build_modifier(Parser *parser, Token number) {
    Text text = token_text(parser->lexer.sql, number);
    int64_t value = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (text.bytes[i] < '0' || text.bytes[i] > '9') parser_reject_word(parser, number);
        value = MIN(value * 10 + (text.bytes[i] - '0'), (int64_t)INT32_MAX);
    }
    return (int32_t)value;
}

static _Noreturn void reject_type(Parser *parser, AstName name) {
    if (word_is_among(text_from_string(name.text), unsupported_types))
        PARSER_FAIL(parser, SQLSTATE_UNSUPPORTED, name.position_bytes, "type %s is not supported", name.text);
    Spelling spelling = {.name = name.text};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        for (const char *at = types[i].spellings; *at != '\0'; at += *at == ' ') {
            Text word = {.bytes = at, .length = strcspn(at, " ")};
            spelling_consider(&spelling, build_copy(parser, word));
            at += word.length;
        }
    }
    error_set(parser->arena->error, SQLSTATE_UNDEFINED_OBJECT, name.position_bytes, "type \"%s\" does not exist",
              name.text);
    spelling_add_hint(&spelling, parser->arena->error);
    parser_give_up(parser);
}

void build_refuse_compound_type(Parser *parser, Token name) {
    if (word_is_among(token_text(parser->lexer.sql, name), "LIST MAP STRUCT"))
        reject_type(parser, build_name(parser, name));
}

static void check_range(Parser *parser, AstName name, const char *what, int32_t value, int32_t low, int32_t high) {
    if (value < low || value > high)
        PARSER_FAIL(parser, SQLSTATE_INVALID_PARAMETER, name.position_bytes, "the %s of %s must be between %d and %d",
                    what, name.text, low, high);
}

static Type apply_modifiers(Parser *parser, AstName name, TypeId id, TypeModifiers modifiers) {
    int32_t first = modifiers.values[0];
    if (id == TYPE_DECIMAL) {
        check_range(parser, name, "precision", first, 1, MAX_DECIMAL_PRECISION);
        check_range(parser, name, "scale", modifiers.values[1], 0, first);
        return type_decimal(first, modifiers.values[1]);
    }
    if (modifiers.count == 1 && id == TYPE_VARCHAR) {
        check_range(parser, name, "length", first, 1, MAX_TEXT_BYTES);
        return (Type){.id = TYPE_VARCHAR, .max_characters = (uint32_t)first};
    }
    if (modifiers.count == 1 && id == TYPE_DOUBLE) {
        check_range(parser, name, "precision", first, 1, MAX_DOUBLE_BITS);
        return type_of(first <= MAX_REAL_BITS ? TYPE_REAL : TYPE_DOUBLE);
    }
    if (modifiers.count == 1 && (id == TYPE_TIME || id == TYPE_TIMESTAMP || id == TYPE_INTERVAL))
        return (Type){.id = (uint8_t)id, .dropped_digits = (uint8_t)MAX(MAX_SECOND_DIGITS - first, 0)};
    PARSER_FAIL(parser, SQLSTATE_SYNTAX, name.position_bytes, "too many modifiers for type %s", name.text);
}

Type build_type(Parser *parser, Token token, TypeModifiers modifiers) {
    AstName name = build_name(parser, token);
    Text word = text_from_string(name.text);
    if (modifiers.count == 0 && word_is_among(word, "HUGEINT")) return type_decimal(MAX_DECIMAL_PRECISION, 0);
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (!word_is_among(word, types[i].spellings)) continue;
        return modifiers.count == 0 ? type_of(types[i].id) : apply_modifiers(parser, name, types[i].id, modifiers);
    }
    reject_type(parser, name);
}
