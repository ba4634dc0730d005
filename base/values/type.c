#include "base/values/type.h"

#include <stdio.h>

bool type_equals(Type left, Type right) {
    return left.id == right.id && left.precision == right.precision && left.scale == right.scale &&
           left.dropped_digits == right.dropped_digits && left.max_characters == right.max_characters;
}

bool type_shares_representation(Type left, Type right) {
    if (type_form(left) != type_form(right) || left.scale != right.scale) return false;
    return left.id == right.id || (type_is_numeric(left) && type_is_numeric(right));
}

TypeName type_name(Type type) {
    static const char *const names[] = {
        [TYPE_NULL] = "NULL",         [TYPE_BOOLEAN] = "BOOLEAN", [TYPE_SMALLINT] = "SMALLINT",
        [TYPE_INTEGER] = "INTEGER",   [TYPE_BIGINT] = "BIGINT",   [TYPE_DECIMAL] = "DECIMAL",
        [TYPE_REAL] = "REAL",         [TYPE_DOUBLE] = "DOUBLE",   [TYPE_VARCHAR] = "VARCHAR",
        [TYPE_DATE] = "DATE",         [TYPE_TIME] = "TIME",       [TYPE_TIMESTAMP] = "TIMESTAMP",
        [TYPE_INTERVAL] = "INTERVAL", [TYPE_UUID] = "UUID",
    };
    TypeName name;
    if (type.id == TYPE_DECIMAL)
        snprintf(name.text, sizeof name.text, "DECIMAL(%d,%d)", type.precision, type.scale);
    else if (type.dropped_digits != 0)
        snprintf(name.text, sizeof name.text, "%s(%d)", names[type.id], MAX_SECOND_DIGITS - type.dropped_digits);
    else if (type.max_characters != 0)
        snprintf(name.text, sizeof name.text, "VARCHAR(%u)", type.max_characters);
    else
        snprintf(name.text, sizeof name.text, "%s", names[type.id]);
    return name;
}
