#include "base/json/builder.h"

#include "base/json/escape.h"
#include "base/json/number.h"
#include "base/values/stretch.h"

#include <stdlib.h>

enum { SHORT_HEAD_BYTES = 2, MAX_INSERTION_SORTED = 24 };

static ALWAYS_INLINE Status extend(JsonbBuilder *builder, size_t length_bytes, char **out) {
    StringBuilder *nodes = &builder->nodes;
    TRY(stretch_check(builder->worker, builder->step_count++));
    if (UNLIKELY(nodes->length_bytes + length_bytes >= MIN(nodes->capacity_bytes, (size_t)MAX_TEXT_BYTES)))
        return json_extend(builder->arena, nodes, length_bytes, out);
    *out = nodes->bytes + nodes->length_bytes;
    nodes->length_bytes += length_bytes;
    return STATUS_OK;
}

Status jsonb_put_node(JsonbBuilder *builder, Text node) {
    char *at;
    TRY(extend(builder, node.length, &at));
    memcpy(at, node.bytes, node.length);
    return STATUS_OK;
}

static ALWAYS_INLINE Status put_checked_string(JsonbBuilder *builder, Text string) {
    char *at;
    TRY(extend(builder, string.length + 2, &at));
    *at++ = JSONB_STRING;
    *(char *)mempcpy(at, string.bytes, string.length) = '\0';
    return STATUS_OK;
}

Status jsonb_put_string(JsonbBuilder *builder, Text string) {
    if (memchr(string.bytes, '\0', string.length) != NULL) return json_fail_zero_character(builder->arena->error);
    return put_checked_string(builder, string);
}

Status jsonb_begin(JsonbBuilder *builder, JsonbLevel *out) {
    char *head;
    *out = (JsonbLevel){builder->nodes.length_bytes, builder->pairs.count};
    TRY(worker_check_stack(builder->worker)); /* for the callers, which recurse */
    return extend(builder, SHORT_HEAD_BYTES, &head);
}

Status jsonb_put_key(JsonbBuilder *builder, Text key) {
    JsonbPair pair = {.start = (uint32_t)builder->nodes.length_bytes, .key_bytes = (uint32_t)key.length};
    TRY(LIST_APPEND(builder->arena, builder->pairs, pair));
    return jsonb_put_string(builder, key);
}

static Status write_head(JsonbBuilder *builder, JsonbLevel level, JsonbTag tag, size_t count) {
    if (count >= JSONB_LONG_COUNT) {
        size_t moved_bytes = builder->nodes.length_bytes - level.start - SHORT_HEAD_BYTES;
        char *added;
        TRY(extend(builder, sizeof(uint32_t), &added));
        char *members = added - moved_bytes;
        memmove(members + sizeof(uint32_t), members, moved_bytes);
        jsonb_put_integer(members, sizeof(uint32_t), (uint32_t)count);
    }
    builder->nodes.bytes[level.start] = (char)tag;
    builder->nodes.bytes[level.start + 1] = (char)MIN(count, (size_t)JSONB_LONG_COUNT);
    return STATUS_OK;
}

Status jsonb_end_array(JsonbBuilder *builder, JsonbLevel level, size_t element_count) {
    return write_head(builder, level, JSONB_ARRAY, element_count);
}

static inline int compare_keys(const char *nodes, const JsonbPair *left, const JsonbPair *right) {
    return jsonb_compare_keys((Text){nodes + left->start + 1, left->key_bytes},
                              (Text){nodes + right->start + 1, right->key_bytes});
}

static int compare_pairs(const void *left, const void *right, void *nodes) {
    const JsonbPair *first = left, *second = right;
    int order = compare_keys(nodes, first, second);
    return order != 0 ? order : (first->start > second->start) - (first->start < second->start);
}

/* Equal keys keep their order. */
static void sort_pairs(char *nodes, JsonbPair *pairs, size_t count) {
    if (count > MAX_INSERTION_SORTED) {
        qsort_r(pairs, count, sizeof *pairs, compare_pairs, nodes);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        JsonbPair pair = pairs[i];
        size_t place = i;
        for (; place > 0 && compare_keys(nodes, &pairs[place - 1], &pair) > 0; place--) pairs[place] = pairs[place - 1];
        pairs[place] = pair;
    }
}

