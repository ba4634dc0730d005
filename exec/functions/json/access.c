/* exec/functions/json/access.c: the operators that reach into a document, and the functions that describe one. */
#include "base/convert/convert.h"
#include "exec/functions/json/kernels.h"

Status json_get_key(Call *call, uint32_t row) {
    Json json;
    TRY(call_json(call, 0, row, &json));
    TRY((call_variant(call) == STEP_AS_PATH ? json_enter_step : json_enter_key)(call->worker->scratch, &json,
                                                                                call_text(call, 1, row)));
    return return_json(call, row, json);
}

Status json_get_index(Call *call, uint32_t row) {
    Json json;
    int64_t index = call_integer(call, 1, row);
    TRY(call_json(call, 0, row, &json));
    if (call_variant(call) == STEP_AS_PATH) {
        char buffer[CONVERT_BUFFER_BYTES];
        Text step = convert_format(type_of(TYPE_BIGINT), &(Value){.integer = index}, buffer);
        TRY(json_enter_step(call->worker->scratch, &json, step));
    } else if (!json.is_parsed || json_kind(json) >= JSON_ARRAY || (index != 0 && index != -1)) {
        json_enter_index(&json, index); /* but to PostgreSQL, a scalar of JSONB is its own only element */
    }
    return return_json(call, row, json);
}

Status json_get_path(Call *call, uint32_t row) {
    Json json;
    JsonSteps steps;
    TRY(call_json(call, 0, row, &json));
    TRY(call_steps(call, 1, row, &steps));
    for (uint32_t i = 0; i < steps.count; i++) {
        if (steps.items[i].is_null) return return_null(call, row);
        TRY(json_enter_step(call->worker->scratch, &json, steps.items[i].text));
    }
    return return_json(call, row, json);
}

Status json_get_steps(Call *call, uint32_t row) {
    Json json;
    TRY(call_json(call, 0, row, &json));
    for (uint32_t i = 1; call_has(call, i); i++)
        TRY(json_enter_step(call->worker->scratch, &json, call_text(call, i, row)));
    return return_json(call, row, json);
}

Status json_typeof(Call *call, uint32_t row) {
    Json json;
    TRY(call_json(call, 0, row, &json));
    return return_text(call, row, text_from_string(json_kind_name(json_kind(json))));
}

Status json_array_length(Call *call, uint32_t row) {
    Json json;
    TRY(call_json(call, 0, row, &json));
    if (json_kind(json) == JSON_ARRAY) return return_integer(call, row, (int64_t)json_count(json));
    return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "cannot get the array length of a JSON %s",
                     json_kind_name(json_kind(json)));
}

Status json_validate(Call *call, uint32_t row) {
    JsonScanner scanner = json_scan(call_text(call, 0, row));
    JsonKind kind = json_peek(&scanner);
    Text wanted = call_text_or(call, 1, row, "value");
    bool is_scalar = text_equals(wanted, text_from_string("scalar"));
    bool fits = is_scalar ? kind < JSON_ARRAY
                          : text_equals(wanted, text_from_string("value")) ||
                                text_equals(wanted, text_from_string(json_kind_name(kind)));
    bool is_valid = fits && json_take_document(&scanner);
    if (scanner.fault == JSON_FAULT_DEPTH) return json_fail_depth(call->worker->error);
    return return_integer(call, row, is_valid);
}
