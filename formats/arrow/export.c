#include "formats/arrow/export.h"

#include "base/values/datetime.h"

#include <stdio.h>
#include <stdlib.h>

/* Consumers pay for each array, so one holds many batches. */
enum { ARRAY_ROWS = 64 * BATCH_ROWS, ARRAY_TEXT_BYTES = 64 << 20 };

static Status report_no_memory(Error *error) {
    return FAIL(error, SQLSTATE_OUT_OF_MEMORY, "out of memory: the system refused memory for Arrow data");
}

/* Schemas. */

typedef struct {
    const char *format;
    uint8_t width_bytes; /* of a value or an offset; 0 for bits */
} Encoding;

static const Encoding encodings[] = {
    [TYPE_NULL] = {"n", 0},        [TYPE_BOOLEAN] = {"b", 0},  [TYPE_SMALLINT] = {"s", 2},
    [TYPE_INTEGER] = {"i", 4},     [TYPE_BIGINT] = {"l", 8},   [TYPE_DECIMAL] = {"d", 16},
    [TYPE_REAL] = {"f", 4},        [TYPE_DOUBLE] = {"g", 8},   [TYPE_VARCHAR] = {"U", 8},
    [TYPE_DATE] = {"tdD", 4},      [TYPE_TIME] = {"ttu", 8},   [TYPE_TIMESTAMP] = {"tsu:", 8},
    [TYPE_INTERVAL] = {"tin", 16}, [TYPE_UUID] = {"w:16", 16}, [TYPE_TIMESTAMPTZ] = {"tsu:", 8}};

/* Arrow's metadata is a count and then keys and values, each behind its length. This key needs no padding. */
static const struct {
    int32_t pair_count, key_bytes;
    char key[sizeof ARROW_EXTENSION_KEY - 1];
    int32_t value_bytes;
    char value[sizeof ARROW_UUID_EXTENSION];
} uuid_metadata = {1, sizeof ARROW_EXTENSION_KEY - 1, ARROW_EXTENSION_KEY, sizeof ARROW_UUID_EXTENSION - 1,
                   ARROW_UUID_EXTENSION};

/* Its private data is a column's strings, or the record batch's children. */
static void release_schema(ArrowSchema *schema) {
    ArrowSchema *children = schema->private_data;
    for (int64_t i = 0; children != NULL && i < schema->n_children; i++)
        if (children[i].release != NULL) children[i].release(&children[i]);
    free(schema->children);
    free(schema->private_data);
    schema->release = NULL;
}

enum { FORMAT_BYTES = sizeof "tsu:" + MAX_ZONE_NAME_BYTES };

/* Arrow knows the system's zones and offsets of whole minutes. Under UTC a TIMESTAMPTZ is reported as a TIMESTAMP. */
static void format_instants(const TimeZone *zone, char *format) {
    int seconds = zone == NULL ? 0 : zone->rule.standard.offset_seconds, minutes = abs(seconds) / 60;
    if (zone == NULL || zone->transition_count > 0)
        snprintf(format, FORMAT_BYTES, "tsu:%s", zone == NULL ? "" : zone->name);
    else if (zone->rule.has_summer || seconds % 60 != 0 || minutes >= 24 * 60)
        snprintf(format, FORMAT_BYTES, "tsu:UTC");
    else
        snprintf(format, FORMAT_BYTES, "tsu:%c%02d:%02d", seconds < 0 ? '-' : '+', minutes / 60, minutes % 60);
}

static bool describe_column(const TimeZone *zone, const char *name, Type type, ArrowSchema *out) {
    size_t name_bytes = strlen(name) + 1;
    char *strings = malloc(FORMAT_BYTES + name_bytes);
    if (strings == NULL) return false;
    snprintf(strings, FORMAT_BYTES, "d:%d,%d", type.precision, type.scale);
    if (type.id == TYPE_TIMESTAMPTZ) format_instants(zone, strings);
    *out = (ArrowSchema){.format = type.id == TYPE_DECIMAL || type.id == TYPE_TIMESTAMPTZ ? strings
                                                                                          : encodings[type.id].format,
                         .name = memcpy(strings + FORMAT_BYTES, name, name_bytes),
                         .metadata = type.id == TYPE_UUID ? (const char *)&uuid_metadata : NULL,
                         .flags = ARROW_NULLABLE,
                         .release = release_schema,
                         .private_data = strings};
    return true;
}

