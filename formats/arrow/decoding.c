#include "formats/arrow/decoding.h"

#include "base/text/utf8.h"
#include "base/values/datetime.h"
#include "catalog/type_table.h"

#include <stdlib.h>

static const Decoding decodings[] = {
    {"n", STORED_NOTHING, 0, {.id = TYPE_NULL}, 0, 0},
    {"b", STORED_BITS, 0, {.id = TYPE_BOOLEAN}, 0, 0},
    {"c", STORED_SIGNED, 1, {.id = TYPE_SMALLINT}, 0, 0},
    {"s", STORED_SIGNED, 2, {.id = TYPE_SMALLINT}, 0, 0},
    {"i", STORED_SIGNED, 4, {.id = TYPE_INTEGER}, 0, 0},
    {"l", STORED_SIGNED, 8, {.id = TYPE_BIGINT}, 0, 0},
    {"C", STORED_UNSIGNED, 1, {.id = TYPE_SMALLINT}, 0, 0},
    {"S", STORED_UNSIGNED, 2, {.id = TYPE_INTEGER}, 0, 0},
    {"I", STORED_UNSIGNED, 4, {.id = TYPE_BIGINT}, 0, 0},
    {"L", STORED_UNSIGNED, 8, {.id = TYPE_DECIMAL, .precision = 20}, 0, 0},
    {"d:", STORED_SIGNED, 16, {.id = TYPE_DECIMAL}, 0, 0},
    {"e", STORED_FLOATS, 2, {.id = TYPE_REAL}, 0, 0},
    {"f", STORED_FLOATS, 4, {.id = TYPE_REAL}, 0, 0},
    {"g", STORED_FLOATS, 8, {.id = TYPE_DOUBLE}, 0, 0},
    {"u", STORED_OFFSETS, 4, {.id = TYPE_VARCHAR}, 0, 0},
    {"U", STORED_OFFSETS, 8, {.id = TYPE_VARCHAR}, 0, 0},
    {"vu", STORED_VIEWS, 16, {.id = TYPE_VARCHAR}, 0, 0},
    {"tdD", STORED_SIGNED, 4, {.id = TYPE_DATE}, 0, 0},
    {"tdm", STORED_SIGNED, 8, {.id = TYPE_DATE}, 0, MICROSECONDS_PER_DAY / 1000},
    {"tts", STORED_SIGNED, 4, {.id = TYPE_TIME}, 1000000, 0},
    {"ttm", STORED_SIGNED, 4, {.id = TYPE_TIME}, 1000, 0},
    {"ttu", STORED_SIGNED, 8, {.id = TYPE_TIME}, 0, 0},
    {"ttn", STORED_SIGNED, 8, {.id = TYPE_TIME}, 0, 1000},
    {"tss:", STORED_SIGNED, 8, {.id = TYPE_TIMESTAMP}, 1000000, 0},
    {"tsm:", STORED_SIGNED, 8, {.id = TYPE_TIMESTAMP}, 1000, 0},
    {"tsu:", STORED_SIGNED, 8, {.id = TYPE_TIMESTAMP}, 0, 0},
    {"tsn:", STORED_SIGNED, 8, {.id = TYPE_TIMESTAMP}, 0, 1000},
    {"tDs", STORED_SIGNED, 8, {.id = TYPE_INTERVAL}, 1000000, 0},
    {"tDm", STORED_SIGNED, 8, {.id = TYPE_INTERVAL}, 1000, 0},
    {"tDu", STORED_SIGNED, 8, {.id = TYPE_INTERVAL}, 0, 0},
    {"tDn", STORED_SIGNED, 8, {.id = TYPE_INTERVAL}, 0, 1000},
    {"tin", STORED_INTERVALS, 16, {.id = TYPE_INTERVAL}, 0, 1000},
    {"z", STORED_OFFSETS, 4, {.id = TYPE_BLOB}, 0, 0},
    {"Z", STORED_OFFSETS, 8, {.id = TYPE_BLOB}, 0, 0},
    {"vz", STORED_VIEWS, 16, {.id = TYPE_BLOB}, 0, 0},
    {"w:", STORED_BYTES, 0, {.id = TYPE_BLOB}, 0, 0},
    {"+s", STORED_FIELDS, 0, {.id = TYPE_STRUCT}, 0, 0},
    {"+l", STORED_LISTS, 4, {.id = TYPE_LIST}, 0, 0},
    {"+L", STORED_LISTS, 8, {.id = TYPE_LIST}, 0, 0},
    {"+w:", STORED_FIXED_LISTS, 0, {.id = TYPE_LIST}, 0, 0},
    {"+m", STORED_LISTS, 4, {.id = TYPE_MAP}, 0, 0},
};

/* "precision,scale" or "precision,scale,bits". */
static bool parse_decimal(const char *parameters, Decoding *out) {
    char *end;
    long precision = strtol(parameters, &end, 10), scale = *end == ',' ? strtol(end + 1, &end, 10) : -1;
    long bits = *end == ',' ? strtol(end + 1, &end, 10) : 128;
    if (precision < 1 || precision > MAX_DECIMAL_PRECISION || scale < 0 || scale > precision) return false;
    out->type = type_decimal((int)precision, (int)scale);
    out->width_bytes = (uint8_t)(bits / 8);
    return bits == 32 || bits == 64 || bits == 128;
}

