#include "formats/parquet/thrift.h"

enum { MAX_SKIPPED_DEPTH = 32, LONG_LIST = 15 /* whose length follows its header */ };

/* Reading. */

static bool expect(ThriftReader *reader, bool condition) {
    if (!condition) *reader = (ThriftReader){.rest = {reader->rest.bytes, 0}, .has_failed = true};
    return !reader->has_failed;
}

static Text take_bytes(ThriftReader *reader, uint64_t length) {
    if (!expect(reader, length <= reader->rest.length)) return EMPTY_TEXT;
    text_advance(&reader->rest, length);
    return (Text){reader->rest.bytes - length, length};
}

static uint8_t take_byte(ThriftReader *reader) { return (uint8_t)take_bytes(reader, 1).bytes[0]; }

static uint64_t take_varint(ThriftReader *reader) {
    uint64_t value;
    return expect(reader, parquet_take_varint(&reader->rest, &value)) ? value : 0;
}

bool thrift_next_field(ThriftReader *reader, ThriftField *field) {
    uint8_t header = take_byte(reader);
    field->type = header & 0xF;
    if (field->type == THRIFT_STOP) return false;
    field->id = (int16_t)(header >> 4 != 0 ? field->id + (header >> 4) : parquet_unzigzag(take_varint(reader)));
    return !reader->has_failed;
}

bool thrift_take_bool(ThriftReader *reader, ThriftField field) {
    return expect(reader, field.type == THRIFT_TRUE || field.type == THRIFT_FALSE) && field.type == THRIFT_TRUE;
}

int64_t thrift_take_integer(ThriftReader *reader, ThriftField field) {
    expect(reader, field.type >= THRIFT_BYTE && field.type <= THRIFT_I64);
    return field.type == THRIFT_BYTE ? (int8_t)take_byte(reader) : parquet_unzigzag(take_varint(reader));
}

int32_t thrift_take_int32(ThriftReader *reader, ThriftField field) {
    int64_t value = thrift_take_integer(reader, field);
    return expect(reader, value == (int32_t)value) ? (int32_t)value : 0;
}

Text thrift_take_binary(ThriftReader *reader, ThriftField field) {
    expect(reader, field.type == THRIFT_BINARY);
    return take_bytes(reader, take_varint(reader));
}

bool thrift_enter_struct(ThriftReader *reader, ThriftField field) {
    return expect(reader, field.type == THRIFT_STRUCT);
}

static uint32_t take_length(ThriftReader *reader, uint64_t length) {
    return expect(reader, length <= MIN(reader->rest.length, (size_t)INT32_MAX)) ? (uint32_t)length : 0;
}

static uint32_t take_list_header(ThriftReader *reader, ThriftType *element_type) {
    uint8_t header = take_byte(reader);
    *element_type = header & 0xF;
    return take_length(reader, header >> 4 == LONG_LIST ? take_varint(reader) : header >> 4);
}

uint32_t thrift_enter_list(ThriftReader *reader, ThriftField field, ThriftType element_type) {
    ThriftType found;
    expect(reader, field.type == THRIFT_LIST);
    uint32_t length = take_list_header(reader, &found);
    bool are_integers = element_type == THRIFT_I32 && found >= THRIFT_I16 && found <= THRIFT_I64;
    return expect(reader, length == 0 || found == element_type || are_integers) ? length : 0;
}

static void skip_value(ThriftReader *reader, ThriftType type, uint32_t depth);

/* A boolean takes a byte in a list or map, while a field has it in its header. */
static void skip_element(ThriftReader *reader, ThriftType type, uint32_t depth) {
    skip_value(reader, type == THRIFT_TRUE || type == THRIFT_FALSE ? THRIFT_BYTE : type, depth + 1);
}

