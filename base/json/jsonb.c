#include "base/json/jsonb.h"

#include "base/json/escape.h"
#include "base/json/number.h"
#include "base/text/utf8.h"
#include "base/values/jsonb_key.h"

enum { OFFSET_BYTES = 4, SCALE_BYTES = 2, TRAILER_ENTRY_BYTES = OFFSET_BYTES + SCALE_BYTES, EMPTY_CONTAINER_BYTES = 2 };

JsonKind jsonb_kind(Text node) {
    static const uint8_t kinds[] = {
        [JSONB_NULL] = JSON_NULL,     [JSONB_STRING] = JSON_STRING,   [JSONB_NEGATIVE] = JSON_NUMBER,
        [JSONB_ZERO] = JSON_NUMBER,   [JSONB_POSITIVE] = JSON_NUMBER, [JSONB_FALSE] = JSON_BOOLEAN,
        [JSONB_TRUE] = JSON_BOOLEAN,  [JSONB_ARRAY] = JSON_ARRAY,     [JSONB_OBJECT] = JSON_OBJECT,
        [JSONB_PADDED] = JSON_NUMBER,
    };
    return kinds[(uint8_t)node.bytes[0]];
}

static ALWAYS_INLINE const char *take_count(const char *at, uint32_t *out) {
    *out = (uint8_t)*at++;
    if (LIKELY(*out != JSONB_LONG_COUNT)) return at;
    *out = jsonb_get_integer(at, sizeof *out);
    return at + sizeof *out;
}

/* Passes a scalar, or the start of something that has nodes inside it, which it counts. */
static ALWAYS_INLINE const char *pass_head(const char *at, uint32_t *inner_count) {
    JsonbTag tag = (JsonbTag)*at++;
    *inner_count = 0;
    switch (tag) {
    case JSONB_STRING: return at + strlen(at) + 1;
    case JSONB_NEGATIVE:
    case JSONB_POSITIVE: return jsonb_skip_magnitude(at);
    case JSONB_ARRAY: return take_count(at, inner_count);
    case JSONB_OBJECT:
        at = take_count(at, inner_count);
        *inner_count *= 2;
        return at;
    case JSONB_PADDED: *inner_count = 1; return at + SCALE_BYTES;
    default: return at;
    }
}

const char *jsonb_skip(const char *node) {
    for (uint32_t pending_count = 1, inner_count; pending_count > 0; pending_count += inner_count - 1)
        node = pass_head(node, &inner_count);
    return node;
}

JsonbMembers jsonb_members(Text container) {
    JsonbMembers members = {.has_keys = container.bytes[0] == JSONB_OBJECT, .key = EMPTY_TEXT};
    members.at = take_count(container.bytes + 1, &members.remaining_count);
    return members;
}

bool jsonb_next(JsonbMembers *members) {
    if (members->remaining_count == 0) return false;
    members->remaining_count--;
    const char *start = members->at;
    if (members->has_keys) {
        members->key = text_from_string(start + 1);
        start += members->key.length + 2;
    }
    members->at = jsonb_skip(start);
    members->node = (Text){start, (size_t)(members->at - start)};
    return true;
}

bool jsonb_find_key(Text object, Text key, Text *out) {
    for (JsonbMembers members = jsonb_members(object); jsonb_next(&members);) {
        int order = jsonb_compare_keys(members.key, key);
        if (order < 0) continue;
        *out = members.node;
        return order == 0;
    }
    return false;
}

Status jsonb_open(Arena *arena, Text value, Text *node) {
    const Text key = jsonb_key(value);
    *node = value.bytes[0] == JSONB_EMPTY_DOCUMENT ? JSONB_EMPTY_ARRAY_NODE : value;
    if (LIKELY(key.length == value.length)) return STATUS_OK;
    size_t padding_count = (value.length - key.length - JSONB_TRAILER_END_BYTES) / TRAILER_ENTRY_BYTES, copied = 0;
    char *at;
    node->length = key.length + padding_count * JSONB_PADDING_BYTES;
    TRY(ARENA_BUFFER(arena, at, node->length));
    node->bytes = at;
    for (const char *entry = key.bytes + key.length; padding_count-- > 0; entry += TRAILER_ENTRY_BYTES) {
        size_t offset = jsonb_get_integer(entry, OFFSET_BYTES);
        at = mempcpy(at, key.bytes + copied, offset - copied);
        *at++ = JSONB_PADDED;
        at = mempcpy(at, entry + OFFSET_BYTES, SCALE_BYTES);
        copied = offset;
    }
    memcpy(at, key.bytes + copied, key.length - copied);
    return STATUS_OK;
}

static bool is_too_deep(Text node) {
    if (node.length <= (size_t)MAX_JSON_DEPTH * EMPTY_CONTAINER_BYTES) return false;
    uint32_t pending_counts[MAX_JSON_DEPTH + 1], depth = 0, inner_count;
    pending_counts[0] = 1;
    for (const char *at = node.bytes, *end = at + node.length; at < end;) {
        JsonbTag tag = (JsonbTag)*at;
        at = pass_head(at, &inner_count);
        if (tag == JSONB_PADDED) continue;
        while (depth > 0 && pending_counts[depth] == 0) depth--;
        pending_counts[depth]--;
        if (tag < JSONB_ARRAY) continue;
        if (++depth > MAX_JSON_DEPTH) return true;
        pending_counts[depth] = inner_count;
    }
    return false;
}

