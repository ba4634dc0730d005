#include "formats/parquet/read/values.h"

#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"
#include "base/values/half_float.h"
#include "catalog/type_table.h"

#include <math.h>

enum { NANOSECONDS_PER_MICROSECOND = 1000, JULIAN_DAY_OF_1970 = 2440588 };

static Status report_range(Type type, Error *error) {
    return FAIL(error, SQLSTATE_OUT_OF_RANGE, "a value is out of range for type %s", type_name(type).text);
}

static Status report_nanoseconds(Error *error) {
    error_set(error, SQLSTATE_DATETIME_OVERFLOW, NO_POSITION,
              "a time has nanoseconds, and only microseconds can be held");
    return HINT(error, "To drop them, use read_parquet with truncate_nanoseconds = true.");
}

/* Integers, converted in place. */

/* DuckDB and graindb write an infinity as the greatest integer, or its negation. */
static bool convert_dates(int64_t *days, size_t count) {
    if (integers_are_within(days, count, MIN_DATE, MAX_DATE)) return true;
    for (size_t i = 0; i < count; i++) {
        if (days[i] == INT32_MAX || days[i] == -INT32_MAX)
            days[i] = days[i] > 0 ? DATE_INFINITY : -DATE_INFINITY;
        else if (!date_is_in_range(days[i]))
            return false;
    }
    return true;
}

static Status convert_times(const Conversion *conversion, int64_t *times, size_t count, Error *error) {
    TimeUnit unit = conversion->leaf->element->annotation.unit;
    Type type = conversion->leaf->type;
    for (size_t i = 0; i < count; i++) {
        int64_t time = times[i];
        if (UNLIKELY(time == INT64_MAX || time == -INT64_MAX) && type.id != TYPE_TIME) {
            times[i] = time > 0 ? TIMESTAMP_INFINITY : -TIMESTAMP_INFINITY;
            continue;
        }
        Wide microseconds = unit == UNIT_MILLISECONDS   ? (Wide)time * 1000
                            : unit == UNIT_MICROSECONDS ? time
                                                        : floor_divide(time, NANOSECONDS_PER_MICROSECOND);
        if (unit == UNIT_NANOSECONDS && time % NANOSECONDS_PER_MICROSECOND != 0 &&
            !conversion->options->truncates_nanoseconds)
            return report_nanoseconds(error);
        if (type.id == TYPE_TIME ? microseconds < 0 || microseconds > MICROSECONDS_PER_DAY
                                 : !timestamp_is_in_range(microseconds))
            return report_range(type, error);
        times[i] = (int64_t)microseconds;
    }
    return STATUS_OK;
}

static Status convert_integers(const Conversion *conversion, int64_t *values, size_t count, Vector *out, Error *error) {
    const SchemaElement *element = conversion->leaf->element;
    Type type = conversion->leaf->type;
    bool is_unsigned = element->annotation.kind == LOGICAL_INTEGER && element->annotation.is_unsigned, fits = true;
    if (type.id == TYPE_TIME || type_is_timestamp(type)) return convert_times(conversion, values, count, error);
    if (out->form == FORM_WIDE) {
        for (size_t i = 0; i < count; i++) out->wides[i] = is_unsigned ? (Wide)(uint64_t)values[i] : values[i];
    } else if (type.id == TYPE_DECIMAL) {
        int64_t greatest = (int64_t)decimal_power(type.precision) - 1;
        fits = integers_are_within(values, count, -greatest, greatest);
    } else if (type.id == TYPE_DATE) {
        fits = convert_dates(values, count);
    } else if (type.id == TYPE_SMALLINT) {
        fits = integers_are_within(values, count, INT16_MIN, INT16_MAX);
    } else if (is_unsigned && type.id == TYPE_BIGINT) {
        for (size_t i = 0; i < count; i++) values[i] = (uint32_t)values[i];
    }
    return fits ? STATUS_OK : report_range(type, error);
}

/* Bytes. */

