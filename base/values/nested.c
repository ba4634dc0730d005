#include "base/values/nested.h"

#include <math.h>
#include <stdlib.h>

enum { ESCAPE = 1 }; /* is followed by the byte that it stands for, plus one */

static const char *find_member_end(const char *at, const char *end, Type member);

/* `at` is the first member of a value that lies inside another. */
static const char *find_end_mark(const char *at, const char *end, Type type) {
    size_t width = type.id == TYPE_LIST ? nested_member_width(type_member(type, 0)) : 0;
    if (width != 0)
        while (*at != NESTED_END) at += width;
    for (size_t i = 0; *at != NESTED_END; i++) at = find_member_end(at, end, nested_member_type(type, i));
    return at;
}

static const char *find_member_end(const char *at, const char *end, Type member) {
    size_t width = nested_member_width(member);
    if (width != 0) return at + width;
    if (*at++ == NESTED_NULL) return at;
    return (type_is_nested(member) ? find_end_mark(at, end, member) : memchr(at, NESTED_END, (size_t)(end - at))) + 1;
}

Text nested_take(Text *rest, Type member) {
    const char *start = rest->bytes;
    size_t length = (size_t)(find_member_end(start, start + rest->length, member) - start);
    *rest = (Text){start + length, rest->length - length};
    return (Text){start, length};
}

void nested_skip(Text *rest, Type member, size_t count) {
    size_t width = nested_member_width(member);
    if (width == 0) {
        for (; count > 0 && rest->length > 0; count--) nested_take(rest, member);
        return;
    }
    size_t length = MIN(count, rest->length / width) * width;
    *rest = (Text){rest->bytes + length, rest->length - length};
}

size_t nested_count(Type type, Text value) {
    if (type.id == TYPE_STRUCT) return type.compound->member_count;
    size_t width = type.id == TYPE_LIST ? nested_member_width(type_member(type, 0)) : 0, count = 0;
    if (width != 0) return value.length / width;
    while (value.length > 0) nested_take(&value, nested_member_type(type, count++));
    return count / type.compound->member_count;
}

Text nested_from_field(Type structure, Text value, uint32_t field) {
    for (uint32_t i = 0; i < field; i++) nested_take(&value, type_member(structure, i));
    return value;
}

static double double_from_order_key(int64_t key) {
    if (key == INT64_MAX) return NAN;
    uint64_t bits = key < 0 ? -(uint64_t)key | UINT64_C(1) << 63 : (uint64_t)key;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static Status unescape(Arena *arena, Text *text) {
    if (LIKELY(memchr(text->bytes, ESCAPE, text->length) == NULL)) return STATUS_OK;
    char *plain;
    TRY(ARENA_BUFFER(arena, plain, text->length));
    size_t length = 0;
    for (size_t i = 0; i < text->length; i++)
        plain[length++] = (char)(text->bytes[i] == ESCAPE ? text->bytes[++i] - 1 : text->bytes[i]);
    *text = (Text){plain, length};
    return STATUS_OK;
}

Status nested_read(Arena *arena, Text *rest, Type member, Value *out) {
    Text written = nested_take(rest, member);
    Form form = type_form(member);
    *out = (Value){.is_null = nested_is_null(written)};
    if (out->is_null) {
        if (form == FORM_TEXT) out->text = EMPTY_TEXT;
        return STATUS_OK;
    }
    const char *at = written.bytes + 1;
    switch (form) {
    case FORM_INTEGER: out->integer = nested_get_integer(at); break;
    case FORM_DOUBLE: out->real = double_from_order_key(nested_get_integer(at)); break;
    case FORM_WIDE:
        out->wide =
            (Wide)((UnsignedWide)nested_get_integer(at) << 64 | (uint64_t)(nested_get_integer(at + 8) ^ INT64_MIN));
        break;
    case FORM_TEXT:
        out->text = nested_inside(written);
        return type_is_nested(member) ? STATUS_OK : unescape(arena, &out->text);
    }
    return STATUS_OK;
}

static size_t count_escapes(Text text) {
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++) count += (uint8_t)text.bytes[i] <= ESCAPE;
    return count;
}

size_t nested_measure(Type member, const Value *value) {
    size_t width = nested_member_width(member);
    if (width != 0) return width;
    if (value->is_null) return 1;
    return 2 + value->text.length + (type_is_nested(member) ? 0 : count_escapes(value->text));
}

static char *put_text(char *at, Text text, bool is_nested) {
    if (is_nested || count_escapes(text) == 0) return mempcpy(at, text.bytes, text.length);
    for (size_t i = 0; i < text.length; i++) {
        bool is_escaped = (uint8_t)text.bytes[i] <= ESCAPE;
        if (is_escaped) *at++ = ESCAPE;
        *at++ = (char)(text.bytes[i] + is_escaped);
    }
    return at;
}

