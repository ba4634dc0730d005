/* exec/functions/json/unnest.c: a document's members as a list, which the binder turns into rows. */
#include "base/convert/json.h"
#include "base/values/nested.h"
#include "base/values/stretch.h"
#include "exec/functions/json/kernels.h"

static Status open_as(Call *call, uint32_t argument, uint32_t row, JsonKind kind, Json *out) {
    TRY(call_json(call, argument, row, out));
    if (json_kind(*out) == kind) return STATUS_OK;
    return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "%s takes a JSON %s, not a JSON %s",
                     call->expression->function->name, json_kind_name(kind), json_kind_name(json_kind(*out)));
}

static Status append_member(Call *call, StringBuilder *list, Type type, const JsonWalk *walk) {
    Value value;
    TRY(stretch_check(call->worker, walk->count));
    TRY(json_close(call->worker, call->worker->scratch, walk->member, type, &value));
    return nested_append(call->worker->scratch, list, type, &value);
}

static Status append_key(Call *call, StringBuilder *list, const JsonWalk *walk) {
    Value key = {.is_null = false};
    TRY(stretch_check(call->worker, walk->count));
    TRY(json_unescape(call->worker->scratch, walk->key, &key.text));
    return nested_append(call->worker->scratch, list, type_of(TYPE_VARCHAR), &key);
}

Status json_list_elements(Call *call, uint32_t row) {
    StringBuilder list = {0};
    Json array;
    TRY(open_as(call, 0, row, JSON_ARRAY, &array));
    for (JsonWalk walk = json_walk(array); json_walk_next(&walk);)
        TRY(append_member(call, &list, type_member(call->expression->type, 0), &walk));
    return return_built(call, row, &list);
}

Status json_list_entries(Call *call, uint32_t row) {
    Type entry_type = type_member(call->expression->type, 0);
    StringBuilder list = {0}, entry = {0};
    Json object;
    TRY(open_as(call, 0, row, JSON_OBJECT, &object));
    for (JsonWalk walk = json_walk(object); json_walk_next(&walk); entry.length_bytes = 0) {
        TRY(append_key(call, &entry, &walk));
        TRY(append_member(call, &entry, type_member(entry_type, 1), &walk));
        TRY(nested_append(call->worker->scratch, &list, entry_type, &(Value){.text = nested_finish(&entry)}));
    }
    return return_built(call, row, &list);
}

Status json_return_keys(Call *call, uint32_t row, Json object) {
    StringBuilder list = {0};
    for (JsonWalk walk = json_walk(object); json_walk_next(&walk);) TRY(append_key(call, &list, &walk));
    return return_built(call, row, &list);
}

Status json_list_keys(Call *call, uint32_t row) {
    Json object;
    TRY(open_as(call, 0, row, JSON_OBJECT, &object));
    return json_return_keys(call, row, object);
}

/* The first argument has the record's type, and its values for the keys that the object lacks. */
static Status fill_record(Call *call, uint32_t row, Json object, Text *out) {
    Value defaults = vector_get(&call->arguments[0], row);
    Text text;
    if (json_kind(object) != JSON_OBJECT)
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "%s cannot make a record from a JSON %s",
                         call->expression->function->name, json_kind_name(json_kind(object)));
    TRY(json_spell(call->worker, call->worker->scratch, object, &text));
    return json_to_structure(call->worker, call->worker->scratch, text, call_type(call, 0), &defaults, out);
}

Status json_populate_record(Call *call, uint32_t row) {
    Json object;
    if (vector_is_null(&call->arguments[1], row))
        return vector_is_null(&call->arguments[0], row) ? return_null(call, row)
                                                        : return_text(call, row, call_text(call, 0, row));
    TRY(call_json(call, 1, row, &object));
    return fill_record(call, row, object, &call->result.texts[row]);
}

Status json_populate_records(Call *call, uint32_t row) {
    StringBuilder list = {0};
    Json array;
    if (vector_is_null(&call->arguments[1], row)) return return_null(call, row);
    TRY(open_as(call, 1, row, JSON_ARRAY, &array));
    for (JsonWalk walk = json_walk(array); json_walk_next(&walk);) {
        Value record = {.is_null = false};
        TRY(stretch_check(call->worker, walk.count));
        TRY(fill_record(call, row, walk.member, &record.text));
        TRY(nested_append(call->worker->scratch, &list, call_type(call, 0), &record));
    }
    return return_built(call, row, &list);
}
