#include "exec/functions/json/document.h"

#include "base/convert/convert.h"
#include "base/convert/scanner.h"
#include "base/values/nested.h"
#include "base/values/stretch.h"
#include "exec/functions/loop.h"

Status json_open(Arena *arena, Type type, Text value, Json *out) {
    out->is_parsed = type.id == TYPE_JSONB;
    if (out->is_parsed) return jsonb_open(arena, value, &out->bytes);
    out->bytes = text_trim_blanks(value);
    return STATUS_OK;
}

JsonKind json_kind(Json json) {
    if (json_is_missing(json)) return JSON_INVALID;
    return json.is_parsed ? jsonb_kind(json.bytes) : json_kinds[(uint8_t)json.bytes.bytes[0]];
}

JsonWalk json_walk(Json container) {
    JsonWalk walk = {.has_keys = json_kind(container) == JSON_OBJECT, .member.is_parsed = container.is_parsed};
    if (container.is_parsed) {
        walk.parsed = jsonb_members(container.bytes);
    } else {
        walk.scanner = json_scan(container.bytes);
        json_enter(&walk.scanner);
    }
    return walk;
}

bool json_walk_next(JsonWalk *walk) {
    bool has_more;
    if (walk->member.is_parsed) {
        has_more = jsonb_next(&walk->parsed);
        walk->key.written = walk->parsed.key;
        walk->member.bytes = walk->parsed.node;
    } else {
        has_more = (walk->has_keys ? json_next_member(&walk->scanner, walk->count == 0, &walk->key)
                                   : json_next_element(&walk->scanner, walk->count == 0)) &&
                   json_take_value(&walk->scanner, &walk->member.bytes);
    }
    walk->count += has_more;
    return has_more;
}

size_t json_count(Json container) {
    if (container.is_parsed) return jsonb_count(container.bytes);
    JsonWalk walk = json_walk(container);
    while (json_walk_next(&walk)) continue;
    return walk.count;
}

Status json_enter_key(Arena *arena, Json *json, Text key) {
    const Json object = *json;
    Text found;
    json->bytes = EMPTY_TEXT;
    if (json_kind(object) != JSON_OBJECT) return STATUS_OK;
    if (object.is_parsed) {
        if (jsonb_find_key(object.bytes, key, &found)) json->bytes = found;
        return STATUS_OK;
    }
    for (JsonWalk walk = json_walk(object); json_walk_next(&walk);) { /* of equal keys, the last counts */
        TRY(json_unescape(arena, walk.key, &found));
        if (text_equals(found, key)) *json = walk.member;
    }
    return STATUS_OK;
}

void json_enter_index(Json *json, int64_t index) {
    const Json array = *json;
    json->bytes = EMPTY_TEXT;
    if (json_kind(array) != JSON_ARRAY) return;
    if (index < 0) index += (int64_t)json_count(array);
    for (JsonWalk walk = json_walk(array); index >= 0 && json_walk_next(&walk);)
        if (index-- == 0) *json = walk.member;
}

bool json_read_index(Text step, int64_t *out) {
    Scanner scanner = scanner_make(step);
    scanner_skip_blanks(&scanner);
    bool is_negative = scanner_take_sign(&scanner);
    if (scanner_take_digits(&scanner, MAX_NARROW_DECIMAL_PRECISION, out) == 0) return false;
    if (is_negative) *out = -*out;
    return scanner_is_done(&scanner) && *out == (int32_t)*out;
}

Status json_enter_step(Arena *arena, Json *json, Text step) {
    int64_t index;
    if (json_kind(*json) != JSON_ARRAY || !json_read_index(step, &index)) return json_enter_key(arena, json, step);
    json_enter_index(json, index);
    return STATUS_OK;
}

Status json_spell(Worker *worker, Arena *arena, Json json, Text *out) {
    StringBuilder text = {0};
    *out = json.bytes;
    if (!json.is_parsed) return STATUS_OK;
    TRY(jsonb_print(worker, arena, json.bytes, false, &text));
    *out = (Text){text.bytes, text.length_bytes};
    return STATUS_OK;
}

Status json_close(Worker *worker, Arena *arena, Json json, Type type, Value *out) {
    JsonKind kind = json_kind(json);
    *out =
        (Value){.text = json.bytes, .is_null = kind == JSON_INVALID || (kind == JSON_NULL && type.id == TYPE_VARCHAR)};
    if (out->is_null) return STATUS_OK;
    if (type.id == TYPE_JSONB) return jsonb_close(arena, json.bytes, &out->text);
    if (type.id == TYPE_JSON || kind != JSON_STRING) return json_spell(worker, arena, json, &out->text);
    Text inside = jsonb_string(json.bytes); /* in either form, a byte stands at each end */
    bool has_escapes = !json.is_parsed && memchr(inside.bytes, '\\', inside.length) != NULL;
    return json_unescape(arena, (JsonString){inside, has_escapes}, &out->text);
}

Status return_json(Call *call, uint32_t row, Json json) {
    Value value;
    TRY(json_close(call->worker, call->worker->scratch, json, call->expression->type, &value));
    return value.is_null ? return_null(call, row) : return_text(call, row, value.text);
}

static bool borrows_document(const Call *call, uint32_t row) {
    if (!call_has(call, 0) || call->arguments[0].form != FORM_TEXT) return false;
    Text document = call_text(call, 0, row);
    return (uintptr_t)call->result.texts[row].bytes - (uintptr_t)document.bytes < document.length;
}

static Status run_rows(Call *call, Arena *lasting) {
    RowKernel *kernel = call_entry(call)->row_kernel;
    bool reads_text = call_has(call, 0) && call->arguments[0].form == FORM_TEXT;
    size_t read_bytes = 0;
    FOR_EACH_ROW(call, row) {
        if (reads_text) TRY(stretch_spend(call->worker, &read_bytes, call_text(call, 0, row).length));
        TRY(kernel(call, row));
        if (call->result.form == FORM_TEXT && !borrows_document(call, row)) {
            Text *result = &call->result.texts[row];
            TRY(ALLOCATED(result->bytes = arena_copy(lasting, result->bytes, result->length)));
        }
        arena_reset(call->worker->scratch);
    }
    return STATUS_OK;
}

Status json_each_row(Call *call) {
    Worker *worker = call->worker;
    Arena *lasting = worker->scratch, brief = arena_make(worker->budget, worker->error);
    worker->scratch = &brief;
    Status status = run_rows(call, lasting);
    worker->scratch = lasting;
    arena_free(&brief);
    if (status != STATUS_OK && error_is_about_data(worker->error))
        worker->error->position_bytes = call->expression->position_bytes;
    return status;
}

Status call_steps(Call *call, uint32_t argument, uint32_t row, JsonSteps *out) {
    Arena *arena = call->worker->scratch;
    Text leaves;
    *out = (JsonSteps){0};
    TRY(list_flatten(arena, call_type(call, argument), call_text(call, argument, row), &leaves));
    while (leaves.length > 0) {
        Value step;
        TRY(stretch_check(call->worker, out->count));
        TRY(nested_read(arena, &leaves, type_of(TYPE_VARCHAR), &step));
        TRY(LIST_APPEND(arena, *out, step));
    }
    return STATUS_OK;
}