static bool describe_columns(const TimeZone *zone, const char *const *names, const Type *types, uint32_t column_count,
                             ArrowSchema *out) {
    ArrowSchema *children = out->private_data = calloc(column_count + 1, sizeof *children);
    out->children = calloc(column_count + 1, sizeof *out->children);
    if (children == NULL || out->children == NULL) return false;
    for (uint32_t i = 0; i < column_count; i++) {
        out->children[i] = &children[i];
        if (!describe_column(zone, names[i], types[i], &children[i])) return false;
    }
    return true;
}

Status arrow_export_schema(const TimeZone *zone, const char *const *names, const Type *types, uint32_t column_count,
                           ArrowSchema *out, Error *error) {
    *out = (ArrowSchema){.format = "+s", .name = "", .n_children = column_count, .release = release_schema};
    if (describe_columns(zone, names, types, column_count, out)) return STATUS_OK;
    release_schema(out);
    return report_no_memory(error);
}

/* Arrays. */

enum { VALIDITY, VALUES, TEXT_BYTES, BUFFER_COUNT };

typedef struct {
    void *data[BUFFER_COUNT];
    size_t capacity_bytes[BUFFER_COUNT];
    size_t text_bytes;
    ArrowArray *children; /* of a record batch */
} Buffers;

static void release_array(ArrowArray *array) {
    Buffers *buffers = array->private_data;
    for (int64_t i = 0; i < array->n_children; i++)
        if (buffers->children[i].release != NULL) buffers->children[i].release(&buffers->children[i]);
    free(buffers->children);
    for (int i = 0; i < BUFFER_COUNT; i++) free(buffers->data[i]);
    free(buffers);
    free(array->children);
    array->release = NULL;
}

static Status start_array(ArrowArray *out, int buffer_count, Error *error) {
    Buffers *buffers = calloc(1, sizeof *buffers);
    if (buffers == NULL) return report_no_memory(error);
    *out = (ArrowArray){.n_buffers = buffer_count,
                        .buffers = (const void **)buffers->data,
                        .release = release_array,
                        .private_data = buffers};
    return STATUS_OK;
}

Status arrow_batch_start(const Type *types, uint32_t column_count, ArrowArray *out, Error *error) {
    TRY(start_array(out, 1, error));
    ArrowArray *children = ((Buffers *)out->private_data)->children = calloc(column_count + 1, sizeof *children);
    out->children = calloc(column_count + 1, sizeof *out->children);
    if (children == NULL || out->children == NULL) return report_no_memory(error);
    out->n_children = column_count;
    for (uint32_t i = 0; i < column_count; i++) {
        TypeId type = types[i].id;
        out->children[i] = &children[i];
        TRY(start_array(&children[i], type == TYPE_NULL ? 0 : type == TYPE_VARCHAR ? 3 : 2, error));
    }
    return STATUS_OK;
}

/* The added bytes are zero. */
static Status reserve(Buffers *buffers, int index, size_t needed_bytes, Error *error) {
    size_t old_bytes = buffers->capacity_bytes[index], new_bytes = needed_bytes * 2 + 1;
    if (needed_bytes < old_bytes) return STATUS_OK;
    char *data = realloc(buffers->data[index], new_bytes);
    if (data == NULL) return report_no_memory(error);
    memset(data + old_bytes, 0, new_bytes - old_bytes);
    buffers->data[index] = data;
    buffers->capacity_bytes[index] = new_bytes;
    return STATUS_OK;
}

static void set_bit(void *bits, size_t position) { ((uint8_t *)bits)[position / 8] |= (uint8_t)(1U << position % 8); }

static Status put_interval(Wide packed, ArrowInterval *out, Error *error) {
    Interval interval = interval_unpack(packed);
    *out = (ArrowInterval){.months = (int32_t)interval.months, .days = (int32_t)interval.days};
    if (!__builtin_mul_overflow(interval.microseconds, 1000, &out->nanoseconds)) return STATUS_OK;
    return FAIL(error, SQLSTATE_OUT_OF_RANGE, "an interval has more hours than Arrow can hold");
}

/* SQL's day includes its end, and Arrow's does not. */
static Status put_time(int64_t microseconds, int64_t *out, Error *error) {
    *out = microseconds;
    if (microseconds < MICROSECONDS_PER_DAY) return STATUS_OK;
    error_set(error, SQLSTATE_OUT_OF_RANGE, NO_POSITION, "the time 24:00:00 is later than Arrow can hold");
    return HINT(error, "Cast the column to INTERVAL or VARCHAR.");
}

