/* exec/functions/json/edit.c: makes a JSONB document from another, with a part added, replaced or removed. */
#include "base/convert/json.h"
#include "base/json/builder.h"
#include "base/text/utf8.h"
#include "exec/functions/json/kernels.h"

#include <stdlib.h>

static JsonbBuilder start_builder(const Call *call) {
    return (JsonbBuilder){.worker = call->worker, .arena = call->worker->scratch};
}

static Status put_member(JsonbBuilder *builder, const JsonbMembers *members) {
    if (members->has_keys) TRY(jsonb_put_key(builder, members->key));
    return jsonb_put_node(builder, members->node);
}

static Status end_level(JsonbBuilder *builder, JsonbLevel level, bool has_keys, size_t element_count) {
    return has_keys ? jsonb_end_object(builder, level) : jsonb_end_array(builder, level, element_count);
}

/* Two objects are merged. Otherwise, whatever is no array counts as an array of itself. */
Status jsonb_concatenate(Call *call, uint32_t row) {
    JsonbBuilder builder = start_builder(call);
    JsonbLevel level;
    Text sides[2];
    size_t count = 0;
    TRY(call_jsonb(call, 0, row, &sides[0]));
    TRY(call_jsonb(call, 1, row, &sides[1]));
    bool are_objects = jsonb_kind(sides[0]) == JSON_OBJECT && jsonb_kind(sides[1]) == JSON_OBJECT;
    TRY(jsonb_begin(&builder, &level));
    for (size_t i = 0; i < COUNT_OF(sides); i++) {
        if (are_objects || jsonb_kind(sides[i]) == JSON_ARRAY) {
            for (JsonbMembers members = jsonb_members(sides[i]); jsonb_next(&members); count++)
                TRY(put_member(&builder, &members));
        } else {
            TRY(jsonb_put_node(&builder, sides[i]));
            count++;
        }
    }
    TRY(end_level(&builder, level, are_objects, count));
    return return_jsonb(call, row, jsonb_built(&builder));
}

static Status open_container(Call *call, uint32_t row, const char *action, Text *out) {
    TRY(call_jsonb(call, 0, row, out));
    if (jsonb_kind(*out) >= JSON_ARRAY) return STATUS_OK;
    return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "cannot %s a JSON %s", action, json_kind_name(jsonb_kind(*out)));
}

/* NULL comes last. */
static int compare_texts(const void *left, const void *right) {
    const Value *first = left, *second = right;
    if (first->is_null || second->is_null) return first->is_null - second->is_null;
    return text_compare(first->text, second->text);
}

/* Leaves out the members of an object that have one of these sorted keys, or the strings of an array that are one. */
static Status remove_keys(Call *call, uint32_t row, const Value *keys, size_t key_count) {
    JsonbBuilder builder = start_builder(call);
    JsonbLevel level;
    Text container;
    size_t count = 0;
    TRY(open_container(call, row, "delete from", &container));
    TRY(jsonb_begin(&builder, &level));
    JsonbMembers members = jsonb_members(container);
    while (jsonb_next(&members)) {
        if (key_count > 0 && (members.has_keys || jsonb_kind(members.node) == JSON_STRING)) {
            Value name = {.text = members.has_keys ? members.key : jsonb_string(members.node)};
            if (bsearch(&name, keys, key_count, sizeof *keys, compare_texts) != NULL) continue;
        }
        TRY(put_member(&builder, &members));
        count++;
    }
    TRY(end_level(&builder, level, members.has_keys, count));
    return return_jsonb(call, row, jsonb_built(&builder));
}

Status jsonb_remove_key(Call *call, uint32_t row) {
    return remove_keys(call, row, &(Value){.text = call_text(call, 1, row)}, 1);
}

Status jsonb_remove_keys(Call *call, uint32_t row) {
    JsonSteps keys;
    TRY(call_steps(call, 1, row, &keys));
    if (keys.count > 1) qsort(keys.items, keys.count, sizeof *keys.items, compare_texts);
    return remove_keys(call, row, keys.items, keys.count);
}

typedef enum { EDIT_REMOVE, EDIT_REPLACE, EDIT_REPLACE_OR_ADD, EDIT_INSERT_BEFORE, EDIT_INSERT_AFTER } EditKind;

/* A change at the end of a path. If an earlier step leads nowhere, nothing changes. */
typedef struct {
    Call *call;
    JsonbBuilder builder;
    EditKind kind;
    JsonSteps steps;
    Text value;
} Edit;

static bool adds_missing(const Edit *edit, uint32_t depth) {
    return edit->kind >= EDIT_REPLACE_OR_ADD && depth + 1 >= edit->steps.count;
}

static Status edit_node(Edit *edit, Text node, uint32_t depth);

