#include "persist/values.h"

#include "base/json/jsonb.h"
#include "base/text/utf8.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"
#include "base/values/nested.h"

static Zone range(int64_t minimum, int64_t maximum) { return (Zone){.minimum = minimum, .maximum = maximum}; }
static Zone symmetric_range(int64_t maximum) { return range(-maximum, maximum); }

Zone type_integer_range(Type type) {
    switch (type.id) {
    case TYPE_BOOLEAN: return range(0, 1);
    case TYPE_SMALLINT: return range(INT16_MIN, INT16_MAX);
    case TYPE_INTEGER: return range(INT32_MIN, INT32_MAX);
    case TYPE_DECIMAL: return symmetric_range((int64_t)decimal_power(type.precision) - 1);
    case TYPE_DATE: return symmetric_range(DATE_INFINITY);
    case TYPE_TIME: return range(0, MICROSECONDS_PER_DAY);
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ: return symmetric_range(TIMESTAMP_INFINITY);
    case TYPE_ENUM: return range(0, (int64_t)type.compound->member_count - 1);
    default: return range(INT64_MIN, INT64_MAX);
    }
}

static Status check_members(Arena *arena, Type type, Text members, bool *out) {
    *out = true;
    for (size_t position = 0; members.length > 0 && *out; position++) {
        Type member = nested_member_type(type, position);
        Value value;
        TRY(nested_read(arena, &members, member, &value));
        if (value.is_null) continue;
        TRY(type_is_nested(member) ? check_members(arena, member, value.text, out)
                                   : value_is_well_formed(arena, member, &value, out));
    }
    return STATUS_OK;
}

static Status check_structured_text(Arena *arena, Type type, Text text, bool *out) {
    if (type.id == TYPE_JSONB) return jsonb_is_well_formed(arena, text, out);
    *out = nested_is_well_formed(type, text);
    return *out ? check_members(arena, type, text, out) : STATUS_OK;
}

static bool is_json(Text text) {
    JsonScanner scanner = json_scan(text);
    return utf8_is_valid(text) && json_take_document(&scanner);
}

static bool is_scalar_well_formed(Type type, const Value *value) {
    if (type.id == TYPE_VARCHAR) return utf8_is_valid(value->text);
    if (type.id == TYPE_JSON) return is_json(value->text);
    if (type_form(type) != FORM_INTEGER) return type.id != TYPE_DECIMAL || decimal_fits(value->wide, type.precision);
    Zone allowed = type_integer_range(type);
    return value->integer >= allowed.minimum && value->integer <= allowed.maximum;
}

Status value_is_well_formed(Arena *arena, Type type, const Value *value, bool *out) {
    if (!type_is_nested(type) && type.id != TYPE_JSONB) {
        *out = is_scalar_well_formed(type, value);
        return STATUS_OK;
    }
    ArenaMark mark = arena_mark(arena);
    Status status = check_structured_text(arena, type, value->text, out);
    arena_rewind(arena, mark);
    return status;
}
