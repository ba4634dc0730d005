/* exec/functions/json/construct.c: makes documents from other values. Each is written as text, with the blanks that
 * PostgreSQL puts there, and then parsed if it is to be JSONB. */
#include "base/convert/json.h"
#include "base/values/nested.h"
#include "base/values/stretch.h"
#include "exec/functions/json/kernels.h"

static Status put(Call *call, StringBuilder *json, const char *string) {
    return json_append(call->worker->scratch, json, text_from_string(string));
}

static Status put_value(Call *call, StringBuilder *json, Type type, Value value) {
    return json_append_value(call->worker, call->worker->scratch, json, type, &value);
}

static Status put_key(Call *call, StringBuilder *json, Type type, Value key) {
    if (json->length_bytes > 1) TRY(put(call, json, ", "));
    TRY(json_append_key(call->worker, call->worker->scratch, json, type, &key));
    return put(call, json, " : ");
}

static Status return_written(Call *call, uint32_t row, const StringBuilder *json) {
    return json_from_built(call->worker, call->worker->scratch, call->expression->type, json, &call->result.texts[row]);
}

static Value argument_value(const Call *call, uint32_t argument, uint32_t row) {
    return vector_get(&call->arguments[argument], row);
}

static Status put_compact(Call *call, StringBuilder *json, Json value, bool strips_nulls, const char *separator);

Status json_convert(Call *call, uint32_t row) {
    StringBuilder json = {0}, lines = {0};
    TRY(put_value(call, &json, call_type(call, 0), argument_value(call, 0, row)));
    if (!call_integer_or(call, 1, row, false)) return return_written(call, row, &json);
    TRY(put_compact(call, &lines, (Json){.bytes = {json.bytes, json.length_bytes}}, false, ",\n "));
    return return_written(call, row, &lines);
}

Status json_build_array(Call *call, uint32_t row) {
    StringBuilder json = {0};
    TRY(put(call, &json, "["));
    for (uint32_t i = 0; call_has(call, i); i++) {
        if (i > 0) TRY(put(call, &json, ", "));
        TRY(put_value(call, &json, call_type(call, i), argument_value(call, i, row)));
    }
    TRY(put(call, &json, "]"));
    return return_written(call, row, &json);
}

Status json_build_object(Call *call, uint32_t row) {
    StringBuilder json = {0};
    if (call->expression->argument_count % 2 != 0)
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the arguments of %s must be keys and values in turn",
                         call->expression->function->name);
    TRY(put(call, &json, "{"));
    for (uint32_t i = 0; call_has(call, i); i += 2) {
        TRY(put_key(call, &json, call_type(call, i), argument_value(call, i, row)));
        TRY(put_value(call, &json, call_type(call, i + 1), argument_value(call, i + 1, row)));
    }
    TRY(put(call, &json, "}"));
    return return_written(call, row, &json);
}

static bool has_pairs(const Call *call, uint32_t row, uint32_t key_count, uint32_t value_count) {
    Type type = call_type(call, 0);
    if (call_has(call, 1))
        return key_count == value_count && list_dimension_count(type) + list_dimension_count(call_type(call, 1)) == 2;
    if (list_dimension_count(type) == 1) return key_count % 2 == 0;
    return list_dimension_count(type) == 2 && key_count == 2 * nested_count(type, call_text(call, 0, row));
}

Status json_pair_texts(Call *call, uint32_t row) {
    bool has_two_lists = call_has(call, 1);
    JsonSteps keys, values;
    StringBuilder json = {0};
    TRY(call_steps(call, 0, row, &keys));
    values = keys;
    if (has_two_lists) TRY(call_steps(call, 1, row, &values));
    if (!has_pairs(call, row, keys.count, values.count))
        return CALL_FAIL(call, SQLSTATE_SUBSCRIPT, "%s needs one value for each key", call->expression->function->name);
    TRY(put(call, &json, "{"));
    for (uint32_t i = 0; i < keys.count; i += has_two_lists ? 1 : 2) {
        TRY(put_key(call, &json, type_of(TYPE_VARCHAR), keys.items[i]));
        TRY(put_value(call, &json, type_of(TYPE_VARCHAR), values.items[i + !has_two_lists]));
    }
    TRY(put(call, &json, "}"));
    return return_written(call, row, &json);
}

static Status put_respelt(Call *call, StringBuilder *json, Json string) {
    Value text;
    TRY(json_close(call->worker, call->worker->scratch, string, type_of(TYPE_VARCHAR), &text));
    return json_append_string(call->worker->scratch, json, text.text);
}

/* Writes JSON text anew, with no blanks but those of the separator. Unless it strips nulls, members are copied. */
static Status put_compact(Call *call, StringBuilder *json, Json value, bool strips_nulls, const char *separator) {
    Arena *arena = call->worker->scratch;
    if (json_kind(value) == JSON_STRING) return put_respelt(call, json, value);
    if (json_kind(value) < JSON_ARRAY) return json_append(arena, json, value.bytes);
    JsonWalk walk = json_walk(value);
    TRY(worker_check_stack(call->worker));
    TRY(put(call, json, walk.has_keys ? "{" : "["));
    for (size_t start = json->length_bytes; json_walk_next(&walk);) {
        Text key;
        TRY(stretch_check(call->worker, walk.count));
        if (strips_nulls && walk.has_keys && json_kind(walk.member) == JSON_NULL) continue;
        if (json->length_bytes > start) TRY(put(call, json, separator));
        if (walk.has_keys) {
            TRY(json_unescape(arena, walk.key, &key));
            TRY(json_append_string(arena, json, key));
            TRY(put(call, json, ":"));
        }
        TRY(strips_nulls ? put_compact(call, json, walk.member, true, separator)
                         : json_append(arena, json, walk.member.bytes));
    }
    return put(call, json, walk.has_keys ? "}" : "]");
}

Status json_strip_nulls(Call *call, uint32_t row) {
    StringBuilder json = {0};
    Json document, text = {0};
    TRY(call_json(call, 0, row, &document));
    TRY(json_spell(call->worker, call->worker->scratch, document, &text.bytes));
    TRY(put_compact(call, &json, text, true, ","));
    return return_written(call, row, &json);
}

Status jsonb_pretty(Call *call, uint32_t row) {
    StringBuilder text = {0};
    Text node;
    TRY(call_jsonb(call, 0, row, &node));
    TRY(jsonb_print(call->worker, call->worker->scratch, node, true, &text));
    return return_built(call, row, &text);
}
