/* base/convert/any.c: chooses the reader and the printer for a type. */
#include "base/convert/blob.h"
#include "base/convert/convert.h"
#include "base/convert/json.h"
#include "base/convert/label.h"
#include "base/convert/moment.h"
#include "base/convert/nested_syntax.h"
#include "base/text/utf8.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"

Status convert_from_text(Worker *worker, Arena *arena, Type type, Text text, Value *out) {
    out->is_null = false;
    switch (type.id) {
    case TYPE_LIST:
    case TYPE_STRUCT:
    case TYPE_MAP: return nested_parse(worker, arena, type, text, &out->text);
    case TYPE_ENUM: return label_parse(type, text, out, arena->error);
    case TYPE_BLOB: return blob_parse(arena, text, &out->text);
    case TYPE_JSON:
    case TYPE_JSONB: return json_parse(worker, arena, type, text, &out->text);
    case TYPE_DATE:
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ: return moment_parse(worker, type, text, out, arena->error);
    default: return convert_parse(type, text, out, arena->error);
    }
}

static Status print_short(const Worker *worker, Arena *arena, Type type, const Value *value, Text *out) {
    char buffer[CONVERT_BUFFER_BYTES];
    *out = moment_format_value(worker->context->zone, type, value, buffer);
    return out->bytes == buffer ? ALLOCATED(out->bytes = arena_copy(arena, buffer, out->length)) : STATUS_OK;
}

Status convert_to_text(Worker *worker, Arena *arena, Type type, const Value *value, Text *out) {
    switch (type.id) {
    case TYPE_LIST:
    case TYPE_STRUCT:
    case TYPE_MAP: return nested_print(worker, arena, type, value->text, out);
    case TYPE_BLOB: return blob_print(arena, value->text, out);
    case TYPE_ENUM: *out = label_of(type, value->integer); return STATUS_OK;
    case TYPE_JSON: *out = value->text; return STATUS_OK;
    case TYPE_JSONB: return jsonb_to_text(worker, arena, value->text, out);
    default: return print_short(worker, arena, type, value, out);
    }
}

bool convert_is_valid(Type type, const Value *value) {
    switch (type.id) {
    case TYPE_BOOLEAN: return (uint64_t)value->integer <= 1;
    case TYPE_DATE: return date_is_in_range(value->integer) || decimal_magnitude(value->integer) == DATE_INFINITY;
    case TYPE_TIME: return (uint64_t)value->integer <= MICROSECONDS_PER_DAY;
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ:
        return timestamp_is_in_range(value->integer) || decimal_magnitude(value->integer) == TIMESTAMP_INFINITY;
    case TYPE_VARCHAR: return value->text.length <= MAX_TEXT_BYTES && utf8_is_valid(value->text);
    case TYPE_BLOB: return value->text.length <= MAX_TEXT_BYTES;
    default: return true;
    }
}
