/* base/convert/json_read.c: converts JSON to values of any type. It recurses only as deep as the type is. */
#include "base/convert/convert.h"
#include "base/convert/json.h"
#include "base/json/escape.h"
#include "base/values/nested.h"
#include "base/values/stretch.h"

static Status append_converted(Worker *worker, Arena *arena, StringBuilder *members, Type type, Text json) {
    Value member;
    TRY(json_to_value(worker, arena, json, type, &member));
    return nested_append(arena, members, type, &member);
}

static Status read_list(Worker *worker, Arena *arena, Text json, Type type, Text *out) {
    JsonScanner scanner = json_scan(json);
    StringBuilder elements = {0};
    Text element;
    json_enter(&scanner);
    for (size_t i = 0; json_next_element(&scanner, i == 0) && json_take_value(&scanner, &element); i++) {
        TRY(stretch_check(worker, i));
        TRY(append_converted(worker, arena, &elements, type_member(type, 0), element));
    }
    *out = nested_finish(&elements);
    return STATUS_OK;
}

static Status read_map(Worker *worker, Arena *arena, Text json, Type type, Text *out) {
    JsonScanner scanner = json_scan(json);
    StringBuilder entries = {0};
    JsonString written = {0};
    Text name, member;
    json_enter(&scanner);
    for (size_t i = 0; json_next_member(&scanner, i == 0, &written) && json_take_value(&scanner, &member); i++) {
        Value key;
        TRY(stretch_check(worker, i));
        TRY(json_unescape(arena, written, &name));
        TRY(convert_from_text(worker, arena, type_member(type, 0), name, &key));
        TRY(nested_append(arena, &entries, type_member(type, 0), &key));
        TRY(append_converted(worker, arena, &entries, type_member(type, 1), member));
    }
    *out = nested_finish(&entries);
    return map_check_keys(arena, type, *out);
}

/* Keys often come in the order of the fields, so the search starts at *field. Unlike in SQL, case matters. */
static bool find_field(const CompoundType *structure, Text key, uint32_t *field) {
    for (uint32_t i = 0; i < structure->member_count; i++, ++*field) {
        *field %= structure->member_count;
        if (text_equals(key, text_from_string(structure->members[*field].name))) return true;
    }
    return false;
}

static Status fail_shape(Type type, Text json, Error *error) {
    return convert_fail_syntax(type, json, type.id == TYPE_LIST ? "Expected a JSON array." : "Expected a JSON object.",
                               error);
}

Status json_to_structure(Worker *worker, Arena *arena, Text json, Type type, const Value *defaults, Text *out) {
    JsonScanner scanner = json_scan(json);
    JsonString written = {0};
    Text *members, key, member, rest = defaults->text;
    if (json_peek(&scanner) != JSON_OBJECT) return fail_shape(type, json, arena->error);
    TRY(ARENA_ARRAY(arena, members, type.compound->member_count));
    json_enter(&scanner);
    uint32_t field = 0;
    for (size_t i = 0; json_next_member(&scanner, i == 0, &written) && json_take_value(&scanner, &member); i++) {
        TRY(stretch_check(worker, i));
        TRY(json_unescape(arena, written, &key));
        if (find_field(type.compound, key, &field)) members[field++] = member;
    }
    StringBuilder fields = {0};
    for (uint32_t i = 0; i < type.compound->member_count; i++) {
        Value value = {.is_null = true};
        if (!defaults->is_null) TRY(nested_read(arena, &rest, type_member(type, i), &value));
        if (members[i].length > 0) TRY(json_to_value(worker, arena, members[i], type_member(type, i), &value));
        TRY(nested_append(arena, &fields, type_member(type, i), &value));
    }
    *out = nested_finish(&fields);
    return STATUS_OK;
}

Status json_to_value(Worker *worker, Arena *arena, Text json, Type type, Value *out) {
    JsonScanner scanner = json_scan(json);
    JsonKind kind = json_peek(&scanner);
    JsonString string;
    *out = (Value){.is_null = kind == JSON_NULL};
    if (out->is_null) return STATUS_OK;
    if (kind == JSON_STRING && !type_is_json(type) && json_take_string(&scanner, &string)) {
        TRY(json_unescape(arena, string, &json));
        return convert_from_text(worker, arena, type, json, out);
    }
    if (!type_is_nested(type)) return convert_from_text(worker, arena, type, json, out);
    if (kind != (type.id == TYPE_LIST ? JSON_ARRAY : JSON_OBJECT)) return fail_shape(type, json, arena->error);
    if (type.id == TYPE_STRUCT)
        return json_to_structure(worker, arena, json, type, &(Value){.is_null = true}, &out->text);
    return (type.id == TYPE_LIST ? read_list : read_map)(worker, arena, json, type, &out->text);
}
