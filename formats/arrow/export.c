#include "formats/arrow/export.h"

#include "base/convert/convert.h"
#include "base/values/datetime.h"
#include "base/values/nested.h"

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
    [TYPE_INTERVAL] = {"tin", 16}, [TYPE_UUID] = {"w:16", 16}, [TYPE_TIMESTAMPTZ] = {"tsu:", 8},
    [TYPE_LIST] = {"+L", 8},       [TYPE_STRUCT] = {"+s", 0},  [TYPE_MAP] = {"+m", 4},
    [TYPE_BLOB] = {"Z", 8},        [TYPE_JSON] = {"U", 8},     [TYPE_JSONB] = {"U", 8},
    [TYPE_ENUM] = {"U", 8}};

static bool has_text_bytes(TypeId type) { return type == TYPE_VARCHAR || (type >= TYPE_BLOB && type <= TYPE_ENUM); }

/* Arrow's metadata is a count and then keys and values, each behind its length. This key needs no padding. */
typedef struct {
    int32_t pair_count, key_bytes;
    char key[sizeof ARROW_EXTENSION_KEY - 1];
    int32_t value_bytes;
    char value[16];
} Extension;

#define EXTENSION(name) \
    { 1, sizeof ARROW_EXTENSION_KEY - 1, ARROW_EXTENSION_KEY, sizeof(name) - 1, name }
static const Extension uuid_extension = EXTENSION(ARROW_UUID_EXTENSION),
                       json_extension = EXTENSION(ARROW_JSON_EXTENSION);

/* Its private data is one block: the children, and then its strings. */
static void release_schema(ArrowSchema *schema) {
    ArrowSchema *children = schema->private_data;
    for (int64_t i = 0; i < schema->n_children; i++)
        if (children[i].release != NULL) children[i].release(&children[i]);
    free(schema->children);
    free(schema->private_data);
    schema->release = NULL;
}

enum { FORMAT_BYTES = sizeof "tsu:" + MAX_ZONE_NAME_BYTES };

/* Arrow knows the system's zones and offsets of whole minutes. */
static void format_instants(const TimeZone *zone, bool names_utc, char *format) {
    int seconds = zone == NULL ? 0 : zone->rule.standard.offset_seconds, minutes = abs(seconds) / 60;
    if (zone == NULL || zone->transition_count > 0)
        snprintf(format, FORMAT_BYTES, "tsu:%s", zone != NULL ? zone->name : names_utc ? "UTC" : "");
    else if (zone->rule.has_summer || seconds % 60 != 0 || minutes >= 24 * 60)
        snprintf(format, FORMAT_BYTES, "tsu:UTC");
    else
        snprintf(format, FORMAT_BYTES, "tsu:%c%02d:%02d", seconds < 0 ? '-' : '+', minutes / 60, minutes % 60);
}

/* Unless this fails, *out must be released. Its children are left zero. */
static bool start_schema(const char *name, const char *format, uint32_t child_count, ArrowSchema *out) {
    size_t name_bytes = strlen(name) + 1, format_bytes = strlen(format) + 1;
    ArrowSchema *children = calloc(1, child_count * sizeof *children + name_bytes + format_bytes);
    ArrowSchema **pointers = calloc(child_count + 1, sizeof *pointers);
    if (children == NULL || pointers == NULL) {
        free(children);
        free(pointers);
        return false;
    }
    char *strings = (char *)(children + child_count);
    for (uint32_t i = 0; i < child_count; i++) pointers[i] = &children[i];
    *out = (ArrowSchema){.format = memcpy(strings, format, format_bytes),
                         .name = memcpy(strings + format_bytes, name, name_bytes),
                         .n_children = child_count,
                         .children = pointers,
                         .release = release_schema,
                         .private_data = children};
    return true;
}

/* `instants` is the format of a TIMESTAMPTZ. */
static bool describe_column(const char *instants, const char *name, Type type, ArrowSchema *out);

