/* exec/functions/cast_kernels.c: converts values. A cast takes the first of three ways that fits: a loop over the whole
 * batch that cannot fail; a quick conversion for its pair of types, which may decline a row; and the general one. */
#include "base/convert/moment.h"
#include "base/convert/scanner.h"
#include "base/text/utf8.h"
#include "base/values/divisor.h"
#include "base/values/nested.h"
#include "base/values/stretch.h"
#include "exec/functions/cast.h"
#include "exec/functions/json_cast.h"
#include "exec/functions/loop.h"
#include "exec/functions/zone.h"

#include <math.h>

static bool double_to_exact(Type from, Type to, double number, Value *out) {
    if (!(fabs(number) < 1e38)) return false;
    if (to.id != TYPE_DECIMAL) return decimal_set(to, (Wide)(from.acts_as_decimal ? round(number) : rint(number)), out);
    ShortestDecimal shortest = decimal_from_double(number, from.id == TYPE_REAL);
    Wide scaled;
    return decimal_rescale(shortest.digits, shortest.scale, to.scale, &scaled) && decimal_set(to, scaled, out);
}

static bool cast_number(Type from, Type to, const Value *value, Value *out) {
    bool is_double = type_form(from) == FORM_DOUBLE;
    if (to.id == TYPE_BOOLEAN) {
        out->integer = is_double ? value->real != 0 : decimal_get(from, value) != 0;
        return true;
    }
    if (type_form(to) == FORM_DOUBLE) {
        double number = is_double ? value->real : decimal_to_double(decimal_get(from, value), from.scale);
        out->real = to.id == TYPE_REAL ? (float)number : number;
        return !isinf(out->real) == !isinf(number) && (out->real == 0) == (number == 0);
    }
    if (is_double) return double_to_exact(from, to, value->real, out);
    if (to.has_free_scale && decimal_count_places(decimal_get(from, value), from.scale) > to.scale) return false;
    Wide scaled;
    return decimal_rescale(decimal_get(from, value), from.scale, to.scale, &scaled) && decimal_set(to, scaled, out);
}

bool cast_plain_value(Type from, Type to, const Value *value, Value *out) {
    *out = *value;
    if (from.id == to.id && from.id != TYPE_DECIMAL) return true;
    switch (to.id) {
    case TYPE_TIMESTAMP:
    case TYPE_TIMESTAMPTZ: out->integer *= from.id == TYPE_DATE ? MICROSECONDS_PER_DAY : 1; return true;
    case TYPE_DATE: out->integer = timestamp_date(value->integer); return true;
    case TYPE_TIME:
        out->is_null = type_is_timestamp(from) && timestamp_is_infinite(value->integer);
        out->integer = timestamp_time(from.id == TYPE_INTERVAL ? interval_span(value->wide) : value->integer);
        return true;
    case TYPE_INTERVAL: return interval_pack((Interval){.microseconds = value->integer}, &out->wide);
    default: return cast_number(from, to, value, out);
    }
}

static bool cast_in_zone(const TimeZone *zone, Type from, Type to, Value value, Value *out) {
    ZoneCursor cursor = {.zone = from.id == to.id ? NULL : zone};
    if (from.id == TYPE_TIMESTAMPTZ) value.integer = zone_to_local(&cursor, value.integer);
    if (!cast_plain_value(from, to, &value, out)) return false;
    if (to.id == TYPE_TIMESTAMPTZ) out->integer = zone_to_instant(&cursor, out->integer);
    return to.dropped_digits == 0 || temporal_round(to, out);
}

static Status cast_nested(Worker *worker, Arena *arena, Type from, Type to, bool truncates, Text value, Text *out) {
    StringBuilder members = {0};
    bool is_by_name = cast_matches_fields_by_name(from, to);
    Text rest = value;
    for (size_t i = 0; is_by_name ? i < to.compound->member_count : rest.length > 0; i++) {
        size_t source = is_by_name ? type_find_field(from, to.compound->members[i].name) : i;
        if (is_by_name) rest = nested_from_field(from, value, (uint32_t)source);
        Type source_type = nested_member_type(from, source), target_type = nested_member_type(to, i);
        Value member, result = {.is_null = true};
        TRY(stretch_check(worker, i + 1));
        TRY(nested_read(arena, &rest, source_type, &member));
        if (!member.is_null) TRY(cast_value(worker, arena, source_type, target_type, truncates, &member, &result));
        TRY(nested_append(arena, &members, target_type, &result));
    }
    *out = nested_finish(&members);
    return to.id == TYPE_MAP ? map_check_keys(arena, to, *out) : STATUS_OK;
}