static void put_uuid(Wide value, uint8_t *out) {
    for (int i = 0; i < 16; i++) out[i] = (uint8_t)((UnsignedWide)value >> (120 - 8 * i));
    out[0] ^= 0x80;
}

static Status put_text(Buffers *buffers, Text text, Error *error) {
    TRY(reserve(buffers, TEXT_BYTES, buffers->text_bytes + text.length, error));
    memcpy((char *)buffers->data[TEXT_BYTES] + buffers->text_bytes, text.bytes, text.length);
    buffers->text_bytes += text.length;
    return STATUS_OK;
}

/* Arrow has no infinity. As in DuckDB, the largest number and its negation stand for it. */
static int64_t encode_infinity(int64_t value, int64_t infinity, int64_t largest) {
    return value == infinity ? largest : value == -infinity ? -largest : value;
}

static Status put_value(Buffers *buffers, size_t at, TypeId type, const Vector *vector, size_t row, Error *error) {
    void *values = buffers->data[VALUES];
    switch (type) {
    case TYPE_BOOLEAN:
        if (vector->integers[row] != 0) set_bit(values, at);
        break;
    case TYPE_SMALLINT: ((int16_t *)values)[at] = (int16_t)vector->integers[row]; break;
    case TYPE_INTEGER: ((int32_t *)values)[at] = (int32_t)vector->integers[row]; break;
    case TYPE_DATE:
        ((int32_t *)values)[at] = (int32_t)encode_infinity(vector->integers[row], DATE_INFINITY, INT32_MAX);
        break;
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ:
        ((int64_t *)values)[at] = encode_infinity(vector->integers[row], TIMESTAMP_INFINITY, INT64_MAX);
        break;
    case TYPE_DECIMAL:
        ((Wide *)values)[at] = vector->form == FORM_WIDE ? vector->wides[row] : vector->integers[row];
        break;
    case TYPE_REAL: ((float *)values)[at] = (float)vector->reals[row]; break;
    case TYPE_DOUBLE: ((double *)values)[at] = vector->reals[row]; break;
    case TYPE_VARCHAR: return put_text(buffers, vector->texts[row], error);
    case TYPE_TIME: return put_time(vector->integers[row], (int64_t *)values + at, error);
    case TYPE_INTERVAL: return put_interval(vector->wides[row], (ArrowInterval *)values + at, error);
    case TYPE_UUID: put_uuid(vector->wides[row], (uint8_t *)values + at * 16); break;
    default: ((int64_t *)values)[at] = vector->integers[row];
    }
    return STATUS_OK;
}

static Status append_vector(ArrowArray *array, TypeId type, const Vector *vector, size_t row_count, Error *error) {
    Buffers *buffers = array->private_data;
    size_t first = (size_t)array->length, end = first + row_count, bit_bytes = divide_rounding_up(end, 8);
    TRY(reserve(buffers, VALIDITY, bit_bytes, error));
    TRY(reserve(buffers, VALUES, MAX((end + 1) * encodings[type].width_bytes, bit_bytes), error));
    TRY(reserve(buffers, TEXT_BYTES, 0, error));
    for (size_t row = 0; row < row_count; row++) {
        if (type == TYPE_NULL || vector_is_null(vector, row)) {
            array->null_count++;
        } else {
            set_bit(buffers->data[VALIDITY], first + row);
            TRY(put_value(buffers, first + row, type, vector, row, error));
        }
        if (type == TYPE_VARCHAR) ((int64_t *)buffers->data[VALUES])[first + row + 1] = (int64_t)buffers->text_bytes;
    }
    array->length = (int64_t)end;
    return STATUS_OK;
}

Status arrow_batch_append(ArrowArray *batch, const Type *types, const Rows *rows, Error *error) {
    for (uint32_t i = 0; i < rows->column_count; i++)
        TRY(append_vector(batch->children[i], types[i].id, &rows->columns[i], rows->row_count, error));
    batch->length += (int64_t)rows->row_count;
    return STATUS_OK;
}

bool arrow_batch_is_full(const ArrowArray *batch) {
    size_t text_bytes = 0;
    for (int64_t i = 0; i < batch->n_children; i++)
        text_bytes += ((const Buffers *)batch->children[i]->private_data)->text_bytes;
    return batch->length >= ARRAY_ROWS || text_bytes >= ARRAY_TEXT_BYTES;
}
