#include "base/values/type.h"

#include "base/name.h"

#include <stdio.h>

uint32_t type_find_field(Type structure, const char *name) {
    uint32_t field = 0;
    while (field < structure.compound->member_count && !name_equals(structure.compound->members[field].name, name))
        field++;
    return field;
}

bool type_equals(Type left, Type right) {
    return left.id == right.id && left.precision == right.precision && left.scale == right.scale &&
           left.dropped_digits == right.dropped_digits && left.max_characters == right.max_characters &&
           left.acts_as_decimal == right.acts_as_decimal && left.has_free_scale == right.has_free_scale &&
           left.ignores_trailing_blanks == right.ignores_trailing_blanks && left.compound == right.compound;
}

/* Fields of one name belong together, wherever they stand. */
static bool is_field_elsewhere(const CompoundType *left, const CompoundType *right, uint32_t field) {
    if (left->id != TYPE_STRUCT || name_equals(left->members[field].name, right->members[field].name)) return false;
    return type_find_field((Type){.compound = right}, left->members[field].name) < right->member_count;
}

/* A value holds neither the name of its type nor those of its fields. */
static bool members_share_representation(const CompoundType *left, const CompoundType *right) {
    if (left == right) return true;
    if (left->member_count != right->member_count) return false;
    for (uint32_t i = 0; i < left->member_count; i++)
        if (!type_shares_representation(left->members[i].type, right->members[i].type) ||
            is_field_elsewhere(left, right, i))
            return false;
    return true;
}

bool type_shares_representation(Type left, Type right) {
    if (type_form(left) != type_form(right) || left.scale != right.scale) return false;
    if (left.id != right.id) return type_is_numeric(left) && type_is_numeric(right);
    return !type_is_nested(left) ? left.compound == right.compound
                                 : members_share_representation(left.compound, right.compound);
}

Type type_as_reported(Type type, bool is_utc) {
    if (type.id == TYPE_TIMESTAMPTZ && is_utc) type.id = TYPE_TIMESTAMP;
    type.ignores_trailing_blanks = type.has_free_scale = false;
    return type;
}

static TypeName name_scalar(Type type) {
    static const char *const names[] = {
        [TYPE_NULL] = "NULL",         [TYPE_BOOLEAN] = "BOOLEAN", [TYPE_SMALLINT] = "SMALLINT",
        [TYPE_INTEGER] = "INTEGER",   [TYPE_BIGINT] = "BIGINT",   [TYPE_DECIMAL] = "DECIMAL",
        [TYPE_REAL] = "REAL",         [TYPE_DOUBLE] = "DOUBLE",   [TYPE_VARCHAR] = "VARCHAR",
        [TYPE_DATE] = "DATE",         [TYPE_TIME] = "TIME",       [TYPE_TIMESTAMP] = "TIMESTAMP",
        [TYPE_INTERVAL] = "INTERVAL", [TYPE_UUID] = "UUID",       [TYPE_BLOB] = "BLOB",
        [TYPE_JSON] = "JSON",         [TYPE_JSONB] = "JSONB",     [TYPE_TIMESTAMPTZ] = "TIMESTAMPTZ",
        [TYPE_FRACTION] = "FRACTION",
    };
    TypeName name;
    if (type.has_free_scale)
        snprintf(name.text, sizeof name.text, "NUMERIC");
    else if (type.ignores_trailing_blanks)
        snprintf(name.text, sizeof name.text, type.max_characters == 0 ? "BPCHAR" : "CHAR(%u)", type.max_characters);
    else if (type.id == TYPE_DECIMAL)
        snprintf(name.text, sizeof name.text, "DECIMAL(%d,%d)", type.precision, type.scale);
    else if (type.dropped_digits != 0)
        snprintf(name.text, sizeof name.text, "%s(%d)", names[type.id], MAX_SECOND_DIGITS - type.dropped_digits);
    else if (type.max_characters != 0)
        snprintf(name.text, sizeof name.text, "VARCHAR(%u)", type.max_characters);
    else
        snprintf(name.text, sizeof name.text, "%s", names[type.id]);
    return name;
}

static TypeName abbreviate(const char *spelling) {
    TypeName name;
    if ((size_t)snprintf(name.text, sizeof name.text, "%s", spelling) < sizeof name.text) return name;
    size_t kept_bytes = sizeof name.text - sizeof "...";
    while (((uint8_t)name.text[kept_bytes] & 0xC0) == 0x80) kept_bytes--; /* inside a character */
    memcpy(name.text + kept_bytes, "...", sizeof "...");
    return name;
}

TypeName type_name(Type type) {
    return type_is_compound(type) ? abbreviate(type.compound->spelling) : name_scalar(type);
}

const char *type_spell(Type type, TypeName *buffer) {
    if (type_is_compound(type)) return type.compound->spelling;
    *buffer = name_scalar(type);
    return buffer->text;
}
