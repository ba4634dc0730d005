#include "formats/arrow/import.h"

#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"
#include "base/values/half_float.h"
#include "base/values/nested.h"
#include "base/values/stretch.h"
#include "catalog/type_table.h"
#include "storage/table.h"

#include <stdlib.h>

typedef enum {
    STORED_NOTHING,
    STORED_BITS,
    STORED_SIGNED,
    STORED_UNSIGNED,
    STORED_FLOATS,
    STORED_OFFSETS,
    STORED_VIEWS,
    STORED_INTERVALS,
    STORED_UUIDS,
    STORED_BYTES,       /* of a fixed length */
    STORED_FIELDS,      /* in the children */
    STORED_LISTS,       /* offsets into the child */
    STORED_FIXED_LISTS, /* of one length, in the child */
} Storage;

typedef struct {
    const char *format; /* one that ends in a colon is a prefix */
    Storage storage;
    uint8_t width_bytes;
    Type type;
    int64_t multiplier, divisor; /* from the unit stored to the type's; 0 for 1 */
} Decoding;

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

typedef struct FieldDecoding {
    Decoding values;
    Decoding indices; /* of a dictionary; else its format is NULL */
    int64_t fixed_length;
    struct FieldDecoding *children;
} FieldDecoding;

/* Schemas. */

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

/* Values. Arrow does not promise that buffers are aligned. */

static bool test_bit(const void *bits, int64_t position) {
    return ((const uint8_t *)bits)[position / 8] >> position % 8 & 1;
}

static bool is_null(const ArrowArray *array, int64_t at) {
    return array->n_buffers == 0 ||
           (array->null_count != 0 && array->buffers[0] != NULL && !test_bit(array->buffers[0], at));
}

#define LOAD(T, address) (*(T *)memcpy(&(T){0}, (address), sizeof(T)))

static ALWAYS_INLINE Wide load_integer(const Decoding *decoding, const ArrowArray *array, int64_t at) {
    const char *address = (const char *)array->buffers[1] + at * decoding->width_bytes;
    bool is_unsigned = decoding->storage == STORED_UNSIGNED;
    switch (decoding->width_bytes) {
    case 1: return is_unsigned ? (Wide)LOAD(uint8_t, address) : LOAD(int8_t, address);
    case 2: return is_unsigned ? (Wide)LOAD(uint16_t, address) : LOAD(int16_t, address);
    case 4: return is_unsigned ? (Wide)LOAD(uint32_t, address) : LOAD(int32_t, address);
    case 8: return is_unsigned ? (Wide)LOAD(uint64_t, address) : LOAD(int64_t, address);
    default: return LOAD(Wide, address);
    }
}

static ALWAYS_INLINE Text load_text(const Decoding *decoding, const ArrowArray *array, int64_t at) {
    enum { INLINE_VIEW_BYTES = 12 };
    if (decoding->storage == STORED_OFFSETS) {
        int64_t start = (int64_t)load_integer(decoding, array, at),
                end = (int64_t)load_integer(decoding, array, at + 1);
        return start == end ? EMPTY_TEXT
                            : (Text){.bytes = (const char *)array->buffers[2] + start, .length = (size_t)(end - start)};
    }
    const char *view = (const char *)array->buffers[1] + at * 16; /* length, prefix, buffer and offset, 4 bytes each */
    Text text = {.bytes = view + 4, .length = LOAD(uint32_t, view)};
    if (text.length > INLINE_VIEW_BYTES)
        text.bytes = (const char *)array->buffers[2 + LOAD(int32_t, view + 8)] + LOAD(int32_t, view + 12);
    return text;
}

static Wide load_uuid(const uint8_t *bytes) {
    UnsignedWide value = bytes[0] ^ 0x80U;
    for (int i = 1; i < 16; i++) value = value << 8 | bytes[i];
    return (Wide)value;
}