static Text take_metadata_text(const char **at) {
    int32_t length;
    memcpy(&length, *at, sizeof length);
    *at += sizeof length + (size_t)length;
    return (Text){.bytes = *at - length, .length = (size_t)length};
}

static bool is_marked_as(const char *metadata, const char *extension) {
    int32_t pair_count = 0;
    if (metadata != NULL) memcpy(&pair_count, metadata, sizeof pair_count);
    for (const char *at = pair_count > 0 ? metadata + sizeof pair_count : NULL; pair_count > 0; pair_count--) {
        Text key = take_metadata_text(&at), value = take_metadata_text(&at);
        if (text_equals(key, text_from_string(ARROW_EXTENSION_KEY)))
            return text_equals(value, text_from_string(extension));
    }
    return false;
}

static bool find_decoding(const ArrowSchema *schema, Decoding *out) {
    for (size_t i = 0; i < COUNT_OF(decodings); i++) {
        size_t length = strlen(decodings[i].format);
        if (strncmp(schema->format, decodings[i].format, length + (decodings[i].format[length - 1] != ':')) != 0)
            continue;
        *out = decodings[i];
        if (out->type.id == TYPE_TIMESTAMP && schema->format[length] != '\0') out->type.id = TYPE_TIMESTAMPTZ;
        if (strcmp(schema->format, "w:16") == 0 && is_marked_as(schema->metadata, ARROW_UUID_EXTENSION))
            *out = (Decoding){.format = "w:16", .storage = STORED_UUIDS, .width_bytes = 16, .type.id = TYPE_UUID};
        if (out->type.id == TYPE_VARCHAR && is_marked_as(schema->metadata, ARROW_JSON_EXTENSION))
            out->type.id = TYPE_JSON;
        return out->type.id != TYPE_DECIMAL || out->type.precision != 0 || parse_decimal(schema->format + length, out);
    }
    return false;
}

static Status refuse_format(const ArrowSchema *schema, const char *name, Error *error) {
    return FAIL(error, SQLSTATE_UNSUPPORTED, "the Arrow format \"%s\" of column \"%s\" is not supported",
                schema->format, name == NULL ? "" : name);
}

static Status describe_field(Worker *worker, const ArrowSchema *field, uint32_t depth, FieldDecoding *out);

static Status describe_members(Worker *worker, const ArrowSchema *schema, uint32_t depth, FieldDecoding *out) {
    TypeTable *types = worker->context->types;
    Type *type = &out->values.type;
    TypeMember *members;
    if (depth > 2 * MAX_TYPE_DEPTH || schema->n_children < 1 ||
        schema->n_children > (type->id == TYPE_STRUCT ? MAX_TYPE_MEMBERS : 1))
        return refuse_format(schema, schema->name, worker->error);
    TRY(ARENA_ARRAY(worker->arena, out->children, schema->n_children));
    TRY(ARENA_ARRAY(worker->arena, members, schema->n_children));
    for (int64_t i = 0; i < schema->n_children; i++) {
        const char *name = schema->children[i]->name;
        TRY(describe_field(worker, schema->children[i], depth + 1, &out->children[i]));
        if (name == NULL || *name == '\0' || !utf8_is_valid(text_from_string(name)))
            TRY(ALLOCATED(name = arena_format(worker->arena, "f%d", (int)i + 1)));
        members[i] = (TypeMember){name, out->children[i].values.type};
    }
    Type first = members[0].type;
    if (type->id == TYPE_STRUCT)
        return type_table_struct(types, NULL, members, (uint32_t)schema->n_children, type, worker->error);
    if (type->id == TYPE_LIST) return type_table_list(types, first, type, worker->error);
    if (first.id != TYPE_STRUCT || first.compound->member_count != 2)
        return refuse_format(schema, schema->name, worker->error);
    return type_table_map(types, type_member(first, 0), type_member(first, 1), type, worker->error);
}

static Status describe_field(Worker *worker, const ArrowSchema *field, uint32_t depth, FieldDecoding *out) {
    const ArrowSchema *values = field->dictionary != NULL ? field->dictionary : field;
    if (values->dictionary != NULL || !find_decoding(values, &out->values) ||
        (values != field && !find_decoding(field, &out->indices)))
        return refuse_format(values, field->name, worker->error);
    if (out->values.storage == STORED_BYTES || out->values.storage == STORED_FIXED_LISTS)
        out->fixed_length = strtol(strchr(values->format, ':') + 1, NULL, 10);
    return type_is_nested(out->values.type) ? describe_members(worker, values, depth, out) : STATUS_OK;
}

Status arrow_describe_field(Worker *worker, const ArrowSchema *field, FieldDecoding *out) {
    return describe_field(worker, field, 0, out);
}