/* A map is a list of entries, and neither an entry nor its key can be NULL. */
static bool describe_entries(const char *instants, Type map, ArrowSchema *out) {
    if (!start_schema("entries", "+s", 2, out) ||
        !describe_column(instants, "key", type_member(map, 0), out->children[0]))
        return false;
    out->children[0]->flags = 0;
    return describe_column(instants, "value", type_member(map, 1), out->children[1]);
}

static uint32_t count_children(Type type) {
    return type.id == TYPE_STRUCT ? type.compound->member_count : type.id == TYPE_LIST || type.id == TYPE_MAP;
}

static bool describe_column(const char *instants, const char *name, Type type, ArrowSchema *out) {
    char format[FORMAT_BYTES];
    snprintf(format, sizeof format, "%s", type.id == TYPE_TIMESTAMPTZ ? instants : encodings[type.id].format);
    if (type.id == TYPE_DECIMAL) snprintf(format, sizeof format, "d:%d,%d", type.precision, type.scale);
    if (!start_schema(name, format, count_children(type), out)) return false;
    out->flags = ARROW_NULLABLE;
    if (type.id == TYPE_UUID) out->metadata = (const char *)&uuid_extension;
    if (type.id == TYPE_JSON || type.id == TYPE_JSONB) out->metadata = (const char *)&json_extension;
    if (type.id == TYPE_MAP) return describe_entries(instants, type, out->children[0]);
    for (uint32_t i = 0; i < count_children(type); i++) {
        const TypeMember *member = &type.compound->members[i];
        if (!describe_column(instants, type.id == TYPE_LIST ? "item" : member->name, member->type, out->children[i]))
            return false;
    }
    return true;
}

Status arrow_export_schema(const TimeZone *zone, bool names_utc, const char *const *names, const Type *types,
                           uint32_t column_count, ArrowSchema *out, Error *error) {
    char instants[FORMAT_BYTES];
    format_instants(zone, names_utc, instants);
    if (!start_schema("", "+s", column_count, out)) return report_no_memory(error);
    for (uint32_t i = 0; i < column_count; i++) {
        if (describe_column(instants, names[i], types[i], out->children[i])) continue;
        release_schema(out);
        return report_no_memory(error);
    }
    return STATUS_OK;
}

/* Arrays. */

enum { VALIDITY, VALUES, TEXT_BYTES, BUFFER_COUNT };