/* `interval` holds the months and days of an INTERVAL. */
static Status convert_number(const Decoding *decoding, Wide number, Interval interval, Value *out, Error *error) {
    if (type_is_moment(decoding->type) &&
        decimal_magnitude(number) == (decoding->width_bytes == 4 ? INT32_MAX : INT64_MAX)) {
        out->integer = (decoding->type.id == TYPE_DATE ? DATE_INFINITY : TIMESTAMP_INFINITY) * (number < 0 ? -1 : 1);
        return STATUS_OK;
    }
    if (decoding->multiplier != 0) number *= decoding->multiplier;
    if (decoding->divisor != 0) {
        if ((int64_t)number % decoding->divisor != 0)
            return FAIL(error, SQLSTATE_OUT_OF_RANGE, "a value is finer than a %s, and would change",
                        decoding->type.id == TYPE_DATE ? "day" : "microsecond");
        number = (int64_t)number / decoding->divisor;
    }
    interval.microseconds = out->integer = (int64_t)number;
    bool fits = decoding->type.id == TYPE_DECIMAL ? decimal_set(decoding->type, number, out) : number == out->integer;
    if (fits && (decoding->type.id != TYPE_INTERVAL || interval_pack(interval, &out->wide))) return STATUS_OK;
    return FAIL(error, SQLSTATE_OUT_OF_RANGE, "a value is out of range for type %s", type_name(decoding->type).text);
}

static Status read_value(const Decoding *decoding, const ArrowArray *array, int64_t at, Value *out, Error *error) {
    const char *address = (const char *)array->buffers[1] + at * decoding->width_bytes;
    switch (decoding->storage) {
    case STORED_BITS: out->integer = test_bit(array->buffers[1], at); return STATUS_OK;
    case STORED_FLOATS:
        out->real = decoding->width_bytes == 2   ? half_float_load(address)
                    : decoding->width_bytes == 4 ? LOAD(float, address)
                                                 : LOAD(double, address);
        return STATUS_OK;
    case STORED_OFFSETS:
    case STORED_VIEWS: out->text = load_text(decoding, array, at); return STATUS_OK;
    case STORED_UUIDS: out->wide = load_uuid((const uint8_t *)address); return STATUS_OK;
    case STORED_INTERVALS: {
        ArrowInterval stored = LOAD(ArrowInterval, address);
        return convert_number(decoding, stored.nanoseconds, (Interval){.months = stored.months, .days = stored.days},
                              out, error);
    }
    default: return convert_number(decoding, load_integer(decoding, array, at), (Interval){0}, out, error);
    }
}

static Status read_field(Worker *worker, const FieldDecoding *field, const ArrowArray *array, int64_t at, Value *out);

/* A map's entry is a structure, whose bytes are those of its key and its value in the map. */
static Status append_member(Worker *worker, const FieldDecoding *field, const ArrowArray *array, int64_t index,
                            bool is_entry, StringBuilder *members) {
    Type type = field->values.type;
    Value value = {.is_null = true};
    if (index < 0 || index >= array->length)
        return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "an offset lies outside its array");
    TRY(stretch_check(worker, (size_t)index));
    TRY(read_field(worker, field, array, array->offset + index, &value));
    if (value.is_null ? is_entry : !convert_is_valid(type, &value))
        return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "a member is no valid value of type %s",
                    type_name(type).text);
    return is_entry ? nested_append_members(worker->arena, members, value.text)
                    : nested_append(worker->arena, members, type, &value);
}

static Status read_nested(Worker *worker, const FieldDecoding *field, const ArrowArray *array, int64_t at, Text *out) {
    const Decoding *decoding = &field->values;
    StringBuilder members = {0};
    int64_t first = at * field->fixed_length, end = first + field->fixed_length;
    if (decoding->storage == STORED_LISTS) {
        first = (int64_t)load_integer(decoding, array, at);
        end = (int64_t)load_integer(decoding, array, at + 1);
    }
    for (int64_t i = first; i < end; i++)
        TRY(append_member(worker, field->children, array->children[0], i, decoding->type.id == TYPE_MAP, &members));
    for (uint32_t i = 0; decoding->storage == STORED_FIELDS && i < decoding->type.compound->member_count; i++)
        TRY(append_member(worker, &field->children[i], array->children[i], at, false, &members));
    *out = nested_finish(&members);
    return decoding->type.id == TYPE_MAP ? map_check_keys(worker->arena, decoding->type, *out) : STATUS_OK;
}

