/* base/convert/json_text.c: the input and output of JSON and JSONB. */
#include "base/convert/convert.h"
#include "base/convert/json.h"
#include "base/json/builder.h"
#include "base/json/escape.h"
#include "base/text/utf8.h"

#include <stdio.h>

static Status report_fault(const JsonScanner *scanner, Type type, Text text, Error *error) {
    if (scanner->fault == JSON_FAULT_DEPTH) return json_fail_depth(error);
    char detail[128];
    snprintf(detail, sizeof detail, "%s at character %zu.", json_describe_fault(scanner->fault),
             utf8_count((Text){text.bytes, (size_t)(scanner->at - text.bytes)}) + 1);
    return convert_fail_syntax(type, text, detail, error);
}

Status json_parse(Worker *worker, Arena *arena, Type type, Text text, Text *out) {
    JsonScanner scanner = json_scan(text);
    if (type.id == TYPE_JSON) {
        *out = text;
        return json_take_document(&scanner) ? STATUS_OK : report_fault(&scanner, type, text, arena->error);
    }
    JsonbBuilder builder = {.worker = worker, .arena = arena};
    TRY(jsonb_put_scanned(&builder, &scanner));
    if (!json_finish(&scanner)) return report_fault(&scanner, type, text, arena->error);
    return jsonb_close(arena, jsonb_built(&builder), out);
}

Status jsonb_to_text(Worker *worker, Arena *arena, Text value, Text *out) {
    StringBuilder text = {0};
    TRY(jsonb_open(arena, value, &value));
    TRY(jsonb_print(worker, arena, value, false, &text));
    *out = (Text){text.bytes, text.length_bytes};
    return STATUS_OK;
}

Status json_from_built(Worker *worker, Arena *arena, Type type, const StringBuilder *json, Text *out) {
    *out = (Text){json->bytes, json->length_bytes};
    bool may_be_too_deep = out->length > (size_t)2 * MAX_JSON_DEPTH;
    return type.id == TYPE_JSONB || may_be_too_deep ? json_parse(worker, arena, type, *out, out) : STATUS_OK;
}