/* Most text is ASCII, and then so is most of what lies between the values. */
static Status check_texts(const Text *texts, size_t count, Error *error) {
    Text last = texts[count - 1];
    if (utf8_is_ascii((Text){texts[0].bytes, (size_t)(last.bytes + last.length - texts[0].bytes)})) return STATUS_OK;
    for (size_t i = 0; i < count; i++)
        if (!utf8_is_valid(texts[i])) return FAIL(error, SQLSTATE_INVALID_ENCODING, "a text is not valid UTF-8");
    return STATUS_OK;
}

/* Big-endian, in two's complement, and of any length. */
static bool read_big_endian(Text bytes, Wide *out) {
    UnsignedWide bits = bytes.length > 0 && (int8_t)bytes.bytes[0] < 0 ? ~(UnsignedWide)0 : 0;
    for (size_t i = 0; i < bytes.length; i++) {
        if ((Wide)(bits << 8) >> 8 != (Wide)bits) return false;
        bits = bits << 8 | (uint8_t)bytes.bytes[i];
    }
    *out = (Wide)bits;
    return true;
}

/* Nanoseconds of the day, and then a Julian day. */
static Status read_int96(const Conversion *conversion, Text bytes, Value *out, Error *error) {
    int64_t nanoseconds,
        days = (int64_t)(int32_t)parquet_load_32(bytes.bytes + sizeof nanoseconds) - JULIAN_DAY_OF_1970;
    memcpy(&nanoseconds, bytes.bytes, sizeof nanoseconds);
    if (nanoseconds % NANOSECONDS_PER_MICROSECOND != 0 && !conversion->options->truncates_nanoseconds)
        return report_nanoseconds(error);
    Wide microseconds = (Wide)days * MICROSECONDS_PER_DAY + floor_divide(nanoseconds, NANOSECONDS_PER_MICROSECOND);
    out->integer = (int64_t)microseconds;
    return timestamp_is_in_range(microseconds) ? STATUS_OK : report_range(conversion->leaf->type, error);
}

static Status convert_bytes(const Conversion *conversion, Text bytes, Value *out, Error *error) {
    Type type = conversion->leaf->type;
    Wide number = 0;
    bool fits = true;
    switch (type.id) {
    case TYPE_TIMESTAMP: return read_int96(conversion, bytes, out, error);
    case TYPE_REAL: out->real = half_float_load(bytes.bytes); break;
    case TYPE_DECIMAL: fits = read_big_endian(bytes, &number) && decimal_set(type, number, out); break;
    case TYPE_UUID:
        fits = read_big_endian(bytes, &number);
        out->wide = (Wide)((UnsignedWide)number ^ (UnsignedWide)1 << 127);
        break;
    default: /* months, days and milliseconds */
        fits = interval_pack((Interval){parquet_load_32(bytes.bytes), parquet_load_32(bytes.bytes + 4),
                                        (int64_t)parquet_load_32(bytes.bytes + 8) * 1000},
                             &out->wide);
    }
    return fits ? STATUS_OK : report_range(type, error);
}

/* The two vectors are the same if their forms are. */
static Status convert(Worker *worker, const Conversion *conversion, Arena *arena, const Vector *raw, size_t count,
                      Vector *out) {
    Type type = conversion->leaf->type;
    if (raw->form == FORM_INTEGER) return convert_integers(conversion, raw->integers, count, out, worker->error);
    if (raw->form == FORM_DOUBLE || type.id == TYPE_BLOB) return STATUS_OK;
    if (out->form == FORM_TEXT) TRY(check_texts(raw->texts, count, worker->error));
    for (size_t i = 0; i < count && type.id != TYPE_VARCHAR; i++) {
        Value value = {0};
        TRY(type.id == TYPE_JSON ? convert_from_text(worker, arena, type, raw->texts[i], &value)
                                 : convert_bytes(conversion, raw->texts[i], &value, worker->error));
        vector_set(out, i, &value);
    }
    return STATUS_OK;
}

/* Types that differ between files. */