typedef struct {
    void *data[BUFFER_COUNT];
    size_t size_bytes[BUFFER_COUNT], capacity_bytes[BUFFER_COUNT];
    size_t text_bytes;
    ArrowArray *children;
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

static Status start_array(ArrowArray *out, int buffer_count, uint32_t child_count, Error *error) {
    Buffers *buffers = calloc(1, sizeof *buffers);
    if (buffers == NULL) return report_no_memory(error);
    *out = (ArrowArray){.n_buffers = buffer_count,
                        .buffers = (const void **)buffers->data,
                        .release = release_array,
                        .private_data = buffers};
    buffers->children = calloc(child_count + 1, sizeof *buffers->children);
    out->children = calloc(child_count + 1, sizeof *out->children);
    if (buffers->children == NULL || out->children == NULL) return report_no_memory(error);
    out->n_children = child_count;
    for (uint32_t i = 0; i < child_count; i++) out->children[i] = &buffers->children[i];
    return STATUS_OK;
}

/* Spare capacity is not touched, so it costs no page of memory. */
static Status make_room(Buffers *buffers, int index, size_t needed_bytes, Error *error) {
    if (needed_bytes < buffers->capacity_bytes[index]) return STATUS_OK;
    size_t capacity_bytes = needed_bytes * 2 + 1;
    void *data = realloc(buffers->data[index], capacity_bytes);
    if (data == NULL) return report_no_memory(error);
    buffers->data[index] = data;
    buffers->capacity_bytes[index] = capacity_bytes;
    return STATUS_OK;
}

/* The added bytes are zero, except among the texts. */
static Status reserve(Buffers *buffers, int index, size_t needed_bytes, Error *error) {
    TRY(make_room(buffers, index, needed_bytes, error));
    size_t old_bytes = buffers->size_bytes[index];
    if (index == TEXT_BYTES || needed_bytes <= old_bytes) return STATUS_OK;
    memset((char *)buffers->data[index] + old_bytes, 0, needed_bytes - old_bytes);
    buffers->size_bytes[index] = needed_bytes;
    return STATUS_OK;
}

static Status reserve_rows(ArrowArray *array, TypeId type, size_t row_count, Error *error) {
    Buffers *buffers = array->private_data;
    size_t end = (size_t)array->length + row_count, bit_bytes = divide_rounding_up(end, 8);
    TRY(reserve(buffers, VALIDITY, bit_bytes, error));
    TRY(reserve(buffers, VALUES, MAX((end + 1) * encodings[type].width_bytes, bit_bytes), error));
    return reserve(buffers, TEXT_BYTES, 0, error);
}

/* An array that stays empty must still have its first offset. */
static Status start_column(ArrowArray *out, Type type, Error *error) {
    int buffer_count = type.id == TYPE_NULL ? 0 : type.id == TYPE_STRUCT ? 1 : has_text_bytes(type.id) ? 3 : 2;
    TRY(start_array(out, buffer_count, count_children(type), error));
    TRY(reserve_rows(out, type.id, 0, error));
    if (type.id == TYPE_MAP) TRY(start_array(out = out->children[0], 1, 2, error));
    for (uint32_t i = 0; i < out->n_children; i++) TRY(start_column(out->children[i], type_member(type, i), error));
    return STATUS_OK;
}

Status arrow_batch_start(const Type *types, uint32_t column_count, ArrowArray *out, Error *error) {
    TRY(start_array(out, 1, column_count, error));
    for (uint32_t i = 0; i < column_count; i++) TRY(start_column(out->children[i], types[i], error));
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

static ALWAYS_INLINE Status put_value(Buffers *buffers, size_t at, TypeId type, const Vector *vector, size_t row,
                                      Error *error) {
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
    case TYPE_TIME: return put_time(vector->integers[row], (int64_t *)values + at, error);
    case TYPE_INTERVAL: return put_interval(vector->wides[row], (ArrowInterval *)values + at, error);
    case TYPE_UUID: put_uuid(vector->wides[row], (uint8_t *)values + at * 16); break;
    default: ((int64_t *)values)[at] = vector->integers[row];
    }
    return STATUS_OK;
}

static Status append_vector(Worker *worker, ArrowArray *array, Type type, const Vector *vector, size_t row_count);

/* A NULL structure has no members, and yet takes a row in each of its fields. */
static Status append_members(Worker *worker, ArrowArray *array, Type type, Text members) {
    ArrowArray *holder = type.id == TYPE_MAP ? array->children[0] : array;
    for (size_t i = 0; type.id == TYPE_STRUCT ? i < type.compound->member_count : members.length > 0; i++) {
        Type member = nested_member_type(type, i);
        Value value = {.is_null = true};
        if (members.length > 0) TRY(nested_read(worker->scratch, &members, member, &value));
        Vector one = {.data = &value, .nulls = &(uint8_t){value.is_null}, .form = type_form(member)};
        TRY(append_vector(worker, holder->children[i % type.compound->member_count], member, &one, 1));
    }
    if (type.id == TYPE_MAP) holder->length = holder->children[0]->length;
    return STATUS_OK;
}

/* For the types whose values are not written as they are held. */
static Status put_compound(Worker *worker, ArrowArray *array, Type type, const Value *value) {
    ArenaMark mark = arena_mark(worker->scratch);
    Text text;
    if (type_is_nested(type)) {
        TRY(append_members(worker, array, type, value->is_null ? EMPTY_TEXT : value->text));
    } else if (!value->is_null) {
        TRY(convert_to_text(worker, worker->scratch, type, value, &text));
        TRY(put_text(array->private_data, text, worker->error));
    }
    arena_rewind(worker->scratch, mark);
    return STATUS_OK;
}

static Status put_offset(ArrowArray *array, TypeId type, size_t at, Error *error) {
    Buffers *buffers = array->private_data;
    int64_t offset = has_text_bytes(type) ? (int64_t)buffers->text_bytes : array->children[0]->length;
    if (type != TYPE_MAP)
        ((int64_t *)buffers->data[VALUES])[at] = offset;
    else if (__builtin_add_overflow(offset, 0, &((int32_t *)buffers->data[VALUES])[at]))
        return FAIL(error, SQLSTATE_LIMIT, "maps have more entries than one Arrow array can hold");
    return STATUS_OK;
}

/* Whole runs of the commonest types. */

static void put_validity(ArrowArray *array, const uint8_t *nulls, size_t row_count) {
    uint8_t *bits = ((Buffers *)array->private_data)->data[VALIDITY];
    size_t first = (size_t)array->length, row = 0;
    if (nulls == NULL && first % 8 == 0) {
        memset(bits + first / 8, 0xFF, row_count / 8);
        row = row_count / 8 * 8;
    }
    for (; row < row_count; row++) {
        bool is_null = nulls != NULL && nulls[row];
        array->null_count += is_null;
        bits[(first + row) / 8] |= (uint8_t)(!is_null << (first + row) % 8);
    }
}

static Status put_text_run(Buffers *buffers, size_t first, const Vector *vector, size_t row_count, Error *error) {
    int64_t *offsets = (int64_t *)buffers->data[VALUES] + first;
    size_t end = buffers->text_bytes;
    for (size_t row = 0; row < row_count; row++)
        offsets[row + 1] = (int64_t)(end += vector_is_null(vector, row) ? 0 : vector->texts[row].length);
    TRY(reserve(buffers, TEXT_BYTES, end, error));
    char *bytes = buffers->data[TEXT_BYTES];
    for (size_t row = 0; row < row_count; row++)
        if (offsets[row + 1] > offsets[row]) /* a NULL may have no address */
            memcpy(bytes + offsets[row], vector->texts[row].bytes, (size_t)(offsets[row + 1] - offsets[row]));
    buffers->text_bytes = end;
    return STATUS_OK;
}

/* What lies under a NULL is written too, as it may be anything. */
static ALWAYS_INLINE void put_number_run(Buffers *buffers, size_t first, TypeId type, const Vector *vector,
                                         size_t row_count) {
    Buffers local = *buffers;
    Vector numbers = *vector;
    for (size_t row = 0; row < row_count; row++) (void)put_value(&local, first + row, type, &numbers, row, NULL);
}

static bool put_numbers(Buffers *buffers, size_t first, TypeId type, const Vector *vector, size_t row_count) {
    switch (type) {
    case TYPE_INTEGER: put_number_run(buffers, first, TYPE_INTEGER, vector, row_count); return true;
    case TYPE_BIGINT: put_number_run(buffers, first, TYPE_BIGINT, vector, row_count); return true;
    case TYPE_DOUBLE: put_number_run(buffers, first, TYPE_DOUBLE, vector, row_count); return true;
    case TYPE_DATE: put_number_run(buffers, first, TYPE_DATE, vector, row_count); return true;
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ: put_number_run(buffers, first, TYPE_TIMESTAMP, vector, row_count); return true;
    default: return false;
    }
}

static Status put_each_value(Worker *worker, ArrowArray *array, Type type, const Vector *vector, size_t row_count) {
    Buffers *buffers = array->private_data;
    size_t first = (size_t)array->length;
    bool is_compound = type_is_compound(type) || type.id == TYPE_JSONB;
    bool has_offsets = has_text_bytes(type.id) || type.id == TYPE_LIST || type.id == TYPE_MAP;
    for (size_t row = 0; row < row_count; row++) {
        if (is_compound) {
            Value value = vector_get(vector, row);
            TRY(put_compound(worker, array, type, &value));
        } else if (!vector_is_null(vector, row)) {
            TRY(put_value(buffers, first + row, type.id, vector, row, worker->error));
        }
        if (has_offsets) TRY(put_offset(array, type.id, first + row + 1, worker->error));
    }
    return STATUS_OK;
}

static Status append_vector(Worker *worker, ArrowArray *array, Type type, const Vector *vector, size_t row_count) {
    Buffers *buffers = array->private_data;
    size_t first = (size_t)array->length;
    TRY(reserve_rows(array, type.id, row_count, worker->error));
    if (type.id == TYPE_NULL) {
        array->null_count += (int64_t)row_count;
    } else {
        put_validity(array, vector->nulls, row_count);
        if (type.id == TYPE_VARCHAR || type.id == TYPE_BLOB || type.id == TYPE_JSON)
            TRY(put_text_run(buffers, first, vector, row_count, worker->error));
        else if (!put_numbers(buffers, first, type.id, vector, row_count))
            TRY(put_each_value(worker, array, type, vector, row_count));
    }
    array->length += (int64_t)row_count;
    return STATUS_OK;
}

Status arrow_batch_append(Worker *worker, ArrowArray *batch, const Type *types, const Rows *rows) {
    for (uint32_t i = 0; i < rows->column_count; i++)
        TRY(append_vector(worker, batch->children[i], types[i], &rows->columns[i], rows->row_count));
    batch->length += (int64_t)rows->row_count;
    return STATUS_OK;
}

/* Memory that has never been written costs more to obtain than to fill, so all threads obtain it ahead. */

typedef struct {
    char *start;
    size_t size_bytes;
} Stretch;

static Status touch_pages(void *argument, Worker *worker, size_t task) {
    enum { PAGE_BYTES = 4096 };
    const Stretch *stretch = (const Stretch *)argument + task;
    for (size_t at = 0; at < stretch->size_bytes; at += PAGE_BYTES) stretch->start[at] = 0;
    return STATUS_OK;
}

Status arrow_batch_expect_full(Worker *worker, ArrowArray *batch) {
    enum { STRETCH_BYTES = 128 << 10, MAX_STRETCHES = 256 };
    Stretch stretches[MAX_STRETCHES];
    size_t count = 0;
    for (int64_t i = 0; i < 2 * batch->n_children; i++) {
        Buffers *buffers = batch->children[i / 2]->private_data;
        int index = i % 2 == 0 ? VALUES : TEXT_BYTES;
        size_t at = index == VALUES ? buffers->size_bytes[VALUES] : buffers->text_bytes;
        size_t end = MIN(at * ARRAY_ROWS / (size_t)batch->length, at + (MAX_STRETCHES - count) * STRETCH_BYTES);
        TRY(make_room(buffers, index, end, worker->error));
        for (; at < end; at += STRETCH_BYTES)
            stretches[count++] = (Stretch){(char *)buffers->data[index] + at, MIN(end - at, (size_t)STRETCH_BYTES)};
    }
    return worker_run_tasks(worker, count, touch_pages, stretches);
}

static size_t measure_array(const ArrowArray *array) {
    const Buffers *buffers = array->private_data;
    size_t size_bytes = buffers->text_bytes + (array->length > ARRAY_ROWS ? buffers->size_bytes[VALUES] : 0);
    for (int64_t i = 0; i < array->n_children; i++) size_bytes += measure_array(array->children[i]);
    return size_bytes;
}

bool arrow_batch_is_full(const ArrowArray *batch) {
    return batch->length >= ARRAY_ROWS || measure_array(batch) >= ARRAY_TEXT_BYTES;
}