Status cast_value(Worker *worker, Arena *arena, Type from, Type to, bool truncates, const Value *value, Value *out) {
    Text text;
    if (json_takes_cast(from, to)) return json_cast_value(worker, arena, from, to, value, out);
    if (type_is_nested(from) && from.id == to.id) {
        out->is_null = false;
        return cast_nested(worker, arena, from, to, truncates, value->text, &out->text);
    }
    if (from.id != TYPE_VARCHAR && to.id != TYPE_VARCHAR && to.id != TYPE_ENUM) {
        if (cast_in_zone(worker->context->zone, from, to, *value, out)) return STATUS_OK;
        TRY(convert_to_text(worker, arena, from, value, &text));
        if (to.has_free_scale) return convert_fail_range(to, text, arena->error);
        return FAIL(arena->error, SQLSTATE_OUT_OF_RANGE, "value %.*s is out of range for type %s", (int)text.length,
                    text.bytes, type_name(to).text);
    }
    TRY(convert_to_text(worker, arena, from, value, &text));
    if (truncates && to.max_characters != 0) text = utf8_take(text, to.max_characters);
    return convert_from_text(worker, arena, to, text, out);
}

static Status cast_row(Call *call, uint32_t row, bool truncates) {
    Value value = vector_get(&call->arguments[0], row), result = {.is_null = false};
    if (cast_value(call->worker, call->worker->scratch, call_type(call, 0), call->expression->type, truncates, &value,
                   &result) != STATUS_OK) {
        call->worker->error->position_bytes = call->expression->position_bytes;
        return STATUS_ERROR;
    }
    if (result.is_null) return return_null(call, row); /* JSON's null, or the time of infinity */
    vector_set(&call->result, row, &result);
    return STATUS_OK;
}

static Status assign_row(Call *call, uint32_t row) { return cast_row(call, row, false); }
static Status truncate_row(Call *call, uint32_t row) { return cast_row(call, row, true); }

static Status try_row(Call *call, uint32_t row) {
    if (truncate_row(call, row) == STATUS_OK) return STATUS_OK;
    if (!error_is_about_data(call->worker->error)) return STATUS_ERROR;
    error_clear(call->worker->error);
    return return_null(call, row);
}

static Status saturate_row(Call *call, uint32_t row) {
    Wide value = call_exact(call, 0, row), limit = decimal_power(MAX_DECIMAL_PRECISION),
         *out = &call->result.wides[row];
    if (!decimal_rescale(value, call_type(call, 0).scale, call->expression->type.scale, out))
        *out = value < 0 ? -limit : limit;
    return STATUS_OK;
}

/* The loops below also run over NULLs, whose values are arbitrary, so they multiply without a sign. */

static void multiply_narrow(const int64_t *input, uint64_t factor, uint32_t row_count, int64_t *restrict output) {
    for (uint32_t i = 0; i < row_count; i++) output[i] = (int64_t)((uint64_t)input[i] * factor);
}

static void multiply_to_wide(const int64_t *input, UnsignedWide factor, uint32_t row_count, Wide *restrict output) {
    for (uint32_t i = 0; i < row_count; i++) output[i] = (Wide)((UnsignedWide)input[i] * factor);
}

/* Whether each value plus 2^(bits - 1) fits that many bits. */
static bool all_fit_bits(const int64_t *input, uint32_t row_count, int bits) {
    uint64_t seen = 0, bias = UINT64_C(1) << (bits - 1);
    for (uint32_t i = 0; i < row_count; i++) seen |= (uint64_t)input[i] + bias;
    return seen >> bits == 0;
}

static bool divide_to_double(const int64_t *input, int scale, uint32_t row_count, double *restrict output) {
    if (scale > 0 && (scale > MAX_NARROW_DECIMAL_PRECISION || !all_fit_bits(input, row_count, 54))) return false;
    for (uint32_t i = 0; i < row_count; i++) output[i] = (double)input[i];
    if (scale == 0) return true;
    double divisor = (double)(int64_t)decimal_power(scale);
    for (uint32_t i = 0; i < row_count; i++) output[i] /= divisor;
    return true;
}

static bool trims_blanks(Type from, Type to) {
    for (uint32_t i = 0; type_is_nested(to) && i < to.compound->member_count; i++)
        if (trims_blanks(type_member(from, i), type_member(to, i))) return true;
    return to.ignores_trailing_blanks && !from.ignores_trailing_blanks;
}