static Status read_field(Worker *worker, const FieldDecoding *field, const ArrowArray *array, int64_t at, Value *out) {
    Type type = field->values.type;
    if (field->indices.format != NULL && !is_null(array, at)) {
        Wide index = load_integer(&field->indices, array, at);
        if (index < 0 || index >= array->dictionary->length)
            return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "an index lies outside its dictionary");
        array = array->dictionary;
        at = array->offset + (int64_t)index;
    }
    out->is_null = field->values.storage == STORED_NOTHING || is_null(array, at);
    if (out->is_null) return STATUS_OK;
    if (type_is_nested(type)) return read_nested(worker, field, array, at, &out->text);
    if (field->values.storage == STORED_BYTES) {
        out->text = field->fixed_length <= 0 ? EMPTY_TEXT
                                             : (Text){(const char *)array->buffers[1] + at * field->fixed_length,
                                                      (size_t)field->fixed_length};
        return STATUS_OK;
    }
    TRY(read_value(&field->values, array, at, out, worker->error));
    return type.id == TYPE_JSON ? convert_from_text(worker, worker->arena, type, out->text, out) : STATUS_OK;
}

/* Whole runs of the commonest encodings. Those that return false leave the run to be read value by value. */

static void read_null_flags(const ArrowArray *array, int64_t first, size_t count, uint8_t *restrict nulls) {
    if (array->null_count == 0 || array->buffers[0] == NULL)
        memset(nulls, 0, count);
    else
        for (size_t i = 0; i < count; i++) nulls[i] = !test_bit(array->buffers[0], first + (int64_t)i);
}

static ALWAYS_INLINE void load_integers(const char *start, size_t width_bytes, size_t count, const uint8_t *nulls,
                                        int64_t *restrict out) {
    for (size_t i = 0; i < count; i++) {
        int64_t number = width_bytes == 1   ? LOAD(int8_t, start + i)
                         : width_bytes == 2 ? LOAD(int16_t, start + i * 2)
                         : width_bytes == 4 ? LOAD(int32_t, start + i * 4)
                                            : LOAD(int64_t, start + i * 8);
        out[i] = number & ((int64_t)nulls[i] - 1);
    }
}

static bool read_integer_run(const Decoding *decoding, const ArrowArray *array, int64_t first, size_t count,
                             Vector *out) {
    enum { NANOSECONDS = 1000 };
    if (out->form != FORM_INTEGER || decoding->type.id == TYPE_DECIMAL || decoding->multiplier != 0) return false;
    const char *start = (const char *)array->buffers[1] + first * decoding->width_bytes;
    int64_t *numbers = out->integers, infinity = decoding->width_bytes == 4 ? INT32_MAX : INT64_MAX;
    WITH_WIDTH(decoding->width_bytes, load_integers(start, WIDTH, count, out->nulls, numbers));
    bool is_special = false;
    for (size_t i = 0; type_is_moment(decoding->type) && i < count; i++)
        is_special |= (numbers[i] == infinity) | (numbers[i] == -infinity);
    if (decoding->divisor != NANOSECONDS) return !is_special && decoding->divisor == 0;
    for (size_t i = 0; i < count; i++) {
        is_special |= numbers[i] % NANOSECONDS != 0;
        numbers[i] /= NANOSECONDS;
    }
    return !is_special;
}

static ALWAYS_INLINE void read_text_run(Decoding decoding, Storage storage, uint8_t width_bytes,
                                        const ArrowArray *array, int64_t first, size_t count, Vector *out) {
    decoding.storage = storage;
    decoding.width_bytes = width_bytes;
    for (size_t i = 0; i < count; i++)
        out->texts[i] = out->nulls[i] ? EMPTY_TEXT : load_text(&decoding, array, first + (int64_t)i);
}

