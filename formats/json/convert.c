#include "formats/json/convert.h"

#include "base/convert/convert.h"
#include "base/convert/syntax.h"
#include "base/json/escape.h"
#include "base/values/nested.h"

static Status convert_text(JsonConverter *converter, const JsonTarget *target, Text text, Value *out) {
    Type type = target->type;
    /* After a sample, a later value must not lose its time of day or its last digits. */
    bool would_lose = target->is_inferred && ((type.id == TYPE_DATE && text.length > strlen("2000-01-01")) ||
                                              (type.id == TYPE_DECIMAL && number_count_places(text) > type.scale));
    if (UNLIKELY(would_lose))
        return convert_fail_syntax(type, text, "Leave out sample_size, so that every record is looked at.",
                                   converter->arena->error);
    if (LIKELY(type_is_plain(type) && convert_try_parse(type, text, out))) return STATUS_OK;
    return convert_from_text(converter->worker, converter->arena, type, text, out);
}

/* A JSON value must be valid for any reader, so it may hold no NaN. */
static Status convert_whole(JsonConverter *converter, const JsonTarget *target, JsonScanner *scanner, Value *out) {
    Text text;
    scanner->allows_special_numbers = target->type.id != TYPE_JSON;
    bool is_valid = json_take_value(scanner, &text);
    scanner->allows_special_numbers = true;
    if (is_valid) *out = (Value){.text = text};
    return !is_valid || target->type.id == TYPE_JSON ? STATUS_OK : convert_text(converter, target, text, out);
}

static ALWAYS_INLINE Status convert_scalar(JsonConverter *converter, const JsonTarget *target, JsonScanner *scanner,
                                           JsonKind kind, Value *out) {
    JsonString string;
    JsonNumber number;
    bool is_true;
    *out = (Value){.is_null = true};
    if (kind == JSON_NULL) {
        json_take_word(scanner, &is_true);
        return STATUS_OK;
    }
    if (UNLIKELY(json_sees_nan(scanner)) && type_form(target->type) != FORM_DOUBLE &&
        json_take_special_number(scanner, &number.written))
        return STATUS_OK;
    if (kind == JSON_NUMBER && type_is_numeric(target->type) && !json_may_be_special(scanner, kind))
        return json_take_number(scanner, &number) ? convert_text(converter, target, number.written, out) : STATUS_OK;
    if (kind != JSON_STRING || target->type.id == TYPE_JSON || target->type.id == TYPE_JSONB)
        return convert_whole(converter, target, scanner, out);
    if (!json_take_string(scanner, &string)) return STATUS_OK;
    if (UNLIKELY(string.has_escapes)) TRY(json_unescape(converter->arena, string, &string.written));
    *out = (Value){.text = string.written};
    return type_is_free_text(target->type) ? STATUS_OK : convert_text(converter, target, string.written, out);
}

static bool opens(Type type, JsonKind kind) {
    return type_is_nested(type) && kind == (type.id == TYPE_LIST ? JSON_ARRAY : JSON_OBJECT);
}

static Status append_members(JsonConverter *converter, const JsonTarget *target, JsonScanner *scanner);

static Status append_member(JsonConverter *converter, const JsonTarget *target, JsonScanner *scanner) {
    JsonKind kind = json_peek(scanner);
    Value value;
    if (!opens(target->type, kind)) {
        TRY(convert_scalar(converter, target, scanner, kind, &value));
        return nested_append(converter->arena, &converter->members, target->type, &value);
    }
    TRY(nested_append_members(converter->arena, &converter->members, (Text){&(char){NESTED_PRESENT}, 1}));
    TRY(append_members(converter, target, scanner));
    return nested_append_members(converter->arena, &converter->members, (Text){&(char){NESTED_END}, 1});
}

