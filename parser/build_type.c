/* parser/build_type.c: the spellings of types. */
#include "base/name.h"
#include "parser/build.h"

enum { MAX_REAL_BITS = 24, MAX_DOUBLE_BITS = 53 };

static const struct {
    TypeId id;
    const char *spellings;
} types[] = {
    {TYPE_INTEGER, "INTEGER INT INT4 INT32 SIGNED MEDIUMINT"},
    {TYPE_BIGINT, "BIGINT INT8 INT64 LONG"},
    {TYPE_VARCHAR, "VARCHAR TEXT VARYING CHAR CHARACTER STRING BPCHAR NVARCHAR NCHAR CLOB JSONPATH"},
    {TYPE_DATE, "DATE"},
    {TYPE_TIMESTAMP, "TIMESTAMP DATETIME"},
    {TYPE_TIMESTAMPTZ, "TIMESTAMPTZ"},
    {TYPE_DECIMAL, "DECIMAL NUMERIC DEC"},
    {TYPE_DOUBLE, "DOUBLE FLOAT FLOAT8"},
    {TYPE_REAL, "REAL FLOAT4"},
    {TYPE_SMALLINT, "SMALLINT INT2 INT16 SHORT TINYINT INT1"},
    {TYPE_BOOLEAN, "BOOLEAN BOOL"},
    {TYPE_TIME, "TIME"},
    {TYPE_INTERVAL, "INTERVAL"},
    {TYPE_UUID, "UUID"},
    {TYPE_BLOB, "BLOB BYTEA VARBINARY BINARY"},
    {TYPE_JSON, "JSON"},
    {TYPE_JSONB, "JSONB"},
};

int32_t build_modifier(Parser *parser, Token number) {
    Text text = token_text(parser->lexer.sql, number);
    int64_t value = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (text.bytes[i] < '0' || text.bytes[i] > '9') parser_reject_word(parser, number);
        value = MIN(value * 10 + (text.bytes[i] - '0'), (int64_t)INT32_MAX);
    }
    return (int32_t)value;
}

Status parser_consider_types(Arena *arena, Spelling *spelling) {
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        for (const char *at = types[i].spellings; *at != '\0'; at += *at == ' ') {
            size_t length = strcspn(at, " ");
            const char *word;
            TRY(ALLOCATED(word = arena_copy_string(arena, at, length)));
            spelling_consider(spelling, word);
            at += length;
        }
    }
    return STATUS_OK;
}

bool parser_names_built_in_type(const char *name) {
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (word_is_among(text_from_string(name), types[i].spellings)) return true;
    return word_is_among(text_from_string(name), "HUGEINT");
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
    if (modifiers.count == 1 && id == TYPE_BLOB) return type_of(id); /* the n of VARBINARY(n) binds nothing */
    if (modifiers.count == 1 && id == TYPE_DOUBLE) {
        check_range(parser, name, "precision", first, 1, MAX_DOUBLE_BITS);
        return type_of(first <= MAX_REAL_BITS ? TYPE_REAL : TYPE_DOUBLE);
    }
    if (modifiers.count == 1 && type_has_seconds(type_of(id)))
        return (Type){.id = (uint8_t)id, .dropped_digits = (uint8_t)MAX(MAX_SECOND_DIGITS - first, 0)};
    PARSER_FAIL(parser, SQLSTATE_SYNTAX, name.position_bytes, "too many modifiers for type %s", name.text);
}

static AstType *make_type(Parser *parser, AstTypeKind kind, size_t position) {
    AstType *type;
    PARSER_NEW(parser, type);
    type->kind = kind;
    type->position_bytes = (int32_t)position;
    return type;
}

AstType *build_known_type(Parser *parser, Type type) {
    AstType *known = make_type(parser, AST_TYPE_KNOWN, parser->previous.start);
    known->type = type;
    return known;
}

static AstType *build_named_type(Parser *parser, AstQualifiedName name) {
    AstType *type = make_type(parser, AST_TYPE_NAMED, (size_t)name.position_bytes);
    type->name = name;
    PARSER_APPEND(parser, parser->type_names, name);
    return type;
}

AstType *build_type(Parser *parser, Token token, TypeModifiers modifiers, bool has_zone) {
    AstName name = build_name(parser, token);
    Text word = text_from_string(name.text);
    if (modifiers.count == 0 && word_is_among(word, "HUGEINT"))
        return build_known_type(parser, type_decimal(MAX_DECIMAL_PRECISION, 0));
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (!word_is_among(word, types[i].spellings)) continue;
        TypeId id = has_zone && types[i].id == TYPE_TIMESTAMP ? TYPE_TIMESTAMPTZ : types[i].id;
        Type type = modifiers.count == 0 ? type_of(id) : apply_modifiers(parser, name, id, modifiers);
        type.ignores_trailing_blanks = id == TYPE_VARCHAR && word_is_among(word, "CHAR CHARACTER BPCHAR NCHAR");
        return build_known_type(parser, type);
    }
    return build_named_type(parser, build_bare_name(parser, token));
}

AstType *build_qualified_type(Parser *parser, Token schema, Token name, TypeModifiers modifiers) {
    if (name_equals(build_name(parser, schema).text, "pg_catalog")) return build_type(parser, name, modifiers, false);
    return build_named_type(parser, build_qualified_name(parser, schema, name));
}

static uint32_t count_levels(const AstType *type) {
    uint32_t deepest = 0;
    for (uint32_t i = 0; i < type->members.count; i++) deepest = MAX(deepest, 1 + count_levels(type->members.items[i]));
    return deepest;
}

/* Refusing here spares every walk over the syntax of a type from checking the stack. */
static AstType *check_depth(Parser *parser, AstType *type) {
    if (count_levels(type) > MAX_TYPE_DEPTH)
        PARSER_FAIL(parser, SQLSTATE_LIMIT, type->position_bytes, "types can be nested at most %d deep",
                    MAX_TYPE_DEPTH);
    return type;
}

AstType *build_list_type(Parser *parser, AstType *element) {
    AstType *list = make_type(parser, AST_TYPE_LIST, (size_t)element->position_bytes);
    PARSER_APPEND(parser, list->members, element);
    return check_depth(parser, list);
}

AstType *build_nested_type(Parser *parser, Token name, AstType *type) {
    Text word = token_text(parser->lexer.sql, name);
    uint32_t named_count = 0, count = type->members.count;
    for (uint32_t i = 0; i < count; i++) named_count += type->members.items[i]->field_name != NULL;
    type->position_bytes = (int32_t)name.start;
    if (word_is_among(word, "STRUCT ROW") && named_count == count)
        type->kind = word_is_among(word, "ROW") ? AST_TYPE_RECORD : AST_TYPE_STRUCT;
    else if (word_is_among(word, "MAP") && named_count == 0 && count == 2)
        type->kind = AST_TYPE_MAP;
    else if (word_is_among(word, "LIST") && named_count == 0 && count == 1)
        type->kind = AST_TYPE_LIST;
    else if (word_is_among(word, "STRUCT ROW MAP LIST"))
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, name.start,
                    "syntax error: write STRUCT(name type, ...), MAP(type, type) or LIST(type)");
    else
        return build_named_type(parser, build_bare_name(parser, name)); /* such as geometry(Point) */
    return check_depth(parser, type);
}