static bool read_run(const FieldDecoding *field, const ArrowArray *array, int64_t first, size_t count, Vector *out) {
    const Decoding *decoding = &field->values;
    Storage storage = decoding->storage;
    bool is_text = (storage == STORED_OFFSETS || storage == STORED_VIEWS) && decoding->type.id != TYPE_JSON;
    if (field->indices.format != NULL || !(is_text || storage == STORED_SIGNED || decoding->type.id == TYPE_DOUBLE))
        return false;
    read_null_flags(array, first, count, out->nulls);
    if (storage == STORED_SIGNED) return read_integer_run(decoding, array, first, count, out);
    if (storage == STORED_FLOATS) /* which are copied as their bits */
        load_integers((const char *)array->buffers[1] + first * sizeof(double), sizeof(double), count, out->nulls,
                      out->integers);
    else if (storage == STORED_VIEWS)
        read_text_run(*decoding, STORED_VIEWS, 16, array, first, count, out);
    else if (decoding->width_bytes == 4)
        read_text_run(*decoding, STORED_OFFSETS, 4, array, first, count, out);
    else
        read_text_run(*decoding, STORED_OFFSETS, 8, array, first, count, out);
    return true;
}

Status arrow_read_column(const void *source, Worker *worker, uint32_t column, size_t first, size_t row_count,
                         Vector *values) {
    const ArrowReader *reader = source;
    const ArrowArray *batch = &reader->batch, *array = batch->children[column];
    bool has_null_rows = batch->null_count != 0 && batch->n_buffers > 0 && batch->buffers[0] != NULL;
    if (!has_null_rows &&
        read_run(&reader->fields[column], array, array->offset + batch->offset + (int64_t)first, row_count, values))
        return STATUS_OK;
    for (size_t row = 0; row < row_count; row++) {
        int64_t at = batch->offset + (int64_t)(first + row);
        Value value = {.is_null = true};
        if (!is_null(batch, at)) TRY(read_field(worker, &reader->fields[column], array, array->offset + at, &value));
        vector_set(values, row, &value);
    }
    return STATUS_OK;
}

/* The stream. */

static Status check_stream(ArrowReader *reader, int code, Error *error) {
    if (code == 0) return STATUS_OK;
    const char *message = reader->stream->get_last_error(reader->stream);
    return FAIL(error, SQLSTATE_IO, "the Arrow stream failed with error %d: %s", code,
                message == NULL ? "no message" : message);
}

Status arrow_reader_open(Worker *worker, ArrowReader *reader) {
    const ArrowSchema *schema = &reader->schema;
    if (reader->stream->release == NULL)
        return FAIL(worker->error, SQLSTATE_MISUSE, "the Arrow stream was already released");
    ArrowSchema received;
    TRY(check_stream(reader, reader->stream->get_schema(reader->stream, &received), worker->error));
    reader->schema = received;
    if (strcmp(schema->format, "+s") != 0 || schema->n_children < 1 || schema->n_children > MAX_TABLE_COLUMNS)
        return FAIL(worker->error, SQLSTATE_UNSUPPORTED, "the Arrow stream must have record batches of 1 to %d columns",
                    MAX_TABLE_COLUMNS);
    reader->column_count = (uint32_t)schema->n_children;
    TRY(ARENA_BUFFER(worker->arena, reader->names, reader->column_count));
    TRY(ARENA_BUFFER(worker->arena, reader->types, reader->column_count));
    TRY(ARENA_ARRAY(worker->arena, reader->fields, reader->column_count));
    for (uint32_t i = 0; i < reader->column_count; i++) {
        TRY(describe_field(worker, schema->children[i], 0, &reader->fields[i]));
        reader->names[i] = schema->children[i]->name;
        reader->types[i] = reader->fields[i].values.type;
    }
    return STATUS_OK;
}

Status arrow_reader_next(Worker *worker, ArrowReader *reader, bool *has_batch) {
    if (reader->batch.release != NULL) reader->batch.release(&reader->batch);
    ArrowArray received;
    TRY(worker_check_interrupt(worker));
    TRY(check_stream(reader, reader->stream->get_next(reader->stream, &received), worker->error));
    *has_batch = received.release != NULL;
    if (!*has_batch) return STATUS_OK;
    reader->batch = received;
    if (received.n_children == reader->schema.n_children) return STATUS_OK;
    return FAIL(worker->error, SQLSTATE_MISUSE, "an Arrow batch has other columns than its stream");
}

void arrow_reader_close(ArrowReader *reader) {
    if (reader->batch.release != NULL) reader->batch.release(&reader->batch);
    if (reader->schema.release != NULL) reader->schema.release(&reader->schema);
    if (reader->stream->release != NULL) reader->stream->release(reader->stream);
}