static void skip_map(ThriftReader *reader, uint32_t depth) {
    uint32_t length = take_length(reader, take_varint(reader));
    for (uint8_t types = length > 0 ? take_byte(reader) : 0; length > 0 && !reader->has_failed; length--) {
        skip_element(reader, types >> 4, depth);
        skip_element(reader, types & 0xF, depth);
    }
}

static void skip_value(ThriftReader *reader, ThriftType type, uint32_t depth) {
    if (!expect(reader, depth < MAX_SKIPPED_DEPTH)) return;
    switch (type) {
    case THRIFT_TRUE:
    case THRIFT_FALSE: break;
    case THRIFT_BYTE: take_byte(reader); break;
    case THRIFT_I16:
    case THRIFT_I32:
    case THRIFT_I64: take_varint(reader); break;
    case THRIFT_DOUBLE: take_bytes(reader, sizeof(double)); break;
    case THRIFT_UUID: take_bytes(reader, sizeof(Wide)); break;
    case THRIFT_BINARY: take_bytes(reader, take_varint(reader)); break;
    case THRIFT_LIST:
    case THRIFT_SET:
        for (uint32_t left = take_list_header(reader, &type); left > 0 && !reader->has_failed; left--)
            skip_element(reader, type, depth);
        break;
    case THRIFT_MAP: skip_map(reader, depth); break;
    case THRIFT_STRUCT:
        for (ThriftField field = {0}; thrift_next_field(reader, &field);) skip_value(reader, field.type, depth + 1);
        break;
    default: expect(reader, false);
    }
}

void thrift_skip(ThriftReader *reader, ThriftField field) { skip_value(reader, field.type, 0); }

/* Writing. */

static void put_bytes(ThriftWriter *writer, const char *bytes, size_t length) {
    if (writer->status == STATUS_OK) writer->status = string_append(writer->arena, writer->bytes, bytes, length);
}

static void put_byte(ThriftWriter *writer, unsigned byte) { put_bytes(writer, &(char){(char)byte}, 1); }

static void put_varint(ThriftWriter *writer, uint64_t value) {
    char bytes[LONGEST_VARINT_BYTES];
    put_bytes(writer, bytes, (size_t)(parquet_put_varint(bytes, value) - bytes));
}

static void put_header(ThriftWriter *writer, int32_t id, ThriftType type) {
    if (id == THRIFT_ELEMENT) return;
    int32_t step = id - writer->last_ids[writer->depth];
    assert(step > 0 && step <= 0xF);
    put_byte(writer, (unsigned)step << 4 | type);
    writer->last_ids[writer->depth] = id;
}

void thrift_put_bool(ThriftWriter *writer, int32_t id, bool value) {
    put_header(writer, id, value ? THRIFT_TRUE : THRIFT_FALSE);
}

void thrift_put_integer(ThriftWriter *writer, int32_t id, ThriftType type, int64_t value) {
    put_header(writer, id, type);
    if (type == THRIFT_BYTE)
        put_byte(writer, (uint8_t)value);
    else
        put_varint(writer, parquet_zigzag(value));
}

void thrift_put_binary(ThriftWriter *writer, int32_t id, Text value) {
    put_header(writer, id, THRIFT_BINARY);
    put_varint(writer, value.length);
    put_bytes(writer, value.bytes, value.length);
}

void thrift_begin_list(ThriftWriter *writer, int32_t id, ThriftType element_type, size_t length) {
    put_header(writer, id, THRIFT_LIST);
    put_byte(writer, (unsigned)MIN(length, (size_t)LONG_LIST) << 4 | element_type);
    if (length >= LONG_LIST) put_varint(writer, length);
}

void thrift_begin_struct(ThriftWriter *writer, int32_t id) {
    put_header(writer, id, THRIFT_STRUCT);
    assert(writer->depth + 1 < THRIFT_WRITER_DEPTH);
    writer->last_ids[++writer->depth] = 0;
}

void thrift_end_struct(ThriftWriter *writer) {
    put_byte(writer, THRIFT_STOP);
    writer->depth -= writer->depth > 0;
}
