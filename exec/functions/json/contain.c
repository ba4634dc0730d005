/* exec/functions/json/contain.c: whether a JSONB document contains another, or has certain keys. */
#include "base/values/stretch.h"
#include "exec/functions/json/kernels.h"

#include <stdlib.h>

enum { MAX_UNSORTED_SEARCHES = 16 }; /* for more, sorting the array that is searched pays */

typedef struct {
    Worker *worker;
    size_t read_bytes;
} Check;

static Status check_node(Check *check, Text whole, Text part, bool *out);

/* The keys of both are sorted, so one pass does. */
static Status check_object(Check *check, Text whole, Text part, bool *out) {
    JsonbMembers present = jsonb_members(whole);
    *out = true;
    for (JsonbMembers wanted = jsonb_members(part); *out && jsonb_next(&wanted);) {
        int order = -1;
        while (order < 0 && jsonb_next(&present)) order = jsonb_compare_keys(present.key, wanted.key);
        *out = order == 0;
        if (*out) TRY(check_node(check, present.node, wanted.node, out));
    }
    return STATUS_OK;
}

static Status search_elements(Check *check, Text array, Text part, bool *out) {
    *out = false;
    for (JsonbMembers present = jsonb_members(array); !*out && jsonb_next(&present);)
        TRY(check_node(check, present.node, part, out));
    return STATUS_OK;
}

static int compare_nodes(const void *left, const void *right) {
    return text_compare(jsonb_without_padding(*(const Text *)left), jsonb_without_padding(*(const Text *)right));
}

static Status sort_elements(Arena *arena, Text array, Text **out) {
    size_t count = 0;
    TRY(ARENA_BUFFER(arena, *out, jsonb_count(array)));
    for (JsonbMembers members = jsonb_members(array); jsonb_next(&members);) (*out)[count++] = members.node;
    qsort(*out, count, sizeof **out, compare_nodes);
    return STATUS_OK;
}

static Status check_array(Check *check, Text whole, Text part, bool *out) {
    Arena *arena = check->worker->scratch;
    ArenaMark mark = arena_mark(arena);
    Text *sorted = NULL;
    if (jsonb_count(part) > MAX_UNSORTED_SEARCHES) TRY(sort_elements(arena, whole, &sorted));
    *out = true;
    for (JsonbMembers wanted = jsonb_members(part); *out && jsonb_next(&wanted);) {
        *out = sorted != NULL && bsearch(&wanted.node, sorted, jsonb_count(whole), sizeof *sorted, compare_nodes);
        if (!*out) TRY(search_elements(check, whole, wanted.node, out));
    }
    arena_rewind(arena, mark);
    return STATUS_OK;
}

static Status check_node(Check *check, Text whole, Text part, bool *out) {
    JsonKind kind = jsonb_kind(whole);
    TRY(stretch_spend(check->worker, &check->read_bytes, whole.length));
    if (kind < JSON_ARRAY || kind != jsonb_kind(part)) {
        *out = text_equals(jsonb_without_padding(whole), jsonb_without_padding(part));
        return STATUS_OK;
    }
    TRY(worker_check_stack(check->worker));
    return (kind == JSON_ARRAY ? check_array : check_object)(check, whole, part, out);
}

Status jsonb_contains(Call *call, uint32_t row) {
    Check check = {.worker = call->worker};
    uint32_t outer = call_variant(call) == IS_CONTAINED;
    Text whole, part;
    bool contains;
    TRY(call_jsonb(call, outer, row, &whole));
    TRY(call_jsonb(call, 1 - outer, row, &part));
    /* Only at the top does an array contain a bare scalar. */
    bool seeks_element = jsonb_kind(whole) == JSON_ARRAY && jsonb_kind(part) < JSON_ARRAY;
    TRY((seeks_element ? search_elements : check_node)(&check, whole, part, &contains));
    return return_integer(call, row, contains);
}

static bool is_string(Text node, Text string) {
    return jsonb_kind(node) == JSON_STRING && text_equals(jsonb_string(node), string);
}

static bool has_key(Text node, Text key) {
    Text member;
    if (jsonb_kind(node) == JSON_OBJECT) return jsonb_find_key(node, key, &member);
    if (jsonb_kind(node) != JSON_ARRAY) return is_string(node, key);
    for (JsonbMembers elements = jsonb_members(node); jsonb_next(&elements);)
        if (is_string(elements.node, key)) return true;
    return false;
}

Status jsonb_has_key(Call *call, uint32_t row) {
    Text node;
    TRY(call_jsonb(call, 0, row, &node));
    return return_integer(call, row, has_key(node, call_text(call, 1, row)));
}

Status jsonb_has_keys(Call *call, uint32_t row) {
    bool wants_all = call_variant(call) == HAS_ALL_KEYS;
    size_t read_bytes = 0;
    Text node;
    JsonSteps keys;
    TRY(call_jsonb(call, 0, row, &node));
    TRY(call_steps(call, 1, row, &keys));
    for (uint32_t i = 0; i < keys.count; i++) {
        TRY(stretch_spend(call->worker, &read_bytes, node.length));
        if (!keys.items[i].is_null && has_key(node, keys.items[i].text) != wants_all)
            return return_integer(call, row, !wants_all);
    }
    return return_integer(call, row, wants_all);
}