static bool widen(Type from, Type to, Value *value) {
    if (from.id == TYPE_DATE) value->integer *= MICROSECONDS_PER_DAY;
    if (!type_is_exact(from)) return true;
    Wide number = decimal_get(from, value);
    if (to.id != TYPE_DOUBLE)
        return decimal_rescale(number, from.scale, to.scale, &number) && decimal_set(to, number, value);
    value->real = (double)(int64_t)number;
    return (Wide)value->real == number;
}

Status values_read(Worker *worker, const Conversion *conversion, Decoder *decoder, Arena *lasting, Arena *texts,
                   size_t count, Vector *out) {
    Wide raw_space[BATCH_ROWS], own_space[BATCH_ROWS];
    Type type = conversion->leaf->type;
    bool is_widened = !type_equals(type, conversion->type);
    Vector own = {.data = is_widened ? own_space : out->data, .form = type_form(type)};
    Vector raw = {.data = raw_space, .form = decoder_form(conversion->leaf->element->physical)};
    if (raw.form == own.form) raw = own;
    TRY(decoder_read(decoder, lasting, texts, count, &raw));
    TRY(convert(worker, conversion, texts, &raw, count, &own));
    for (size_t i = 0; i < count && is_widened; i++) {
        Value value = vector_get(&own, i);
        if (!widen(type, conversion->type, &value))
            return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE,
                        "a value cannot be held exactly by %s, which the column is in other files",
                        type_name(conversion->type).text);
        vector_set(out, i, &value);
    }
    return STATUS_OK;
}

static Status unite_members(Worker *worker, Type left, Type right, Type *out) {
    uint32_t count = left.compound->member_count;
    TypeMember *members;
    TRY(ARENA_BUFFER(worker->arena, members, count + right.compound->member_count));
    memcpy(members, left.compound->members, count * sizeof *members);
    for (uint32_t i = 0; i < right.compound->member_count; i++) {
        TypeMember member = right.compound->members[i];
        uint32_t position = left.id == TYPE_STRUCT ? type_find_field(left, member.name) : i;
        if (position == left.compound->member_count)
            members[count++] = member;
        else
            TRY(values_unite_types(worker, members[position].type, member.type, &members[position].type));
    }
    if (left.id == TYPE_STRUCT)
        return type_table_struct(worker->context->types, NULL, members, count, out, worker->error);
    return type_table_like(worker->context->types, left, members, out, worker->error);
}

/* TYPE_NULL if there is none. pandas writes a column of integers as doubles in the files where it has a NULL. */
static Type unite_scalars(Type low, Type high) {
    if (type_is_integer(low) && type_is_integer(high)) return high;
    if (type_is_exact(low) && high.id == TYPE_DECIMAL) {
        low = decimal_type_for(low);
        int scale = MAX(low.scale, high.scale),
            precision = scale + MAX(low.precision - low.scale, high.precision - high.scale);
        return type_decimal(MIN(precision, MAX_DECIMAL_PRECISION), scale);
    }
    if ((type_is_integer(low) || low.id == TYPE_REAL) && type_form(high) == FORM_DOUBLE) return type_of(TYPE_DOUBLE);
    if (low.id == TYPE_VARCHAR && high.id == TYPE_JSON) return low;
    return (low.id == TYPE_DATE && high.id == TYPE_TIMESTAMP) || (low.id == TYPE_VARCHAR && high.id == TYPE_BLOB)
               ? high
               : type_of(TYPE_NULL);
}

Status values_unite_types(Worker *worker, Type left, Type right, Type *out) {
    *out = left.id == TYPE_NULL ? right : left;
    if (left.id == TYPE_NULL || right.id == TYPE_NULL || type_equals(left, right)) return STATUS_OK;
    if (left.id == right.id && type_is_nested(left)) return unite_members(worker, left, right, out);
    *out = left.id <= right.id ? unite_scalars(left, right) : unite_scalars(right, left);
    if (out->id != TYPE_NULL) return STATUS_OK;
    return FAIL(worker->error, SQLSTATE_TYPE_MISMATCH, "it has %s where the files before it have %s",
                type_name(right).text, type_name(left).text);
}