static Status edit_object(Edit *edit, Text object, uint32_t depth) {
    JsonbBuilder *builder = &edit->builder;
    JsonbLevel level;
    Text key = edit->steps.items[depth].text;
    bool is_last = depth + 1 == edit->steps.count, is_found = false;
    TRY(jsonb_begin(builder, &level));
    for (JsonbMembers members = jsonb_members(object); jsonb_next(&members);) {
        if (!text_equals(members.key, key)) {
            TRY(put_member(builder, &members));
            continue;
        }
        is_found = true;
        if (is_last && edit->kind == EDIT_REMOVE) continue;
        if (is_last && edit->kind >= EDIT_INSERT_BEFORE) {
            error_set(edit->call->worker->error, SQLSTATE_INVALID_PARAMETER, NO_POSITION,
                      "cannot replace existing key \"%.*s\"", TEXT_EXCERPT(key));
            return HINT(edit->call->worker->error, "Use jsonb_set to replace its value.");
        }
        TRY(jsonb_put_key(builder, key));
        TRY(is_last ? jsonb_put_node(builder, edit->value) : edit_node(edit, members.node, depth + 1));
    }
    if (!is_found && adds_missing(edit, depth)) {
        TRY(jsonb_put_key(builder, key));
        TRY(jsonb_put_node(builder, edit->value));
    }
    return jsonb_end_object(builder, level);
}

static Status put_counted(Edit *edit, Text node, size_t *count) {
    ++*count;
    return jsonb_put_node(&edit->builder, node);
}

static Status edit_array(Edit *edit, Text array, uint32_t depth, int64_t index) {
    JsonbMembers elements = jsonb_members(array);
    JsonbLevel level;
    const int64_t length = elements.remaining_count;
    size_t count = 0;
    if (index < 0) index += length;
    TRY(jsonb_begin(&edit->builder, &level));
    if (index < 0 && adds_missing(edit, depth)) TRY(put_counted(edit, edit->value, &count));
    for (int64_t i = 0; jsonb_next(&elements); i++) {
        if (i != index) {
            TRY(put_counted(edit, elements.node, &count));
        } else if (depth + 1 < edit->steps.count) {
            TRY(edit_node(edit, elements.node, depth + 1));
            count++;
        } else {
            if (edit->kind == EDIT_INSERT_AFTER) TRY(put_counted(edit, elements.node, &count));
            if (edit->kind != EDIT_REMOVE) TRY(put_counted(edit, edit->value, &count));
            if (edit->kind == EDIT_INSERT_BEFORE) TRY(put_counted(edit, elements.node, &count));
        }
    }
    if (index >= length && adds_missing(edit, depth)) TRY(put_counted(edit, edit->value, &count));
    return jsonb_end_array(&edit->builder, level, count);
}

static Status edit_node(Edit *edit, Text node, uint32_t depth) {
    const Value *step = &edit->steps.items[depth];
    int64_t index;
    if (step->is_null)
        return CALL_FAIL(edit->call, SQLSTATE_NULL_NOT_ALLOWED, "step %u of the path is NULL", depth + 1);
    if (jsonb_kind(node) == JSON_OBJECT) return edit_object(edit, node, depth);
    if (jsonb_kind(node) != JSON_ARRAY) return jsonb_put_node(&edit->builder, node);
    if (json_read_index(step->text, &index)) return edit_array(edit, node, depth, index);
    return CALL_FAIL(edit->call, SQLSTATE_INVALID_TEXT,
                     "step %u of the path meets an array, and is not an integer: \"%.*s\"", depth + 1,
                     TEXT_EXCERPT(step->text));
}

static Status edit_at_path(Call *call, uint32_t row, EditKind kind) {
    Edit edit = {.call = call, .builder = start_builder(call), .kind = kind};
    Text document;
    TRY(open_container(call, row, kind == EDIT_REMOVE ? "delete a path in" : "set a path in", &document));
    TRY(call_steps(call, 1, row, &edit.steps));
    if (kind != EDIT_REMOVE) TRY(call_jsonb(call, 2, row, &edit.value));
    if (edit.steps.count == 0 || (jsonb_count(document) == 0 && kind < EDIT_REPLACE_OR_ADD))
        return return_text(call, row, call_text(call, 0, row));
    TRY(edit_node(&edit, document, 0));
    return return_jsonb(call, row, jsonb_built(&edit.builder));
}

Status jsonb_remove_path(Call *call, uint32_t row) { return edit_at_path(call, row, EDIT_REMOVE); }

Status jsonb_set(Call *call, uint32_t row) {
    return edit_at_path(call, row, call_integer_or(call, 3, row, true) ? EDIT_REPLACE_OR_ADD : EDIT_REPLACE);
}

Status jsonb_insert(Call *call, uint32_t row) {
    return edit_at_path(call, row, call_integer_or(call, 3, row, false) ? EDIT_INSERT_AFTER : EDIT_INSERT_BEFORE);
}

Status jsonb_remove_index(Call *call, uint32_t row) {
    Edit edit = {.call = call, .builder = start_builder(call), .kind = EDIT_REMOVE};
    Text array;
    TRY(open_container(call, row, "delete from", &array));
    if (jsonb_kind(array) == JSON_OBJECT)
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "cannot delete from a JSON object by an integer index");
    TRY(edit_array(&edit, array, 0, call_integer(call, 1, row)));
    return return_jsonb(call, row, jsonb_built(&edit.builder));
}
