#include "exec/functions/json_cast.h"

#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "exec/functions/cast.h"
#include "exec/functions/json/document.h"

bool json_find_cast_kind(Type from, Type to, CastKind *out) {
    *out = from.id == to.id ? CAST_IMPLICIT : type_is_json(from) && type_is_json(to) ? CAST_ASSIGNMENT : CAST_EXPLICIT;
    Type other = type_is_json(from) ? to : from;
    return type_is_json(other) || type_is_nested(other) || type_is_numeric(other) || other.id == TYPE_BOOLEAN;
}

/* A number with a fraction is rounded to an integer as a DECIMAL would be, where its text would be refused. */
static Status read_number(Arena *arena, Text digits, Type to, Value *out) {
    if (convert_try_parse(to, digits, out)) return STATUS_OK;
    Type whole = type_decimal(MAX_DECIMAL_PRECISION, 0);
    Value rounded;
    if (type_is_integer(to) && convert_try_parse(whole, digits, &rounded) && cast_plain_value(whole, to, &rounded, out))
        return STATUS_OK;
    return FAIL(arena->error, SQLSTATE_OUT_OF_RANGE, "value %.*s is out of range for type %s", TEXT_EXCERPT(digits),
                type_name(to).text);
}

static Status cast_from_json(Worker *worker, Arena *arena, Type from, Type to, Text value, Value *out) {
    Json json;
    Text text;
    TRY(json_open(arena, from, value, &json));
    TRY(json_spell(worker, arena, json, &text));
    JsonKind kind = json_kind(json);
    if (type_is_nested(to) || kind == JSON_NULL) return json_to_value(worker, arena, text, to, out);
    if (kind == JSON_NUMBER && type_is_numeric(to)) return read_number(arena, text, to, out);
    if (kind == JSON_BOOLEAN && to.id == TYPE_BOOLEAN) return convert_parse(to, text, out, arena->error);
    return FAIL(arena->error, SQLSTATE_INVALID_PARAMETER, "cannot cast the %s %s %.*s to type %s", type_name(from).text,
                json_kind_name(kind), TEXT_EXCERPT(text), type_name(to).text);
}

Status json_cast_value(Worker *worker, Arena *arena, Type from, Type to, const Value *value, Value *out) {
    StringBuilder json = {0};
    if (!type_is_json(to)) return cast_from_json(worker, arena, from, to, value->text, out);
    *out = *value;
    if (from.id == to.id) return STATUS_OK;
    if (from.id == TYPE_JSON) return json_parse(worker, arena, to, value->text, &out->text);
    TRY(json_append_value(worker, arena, &json, from, value));
    return json_from_built(worker, arena, to, &json, &out->text);
}