char *nested_put(char *at, Type member, const Value *value) {
    Form form = type_form(member);
    *at++ = value->is_null ? NESTED_NULL : NESTED_PRESENT;
    if (value->is_null) return form == FORM_TEXT ? at : (char *)memset(at, 0, form_bytes(form)) + form_bytes(form);
    switch (form) {
    case FORM_INTEGER: nested_put_integer(at, value->integer); break;
    case FORM_DOUBLE: nested_put_integer(at, double_order_key(value->real)); break;
    case FORM_WIDE:
        nested_put_integer(at, (int64_t)(value->wide >> 64));
        nested_put_integer(at + 8, (int64_t)value->wide ^ INT64_MIN);
        break;
    case FORM_TEXT:
        at = put_text(at, value->text, type_is_nested(member));
        *at = NESTED_END;
        return at + 1;
    }
    return at + form_bytes(form);
}

Status nested_check_length(size_t length_bytes, Error *error) {
    if (LIKELY(length_bytes <= MAX_TEXT_BYTES)) return STATUS_OK;
    return FAIL(error, SQLSTATE_LIMIT, "a list, structure or map can take at most %d bytes", MAX_TEXT_BYTES);
}

Status nested_append(Arena *arena, StringBuilder *members, Type member, const Value *value) {
    size_t length = nested_measure(member, value);
    char *at;
    TRY(nested_check_length(members->length_bytes + length, arena->error));
    TRY(string_extend(arena, members, length, &at));
    nested_put(at, member, value);
    return STATUS_OK;
}

Status nested_append_members(Arena *arena, StringBuilder *members, Text written) {
    TRY(nested_check_length(members->length_bytes + written.length, arena->error));
    return string_append(arena, members, written.bytes, written.length);
}

static int compare_members(const void *left, const void *right) {
    return text_compare(*(const Text *)left, *(const Text *)right);
}

Status map_check_keys(Arena *arena, Type map, Text value) {
    size_t count = nested_count(map, value);
    Text *keys;
    TRY(ARENA_BUFFER(arena, keys, count));
    for (size_t i = 0; i < count; i++) {
        keys[i] = nested_take(&value, type_member(map, 0));
        if (nested_is_null(keys[i]))
            return FAIL(arena->error, SQLSTATE_INVALID_PARAMETER, "a map's key cannot be NULL");
        nested_take(&value, type_member(map, 1));
    }
    qsort(keys, count, sizeof *keys, compare_members);
    for (size_t i = 1; i < count; i++)
        if (text_equals(keys[i - 1], keys[i]))
            return FAIL(arena->error, SQLSTATE_INVALID_PARAMETER, "a map cannot have the same key twice");
    return STATUS_OK;
}

uint32_t list_dimension_count(Type list) {
    return list.id == TYPE_LIST ? 1 + list_dimension_count(type_member(list, 0)) : 0;
}

Type list_leaf_type(Type list) { return list.id == TYPE_LIST ? list_leaf_type(type_member(list, 0)) : list; }

static char *copy_leaves(char *at, Type list, Text value) {
    Type element = type_member(list, 0);
    if (element.id != TYPE_LIST) return mempcpy(at, value.bytes, value.length);
    while (value.length > 0) {
        Text inner = nested_take(&value, element);
        if (!nested_is_null(inner)) at = copy_leaves(at, element, nested_inside(inner));
    }
    return at;
}

Status list_flatten(Arena *arena, Type list, Text value, Text *out) {
    *out = value;
    if (type_member(list, 0).id != TYPE_LIST || value.length == 0) return STATUS_OK;
    char *leaves;
    TRY(ARENA_BUFFER(arena, leaves, value.length));
    *out = (Text){leaves, (size_t)(copy_leaves(leaves, list, value) - leaves)};
    return STATUS_OK;
}

/* Untrusted bytes. Each returns where what it was given ends, or NULL if that is malformed. */

static const char *pass_text(const char *at, const char *end) {
    for (; at < end && *at != NESTED_END; at++)
        if (*at == ESCAPE && (++at == end || (*at != NESTED_END + 1 && *at != ESCAPE + 1))) return NULL;
    return at;
}

static const char *pass_members(const char *at, const char *end, Type type) {
    size_t count = 0;
    for (; at < end && *at != NESTED_END; count++) {
        Type member = nested_member_type(type, count);
        size_t width = nested_member_width(member);
        bool is_null = *at == NESTED_NULL, is_map_key = type.id == TYPE_MAP && count % 2 == 0;
        if ((is_null ? is_map_key : *at != NESTED_PRESENT) || width > (size_t)(end - at)) return NULL;
        at += MAX(width, 1U);
        if (is_null || width > 0) continue;
        at = type_is_nested(member) ? pass_members(at, end, member) : pass_text(at, end);
        if (at == NULL || at++ == end) return NULL;
    }
    uint32_t member_count = type.compound->member_count;
    return (type.id == TYPE_STRUCT ? count == member_count : count % member_count == 0) ? at : NULL;
}

bool nested_is_well_formed(Type type, Text value) {
    return pass_members(value.bytes, value.bytes + value.length, type) == value.bytes + value.length;
}