static size_t count_paddings(Text node) {
    size_t count = 0;
    uint32_t inner_count;
    if (memchr(node.bytes, JSONB_PADDED, node.length) == NULL) return 0;
    for (const char *at = node.bytes, *end = at + node.length; at < end; at = pass_head(at, &inner_count))
        count += *at == JSONB_PADDED;
    return count;
}

Status jsonb_close(Arena *arena, Text node, Text *value) {
    if (is_too_deep(node)) return json_fail_depth(arena->error);
    *value = text_equals(node, JSONB_EMPTY_ARRAY_NODE) ? (Text){"\0", 1} : node;
    size_t padding_count = count_paddings(node), key_bytes = node.length - padding_count * JSONB_PADDING_BYTES;
    if (padding_count == 0) return STATUS_OK;
    StringBuilder bytes = {0};
    char *key;
    TRY(json_extend(arena, &bytes, key_bytes + padding_count * TRAILER_ENTRY_BYTES + JSONB_TRAILER_END_BYTES, &key));
    char *next = key, *entry = key + key_bytes;
    const char *uncopied = node.bytes, *end = node.bytes + node.length;
    uint32_t inner_count;
    for (const char *at = node.bytes; at < end; at = pass_head(at, &inner_count)) {
        if (*at != JSONB_PADDED) continue;
        next = mempcpy(next, uncopied, (size_t)(at - uncopied));
        entry = mempcpy(jsonb_put_integer(entry, OFFSET_BYTES, (uint32_t)(next - key)), at + 1, SCALE_BYTES);
        uncopied = at + JSONB_PADDING_BYTES;
    }
    memcpy(next, uncopied, (size_t)(end - uncopied));
    *jsonb_put_integer(entry, OFFSET_BYTES, (uint32_t)key_bytes) = (char)JSONB_TRAILER_MARK;
    *value = (Text){key, bytes.length_bytes};
    return STATUS_OK;
}

/* Untrusted bytes. Those that return a pointer give where the node ends, or NULL if it is malformed. */

static bool has_proper_trailer(Text value) {
    size_t key_bytes = jsonb_key(value).length, previous_offset = 0;
    if (key_bytes == value.length) return true;
    if (key_bytes > value.length - JSONB_TRAILER_END_BYTES) return false;
    size_t entries_bytes = value.length - JSONB_TRAILER_END_BYTES - key_bytes;
    for (size_t at = 0; at + TRAILER_ENTRY_BYTES <= entries_bytes; at += TRAILER_ENTRY_BYTES) {
        size_t offset = jsonb_get_integer(value.bytes + key_bytes + at, OFFSET_BYTES);
        if (offset < previous_offset || offset > key_bytes) return false;
        previous_offset = offset;
    }
    return entries_bytes % TRAILER_ENTRY_BYTES == 0;
}

static const char *pass_node(const char *at, const char *end, uint32_t depth);

static const char *pass_string(const char *at, const char *end) {
    const char *terminator = memchr(at, 0, (size_t)(end - at));
    return terminator != NULL && utf8_is_valid((Text){at, (size_t)(terminator - at)}) ? terminator + 1 : NULL;
}

static const char *pass_members(const char *at, const char *end, bool has_keys, uint32_t depth) {
    uint32_t count;
    if (at == end || depth > MAX_JSON_DEPTH) return NULL;
    if ((uint8_t)*at == JSONB_LONG_COUNT && (size_t)(end - at) <= sizeof count) return NULL;
    for (at = take_count(at, &count); count > 0 && at != NULL; count--) {
        if (has_keys) at = at < end && *at == JSONB_STRING ? pass_string(at + 1, end) : NULL;
        if (at != NULL) at = pass_node(at, end, depth);
    }
    return at;
}

static const char *pass_node(const char *at, const char *end, uint32_t depth) {
    if (end - at > JSONB_PADDING_BYTES && *at == JSONB_PADDED) {
        at += JSONB_PADDING_BYTES;
        if (*at < JSONB_NEGATIVE || *at > JSONB_POSITIVE) return NULL;
    }
    if (at == end) return NULL;
    switch (*at) {
    case JSONB_NULL:
    case JSONB_ZERO:
    case JSONB_FALSE:
    case JSONB_TRUE: return at + 1;
    case JSONB_STRING: return pass_string(at + 1, end);
    case JSONB_NEGATIVE:
    case JSONB_POSITIVE: return jsonb_pass_magnitude(at + 1, end);
    case JSONB_ARRAY:
    case JSONB_OBJECT: return pass_members(at + 1, end, *at == JSONB_OBJECT, depth + 1);
    default: return NULL;
    }
}

Status jsonb_is_well_formed(Arena *arena, Text value, bool *out) {
    Text node;
    *out =
        value.length > 0 && has_proper_trailer(value) && (value.length == 1 || value.bytes[0] != JSONB_EMPTY_DOCUMENT);
    if (!*out) return STATUS_OK;
    TRY(jsonb_open(arena, value, &node));
    *out = pass_node(node.bytes, node.bytes + node.length, 0) == node.bytes + node.length;
    return STATUS_OK;
}
