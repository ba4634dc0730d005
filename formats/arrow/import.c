/* formats/arrow/import.c: appends an Arrow stream to a table. Buffers are trusted to be as long as the interface says;
 * the values in them are not. */
#include "base/values/datetime.h"
#include "base/values/decimal.h"
#include "commands/changes/append.h"
#include "commands/definitions/definitions.h"
#include "formats/arrow/abi.h"
#include "parser/parser.h"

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
    {"w:16", STORED_UUIDS, 16, {.id = TYPE_UUID}, 0, 0},
};

typedef struct {
    Decoding values;
    Decoding indices; /* of a dictionary; else its format is NULL */
} FieldDecoding;

typedef struct {
    const char *table;
    ArrowArrayStream *stream;
    ArrowSchema schema;
    ArrowArray batch;
    FieldDecoding *fields;
} Import;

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

static bool is_marked_as_uuid(const char *metadata) {
    int32_t pair_count = 0;
    if (metadata != NULL) memcpy(&pair_count, metadata, sizeof pair_count);
    for (const char *at = pair_count > 0 ? metadata + sizeof pair_count : NULL; pair_count > 0; pair_count--) {
        Text key = take_metadata_text(&at), value = take_metadata_text(&at);
        if (text_equals(key, text_from_string(ARROW_EXTENSION_KEY)))
            return text_equals(value, text_from_string(ARROW_UUID_EXTENSION));
    }
    return false;
}

static bool find_decoding(const ArrowSchema *schema, Decoding *out) {
    for (size_t i = 0; i < COUNT_OF(decodings); i++) {
        size_t length = strlen(decodings[i].format);
        if (strncmp(schema->format, decodings[i].format, length + (decodings[i].format[length - 1] != ':')) != 0)
            continue;
        *out = decodings[i];
        if (out->type.id == TYPE_UUID) return is_marked_as_uuid(schema->metadata);
        return out->type.id != TYPE_DECIMAL || out->type.precision != 0 || parse_decimal(schema->format + length, out);
    }
    return false;
}