static bool keeps_bytes(const Call *call, Type from, Type to) {
    if (cast_is_idle_under_utc(call->worker, from, to)) return to.dropped_digits <= from.dropped_digits;
    if (!type_shares_representation(from, to) || trims_blanks(from, to)) return false;
    if (!type_is_integer(to)) return !cast_can_fail(from, to, false);
    return to.id == TYPE_BIGINT ||
           all_fit_bits(call->arguments[0].integers, call->row_count, to.id == TYPE_INTEGER ? 32 : 16);
}

/* From a date or timestamp to another type of those, or to TIME. Each step may work in place. */
static void convert_moments(Call *call, Type from, Type to) {
    const int64_t *values = call->arguments[0].integers;
    int64_t *results = call->result.integers;
    size_t count = call->row_count;
    ZoneCursor cursor = call_own_zone(call);
    if (from.id == TYPE_DATE) {
        multiply_narrow(values, MICROSECONDS_PER_DAY, call->row_count, results);
        values = results;
    } else if (call_is_zoned(call, 0)) {
        FOR_EACH_ROW(call, row) results[row] = zone_to_local(&cursor, values[row]);
        values = results;
    }
    if (to.id == TYPE_DATE) {
        for (size_t i = 0; i < count; i++) results[i] = timestamp_date(values[i]);
    } else if (to.id == TYPE_TIME) {
        for (size_t i = 0; i < count; i++) results[i] = timestamp_time(values[i]);
        call_null_infinite_rows(call, 0);
    } else if (to.id == TYPE_TIMESTAMPTZ && cursor.zone != NULL) {
        FOR_EACH_ROW(call, row) results[row] = zone_to_instant(&cursor, values[row]);
    }
}

/* Converts the whole batch if a simple loop can. */
static bool cast_batch(Call *call) {
    Type from = call_type(call, 0), to = call->expression->type;
    const Vector *input = &call->arguments[0];
    Vector *result = &call->result;
    if (keeps_bytes(call, from, to)) {
        memcpy(result->data, input->data, call->row_count * form_bytes(input->form));
        result->is_transient = input->is_transient;
        return true;
    }
    if (type_is_moment(from) && (type_is_moment(to) || to.id == TYPE_TIME) &&
        (from.id == TYPE_DATE || to.dropped_digits <= from.dropped_digits)) {
        convert_moments(call, from, to);
        return true;
    }
    if (from.id == TYPE_VARCHAR && to.ignores_trailing_blanks && !cast_can_fail(from, to, false)) {
        FOR_EACH_ROW(call, row) result->texts[row] = text_trim_trailing_spaces(input->texts[row]);
        result->is_transient = input->is_transient;
        return true;
    }
    if (!type_is_exact(from) || input->form != FORM_INTEGER) return false;
    if (to.id == TYPE_DOUBLE) return divide_to_double(input->integers, from.scale, call->row_count, result->reals);
    if (to.id != TYPE_DECIMAL || to.scale < from.scale || !cast_holds_every_value(from, to)) return false;
    UnsignedWide factor = (UnsignedWide)decimal_power(to.scale - from.scale);
    if (result->form == FORM_WIDE)
        multiply_to_wide(input->integers, factor, call->row_count, result->wides);
    else
        multiply_narrow(input->integers, (uint64_t)factor, call->row_count, result->integers);
    return true;
}

/* The largest magnitude that the quick conversions put into this exact type. */
static int64_t find_limit(Type type) {
    if (type.id == TYPE_DECIMAL) return (int64_t)decimal_power(MIN(type.precision, MAX_NARROW_DECIMAL_PRECISION)) - 1;
    return type.id == TYPE_SMALLINT ? INT16_MAX : type.id == TYPE_INTEGER ? INT32_MAX : INT64_MAX;
}

static ALWAYS_INLINE void store_exact(Call *call, uint32_t row, int64_t value) {
    if (call->result.form == FORM_WIDE)
        call->result.wides[row] = value;
    else
        call->result.integers[row] = value;
}

/* From a narrow DECIMAL to an exact type with fewer places. */
static Status drop_places(Call *call, RowKernel *general) {
    const Divisor unit = divisor_make((int64_t)decimal_power(call_type(call, 0).scale - call->expression->type.scale));
    int64_t limit = find_limit(call->expression->type);
    FOR_EACH_ROW(call, row) {
        int64_t value = divisor_round(unit, call_integer(call, 0, row));
        if (LIKELY(value >= -limit && value <= limit))
            store_exact(call, row, value);
        else
            TRY(general(call, row));
    }
    return STATUS_OK;
}

