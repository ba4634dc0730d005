#include "formats/arrow/import.h"

#include "base/convert/convert.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"
#include "base/values/half_float.h"
#include "base/values/nested.h"
#include "base/values/stretch.h"
#include "formats/arrow/decoding.h"
#include "storage/table.h"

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
        TRY(arrow_describe_field(worker, schema->children[i], &reader->fields[i]));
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