static Status describe_field(const ArrowSchema *field, FieldDecoding *out, Error *error) {
    const ArrowSchema *values = field->dictionary != NULL ? field->dictionary : field;
    if (values->dictionary == NULL && find_decoding(values, &out->values) &&
        (values == field || find_decoding(field, &out->indices)))
        return STATUS_OK;
    return FAIL(error, SQLSTATE_UNSUPPORTED, "the Arrow format \"%s\" of column \"%s\" is not supported",
                values->format, field->name == NULL ? "" : field->name);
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

static Wide load_integer(const Decoding *decoding, const ArrowArray *array, int64_t at) {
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

static Text load_text(const Decoding *decoding, const ArrowArray *array, int64_t at) {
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
    out->is_null = decoding->storage == STORED_NOTHING || is_null(array, at);
    if (out->is_null) return STATUS_OK;
    const char *address = (const char *)array->buffers[1] + at * decoding->width_bytes;
    switch (decoding->storage) {
    case STORED_BITS: out->integer = test_bit(array->buffers[1], at); return STATUS_OK;
    case STORED_FLOATS:
        out->real = decoding->width_bytes == 4 ? LOAD(float, address) : LOAD(double, address);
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

static Status read_field(const FieldDecoding *field, const ArrowArray *array, int64_t at, Value *out, Error *error) {
    if (field->indices.format == NULL || is_null(array, at)) return read_value(&field->values, array, at, out, error);
    Wide index = load_integer(&field->indices, array, at);
    if (index < 0 || index >= array->dictionary->length)
        return FAIL(error, SQLSTATE_OUT_OF_RANGE, "an index lies outside its dictionary");
    return read_value(&field->values, array->dictionary, array->dictionary->offset + (int64_t)index, out, error);
}

static Status read_column(const void *source, Worker *worker, uint32_t column, size_t first, size_t row_count,
                          Vector *values) {
    const Import *import = source;
    const ArrowArray *batch = &import->batch, *array = batch->children[column];
    for (size_t row = 0; row < row_count; row++) {
        int64_t at = batch->offset + (int64_t)(first + row);
        Value value = {.is_null = true};
        if (!is_null(batch, at))
            TRY(read_field(&import->fields[column], array, array->offset + at, &value, worker->error));
        vector_set(values, row, &value);
    }
    return STATUS_OK;
}

/* The stream. */

static Status check_stream(Import *import, int code, Error *error) {
    if (code == 0) return STATUS_OK;
    const char *message = import->stream->get_last_error(import->stream);
    return FAIL(error, SQLSTATE_IO, "the Arrow stream failed with error %d: %s", code,
                message == NULL ? "no message" : message);
}

static Status make_name(const char *text, AstName *out, Error *error) {
    *out = (AstName){.text = text, .position_bytes = NO_POSITION};
    if (text != NULL && *text != '\0' && strlen(text) <= MAX_NAME_BYTES && convert_is_utf8(text_from_string(text)))
        return STATUS_OK;
    return FAIL(error, SQLSTATE_INVALID_DEFINITION, "a new table and its columns need names of 1 to %d bytes of UTF-8",
                MAX_NAME_BYTES);
}

static Status obtain_table(Execution *execution, const Import *import, const char **names, const Type *types,
                           Table **out) {
    AstName name;
    TRY(make_name(import->table, &name, execution->worker->error));
    if (catalog_find_relation(execution->catalog, name.text) != NULL) return execution_find_table(execution, name, out);
    TRY(table_define(execution, name, out));
    for (int64_t i = 0; i < import->schema.n_children; i++) {
        AstColumn column = {.type = types[i].id == TYPE_NULL ? type_of(TYPE_VARCHAR) : types[i]};
        TRY(make_name(names[i], &column.name, execution->worker->error));
        TRY(table_define_column(execution, *out, &column));
    }
    return STATUS_OK;
}

static Status begin_import(Execution *execution, Import *import, Appender *out) {
    Worker *worker = execution->worker;
    const ArrowSchema *schema = &import->schema;
    ArrowSchema received;
    TRY(check_stream(import, import->stream->get_schema(import->stream, &received), worker->error));
    import->schema = received;
    if (strcmp(schema->format, "+s") != 0 || schema->n_children < 1 || schema->n_children > MAX_TABLE_COLUMNS)
        return FAIL(worker->error, SQLSTATE_UNSUPPORTED, "the Arrow stream must have record batches of 1 to %d columns",
                    MAX_TABLE_COLUMNS);
    uint32_t count = (uint32_t)schema->n_children;
    const char **names;
    Type *types;
    TRY(ARENA_BUFFER(worker->arena, names, count));
    TRY(ARENA_BUFFER(worker->arena, types, count));
    TRY(ARENA_ARRAY(worker->arena, import->fields, count));
    for (uint32_t i = 0; i < count; i++) {
        TRY(describe_field(schema->children[i], &import->fields[i], worker->error));
        names[i] = schema->children[i]->name;
        types[i] = import->fields[i].values.type;
    }
    Table *table;
    TRY(obtain_table(execution, import, names, types, &table));
    return appender_begin(execution, table, names, types, count, out);
}

static Status import_stream(Execution *execution, void *argument) {
    Import *import = argument;
    Error *error = execution->worker->error;
    if (import->stream->release == NULL) return FAIL(error, SQLSTATE_MISUSE, "the Arrow stream was already released");
    Appender appender;
    TRY(begin_import(execution, import, &appender));
    for (;;) {
        ArrowArray received;
        TRY(worker_check_interrupt(execution->worker));
        TRY(check_stream(import, import->stream->get_next(import->stream, &received), error));
        if (received.release == NULL) return insertion_finish(appender.insertion, NULL);
        import->batch = received;
        if (received.n_children != import->schema.n_children)
            return FAIL(error, SQLSTATE_MISUSE, "an Arrow batch has other columns than its stream");
        TRY(appender_add(&appender, read_column, import, (size_t)received.length));
        import->batch.release(&import->batch);
    }
}

graindb_status graindb_append_arrow(graindb_connection *connection, const char *table,
                                    struct ArrowArrayStream *stream) {
    Import import = {.table = table, .stream = stream};
    Status status = append_run(connection, import_stream, &import);
    if (import.batch.release != NULL) import.batch.release(&import.batch);
    if (import.schema.release != NULL) import.schema.release(&import.schema);
    if (stream->release != NULL) stream->release(stream);
    return public_status(status);
}
