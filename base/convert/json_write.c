/* base/convert/json_write.c: writes values of any type as JSON. */
#include "base/convert/convert.h"
#include "base/convert/json.h"
#include "base/convert/scanner.h"
#include "base/json/escape.h"
#include "base/json/jsonb.h"
#include "base/values/nested.h"
#include "base/values/stretch.h"

typedef struct {
    Worker *worker;
    Arena *arena;
    StringBuilder *json;
    bool keeps_point; /* in a whole REAL or DOUBLE */
} Writing;

static Status append_value(const Writing *writing, Type type, const Value *value);

static Status put(const Writing *writing, const char *string) {
    return json_append(writing->arena, writing->json, text_from_string(string));
}

/* Drops the zeros that a column shows after the point, and that are no part of the value. */
static Text trim_number(Type type, Text digits) {
    if (type_form(type) != FORM_DOUBLE && !type.has_free_scale) return digits;
    if (memchr(digits.bytes, '.', digits.length) == NULL || memchr(digits.bytes, 'e', digits.length) != NULL)
        return digits;
    while (digits.bytes[digits.length - 1] == '0') digits.length--;
    digits.length -= digits.bytes[digits.length - 1] == '.';
    return digits;
}

/* ISO 8601 has a T before the time, and minutes in the offset. */
static Status respell_timestamp(Arena *arena, Type type, Text *text) {
    const char *blank = memchr(text->bytes, ' ', text->length), *end = text->bytes + text->length;
    if (blank == NULL) return STATUS_OK; /* infinity */
    const char *offset = blank + 1;
    while (offset < end && strchr("+- ", *offset) == NULL) offset++;
    const char *era = memchr(offset, ' ', (size_t)(end - offset));
    if (era == NULL) era = end;
    const char *added = type.id != TYPE_TIMESTAMPTZ ? "" : era == offset ? "+00:00" : era - offset == 3 ? ":00" : "";
    const char *spelling = arena_format(arena, "%.*sT%.*s%s%.*s", (int)(blank - text->bytes), text->bytes,
                                        (int)(era - blank - 1), blank + 1, added, (int)(end - era), era);
    if (spelling == NULL) return STATUS_ERROR;
    *text = text_from_string(spelling);
    return STATUS_OK;
}

static Status append_scalar(const Writing *writing, Type type, const Value *value, bool is_key) {
    Arena *arena = writing->arena;
    char buffer[CONVERT_BUFFER_BYTES];
    Text text;
    if (type_is_plain(type))
        text = convert_format(type, value, buffer);
    else
        TRY(convert_to_text(writing->worker, arena, type, value, &text));
    if (type.id == TYPE_TIMESTAMP || type.id == TYPE_TIMESTAMPTZ) TRY(respell_timestamp(arena, type, &text));
    bool is_number = type_is_numeric(type) && ascii_is_digit(text.bytes[text.length - 1]); /* not NaN or Infinity */
    if (is_number && !(writing->keeps_point && type_form(type) == FORM_DOUBLE)) text = trim_number(type, text);
    bool is_bare = !is_key && (is_number || type.id == TYPE_BOOLEAN);
    return (is_bare ? json_append : json_append_string)(arena, writing->json, text);
}

static Status append_key(const Writing *writing, Type type, const Value *value) {
    Error *error = writing->arena->error;
    if (value->is_null) return FAIL(error, SQLSTATE_NULL_NOT_ALLOWED, "the key of a JSON object cannot be NULL");
    if (type_is_nested(type) || type_is_json(type))
        return FAIL(error, SQLSTATE_INVALID_PARAMETER, "the key of a JSON object must be a scalar, not %s",
                    type_name(type).text);
    return append_scalar(writing, type, value, true);
}

static Status append_nested(const Writing *writing, Type type, Text members) {
    TRY(put(writing, type.id == TYPE_LIST ? "[" : "{"));
    for (size_t i = 0; members.length > 0; i++) {
        Type member_type = nested_member_type(type, i);
        Value member;
        TRY(stretch_check(writing->worker, i));
        TRY(nested_read(writing->arena, &members, member_type, &member));
        if (i > 0) TRY(put(writing, type.id == TYPE_MAP && i % 2 == 1 ? ":" : ","));
        if (type.id == TYPE_STRUCT) {
            TRY(json_append_string(writing->arena, writing->json, text_from_string(type.compound->members[i].name)));
            TRY(put(writing, ":"));
        }
        bool is_key = type.id == TYPE_MAP && i % 2 == 0;
        TRY((is_key ? append_key : append_value)(writing, member_type, &member));
    }
    return put(writing, type.id == TYPE_LIST ? "]" : "}");
}

static Status append_value(const Writing *writing, Type type, const Value *value) {
    if (value->is_null) return put(writing, "null");
    if (type_is_nested(type)) return append_nested(writing, type, value->text);
    if (type.id == TYPE_JSON) return json_append(writing->arena, writing->json, value->text);
    if (type.id != TYPE_JSONB) return append_scalar(writing, type, value, false);
    Text node;
    TRY(jsonb_open(writing->arena, value->text, &node));
    return jsonb_print(writing->worker, writing->arena, node, false, writing->json);
}

Status json_append_key(Worker *worker, Arena *arena, StringBuilder *json, Type type, const Value *value) {
    return append_key(&(Writing){worker, arena, json, false}, type, value);
}

Status json_append_value(Worker *worker, Arena *arena, StringBuilder *json, Type type, const Value *value) {
    return append_value(&(Writing){worker, arena, json, false}, type, value);
}

Status json_append_for_file(Worker *worker, Arena *arena, StringBuilder *json, Type type, const Value *value) {
    return append_value(&(Writing){worker, arena, json, true}, type, value);
}