/* Types differ in how they round a tie, and a product may miss one, so a number near a tie takes the general way. */
static Status round_doubles(Call *call, RowKernel *general) {
    const double far_from_tie = 0.499, precise_limit = 1e12; /* below which a product errs by less than the margin */
    double power = (double)(int64_t)decimal_power(call->expression->type.scale);
    double limit = MIN((double)find_limit(call->expression->type), precise_limit);
    FOR_EACH_ROW(call, row) {
        double scaled = call_real(call, 0, row) * power;
        bool is_small = fabs(scaled) < limit;
        int64_t nearest = is_small ? (int64_t)(scaled + copysign(0.5, scaled)) : 0;
        if (LIKELY(is_small && fabs(scaled - (double)nearest) < far_from_tie))
            store_exact(call, row, nearest);
        else
            TRY(general(call, row));
    }
    return STATUS_OK;
}

static Status narrow_doubles(Call *call, RowKernel *general) {
    FOR_EACH_ROW(call, row) {
        float value = (float)call_real(call, 0, row);
        call->result.reals[row] = value;
        if (UNLIKELY(!isnormal(value))) TRY(general(call, row));
    }
    return STATUS_OK;
}

/* TRY_CAST is spared the writing of a message for each bad row. */
static Status parse_texts(Call *call, RowKernel *general) {
    Type type = call->expression->type;
    FOR_EACH_ROW(call, row) {
        Text text = call_text(call, 0, row);
        Value value;
        if (UNLIKELY(text.length > LONG_TEXT_BYTES)) TRY(worker_check_interrupt(call->worker));
        if (UNLIKELY(!convert_try_parse(type, text, &value)))
            TRY(general == try_row && !(type_is_moment(type) && moment_needs_context(text)) ? return_null(call, row)
                                                                                            : general(call, row));
        else if (call->result.form == FORM_WIDE)
            call->result.wides[row] = value.wide;
        else
            memcpy(&call->result.integers[row], &value.integer, sizeof value.integer);
    }
    return STATUS_OK;
}

/* Prints the values one after another, straight into blocks of the scratch arena. */
static Status print_values(Call *call) {
    enum { BLOCK_BYTES = 32 * CONVERT_BUFFER_BYTES };
    const Vector *values = &call->arguments[0];
    Type type = call_type(call, 0);
    char *at = NULL;
    size_t room_bytes = 0;
    FOR_EACH_ROW(call, row) {
        if (room_bytes < CONVERT_BUFFER_BYTES) {
            room_bytes = call->row_count == 1 ? CONVERT_BUFFER_BYTES : BLOCK_BYTES;
            TRY(ARENA_BUFFER(call->worker->scratch, at, room_bytes));
        }
        Value value = {.is_null = false};
        if (values->form == FORM_WIDE)
            value.wide = values->wides[row];
        else
            memcpy(&value.integer, &values->integers[row], sizeof value.integer);
        size_t length = convert_format(type, &value, at).length;
        call->result.texts[row] = (Text){at, length};
        at += length;
        room_bytes -= length;
    }
    return STATUS_OK;
}

static Status run_cast(Call *call, RowKernel *general) {
    if (cast_batch(call)) return STATUS_OK;
    Type from = call_type(call, 0), to = call->expression->type;
    if (!convert_is_plain(call->worker, from) || !convert_is_plain(call->worker, to)) return call_rows(call, general);
    bool is_from_text = type_form(from) == FORM_TEXT;
    if (from.id == TYPE_VARCHAR && type_form(to) != FORM_TEXT) return parse_texts(call, general);
    if (!is_from_text && to.id == TYPE_VARCHAR && to.max_characters == 0) return print_values(call);
    if (from.id == TYPE_DOUBLE && to.id == TYPE_REAL) return narrow_doubles(call, general);
    if (from.id == TYPE_DOUBLE && type_is_exact(to) && to.scale <= MAX_NARROW_DECIMAL_PRECISION)
        return round_doubles(call, general);
    if (type_form(from) == FORM_INTEGER && type_is_exact(to) && to.scale < from.scale && !to.has_free_scale)
        return drop_places(call, general);
    return call_rows(call, general);
}

Status cast_run_assigning(Call *call) { return run_cast(call, assign_row); }
Status cast_run_truncating(Call *call) { return run_cast(call, truncate_row); }
Status cast_run_trying(Call *call) { return run_cast(call, try_row); }
Status cast_run_saturating(Call *call) { return run_cast(call, saturate_row); }