/* Rewrites the object's pairs in order, without those whose key comes again, and says how many that leaves. */
static Status reorder_pairs(JsonbBuilder *builder, JsonbPair *pairs, size_t count, size_t *kept_count) {
    char *nodes = builder->nodes.bytes, *sorted;
    size_t start = pairs[0].start, end = builder->nodes.length_bytes;
    for (size_t i = 0; i < count; i++)
        pairs[i].length_bytes = (i + 1 < count ? pairs[i + 1].start : (uint32_t)end) - pairs[i].start;
    sort_pairs(nodes, pairs, count);
    builder->spare.length_bytes = 0;
    TRY(string_extend(builder->arena, &builder->spare, end - start, &sorted));
    char *at = sorted;
    *kept_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (i + 1 < count && compare_keys(nodes, &pairs[i], &pairs[i + 1]) == 0) continue;
        at = mempcpy(at, nodes + pairs[i].start, pairs[i].length_bytes);
        ++*kept_count;
    }
    memcpy(nodes + start, sorted, (size_t)(at - sorted));
    builder->nodes.length_bytes = start + (size_t)(at - sorted);
    return STATUS_OK;
}

Status jsonb_end_object(JsonbBuilder *builder, JsonbLevel level) {
    size_t count = builder->pairs.count - level.first_pair;
    builder->pairs.count = level.first_pair;
    for (size_t i = 1; i < count; i++) {
        JsonbPair *pairs = builder->pairs.items + level.first_pair;
        if (compare_keys(builder->nodes.bytes, &pairs[i - 1], &pairs[i]) < 0) continue;
        TRY(reorder_pairs(builder, pairs, count, &count));
        break;
    }
    return write_head(builder, level, JSONB_OBJECT, count);
}

static Status put_scanned_array(JsonbBuilder *builder, JsonScanner *scanner) {
    JsonbLevel level;
    size_t count = 0;
    TRY(jsonb_begin(builder, &level));
    for (; scanner->fault == JSON_FAULT_NONE && json_next_element(scanner, count == 0); count++)
        TRY(jsonb_put_scanned(builder, scanner));
    return jsonb_end_array(builder, level, count);
}

static Status put_scanned_object(JsonbBuilder *builder, JsonScanner *scanner) {
    JsonbLevel level;
    JsonString written;
    TRY(jsonb_begin(builder, &level));
    for (bool is_first = true; scanner->fault == JSON_FAULT_NONE && json_next_member(scanner, is_first, &written);
         is_first = false) {
        Text key;
        TRY(json_unescape(builder->arena, written, &key));
        TRY(jsonb_put_key(builder, key));
        TRY(jsonb_put_scanned(builder, scanner));
    }
    return jsonb_end_object(builder, level);
}

static Status put_scanned_scalar(JsonbBuilder *builder, JsonScanner *scanner, JsonKind kind) {
    JsonString string;
    JsonNumber number;
    Text text;
    bool is_true;
    switch (kind) {
    case JSON_STRING:
        if (!json_take_string(scanner, &string)) return STATUS_OK;
        TRY(json_unescape(builder->arena, string, &text));
        return put_checked_string(builder, text);
    case JSON_NUMBER:
        if (!json_take_number(scanner, &number)) return STATUS_OK;
        TRY(stretch_check(builder->worker, builder->step_count++));
        return jsonb_append_number(builder->arena, &builder->nodes, &number);
    case JSON_INVALID: json_refuse(scanner, JSON_FAULT_VALUE); return STATUS_OK;
    default:
        if (!json_take_word(scanner, &is_true)) return STATUS_OK;
        return jsonb_put_node(builder, kind == JSON_NULL ? JSONB_NULL_NODE : jsonb_boolean_node(is_true));
    }
}

Status jsonb_put_scanned(JsonbBuilder *builder, JsonScanner *scanner) {
    JsonKind kind = json_peek(scanner);
    if (kind < JSON_ARRAY) return put_scanned_scalar(builder, scanner, kind);
    if (!json_enter(scanner)) return STATUS_OK;
    return kind == JSON_ARRAY ? put_scanned_array(builder, scanner) : put_scanned_object(builder, scanner);
}