static Status append_entries(JsonConverter *converter, const JsonTarget *target, JsonScanner *scanner) {
    StringBuilder *members = &converter->members;
    size_t start = members->length_bytes;
    JsonString key;
    for (bool is_first = true; scanner->fault == JSON_FAULT_NONE && json_next_member(scanner, is_first, &key);
         is_first = false) {
        Value value;
        TRY(json_unescape(converter->arena, key, &key.written));
        TRY(convert_text(converter, &target->members[0], key.written, &value));
        TRY(nested_append(converter->arena, members, target->members[0].type, &value));
        TRY(append_member(converter, &target->members[1], scanner));
    }
    if (scanner->fault != JSON_FAULT_NONE || members->length_bytes == start) return STATUS_OK;
    return map_check_keys(converter->arena, target->type,
                          (Text){members->bytes + start, members->length_bytes - start});
}

/* Writes the fields again behind themselves, in order and with NULLs for those that are missing, and moves them down.
 */
static Status reorder_fields(JsonConverter *converter, const JsonTarget *target, const FieldSpan *spans, size_t start) {
    StringBuilder *members = &converter->members;
    size_t end = members->length_bytes;
    for (uint32_t i = 0; i < target->keys.texts.count; i++) {
        char *at;
        if (spans[i].length == 0)
            TRY(nested_append(converter->arena, members, target->members[i].type, &(Value){.is_null = true}));
        TRY(string_extend(converter->arena, members, spans[i].length, &at));
        memcpy(at, members->bytes + spans[i].start, spans[i].length);
    }
    memmove(members->bytes + start, members->bytes + end, members->length_bytes - end);
    members->length_bytes -= end - start;
    return STATUS_OK;
}

/* Of two equal keys the last counts, as in JSONB. */
static Status append_fields(JsonConverter *converter, const JsonTarget *target, JsonScanner *scanner) {
    size_t start = converter->members.length_bytes;
    uint32_t first_span = converter->spans.count, field_count = target->keys.texts.count, taken_count = 0, position = 0;
    bool is_in_order = true;
    JsonString key;
    for (uint32_t i = 0; i < field_count; i++) TRY(LIST_APPEND(converter->arena, converter->spans, (FieldSpan){0}));
    for (bool is_first = true; scanner->fault == JSON_FAULT_NONE && json_next_member(scanner, is_first, &key);
         is_first = false, position++) {
        size_t member_start = converter->members.length_bytes;
        TRY(json_target_find(converter->arena, target, key, &position));
        if (position == NO_KEY) {
            json_take_value(scanner, &key.written);
            continue;
        }
        is_in_order &= position == taken_count++;
        TRY(append_member(converter, &target->members[position], scanner));
        converter->spans.items[first_span + position] =
            (FieldSpan){member_start, converter->members.length_bytes - member_start};
    }
    converter->spans.count = first_span;
    return is_in_order && taken_count == field_count
               ? STATUS_OK
               : reorder_fields(converter, target, converter->spans.items + first_span, start);
}

static Status append_members(JsonConverter *converter, const JsonTarget *target, JsonScanner *scanner) {
    json_enter(scanner);
    if (target->type.id == TYPE_MAP) return append_entries(converter, target, scanner);
    if (target->type.id == TYPE_STRUCT) return append_fields(converter, target, scanner);
    for (bool is_first = true; scanner->fault == JSON_FAULT_NONE && json_next_element(scanner, is_first);
         is_first = false)
        TRY(append_member(converter, target->members, scanner));
    return STATUS_OK;
}

Status json_take_as(JsonConverter *converter, const JsonTarget *target, JsonScanner *scanner, Value *out) {
    JsonKind kind = json_peek(scanner);
    if (LIKELY(!opens(target->type, kind))) return convert_scalar(converter, target, scanner, kind, out);
    converter->members.length_bytes = converter->spans.count = 0;
    TRY(append_members(converter, target, scanner));
    *out = (Value){.text = nested_finish(&converter->members)};
    return ALLOCATED(out->text.bytes = arena_copy(converter->arena, out->text.bytes, out->text.length));
}
