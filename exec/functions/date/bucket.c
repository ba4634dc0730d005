/* exec/functions/date/bucket.c: time_bucket and date_bin, which cut time into buckets of one width. Both take the width
 * and a value. The arguments after those are known by their types: an origin, an offset, and the name of a zone. */
#include "base/values/divisor.h"
#include "exec/functions/loop.h"
#include "exec/functions/value_range.h"
#include "exec/functions/zone.h"

enum { WIDTH_ARGUMENT, VALUE_ARGUMENT, FIRST_OPTION, MAX_ARGUMENTS = 5 };

/* 3 January 2000 was a Monday, so weeks start on one. Months count from the start of the origin's month. */
#define DEFAULT_ORIGIN (10959 * MICROSECONDS_PER_DAY)

typedef struct {
    int64_t months, microseconds; /* the width is one or the other */
    int64_t origin;
    Wide offset;
    bool has_origin;
    uint32_t zone_argument; /* 0 for none */
} Buckets;

static int64_t unit_microseconds(const Expression *call) {
    return call->type.id == TYPE_DATE ? MICROSECONDS_PER_DAY : 1;
}

/* Gives what is wrong with the arguments, or NULL. */
static const char *describe_buckets(const Expression *call, const Value *arguments, Buckets *out) {
    Interval width = interval_unpack(arguments[WIDTH_ARGUMENT].wide);
    int64_t span = interval_span(arguments[WIDTH_ARGUMENT].wide);
    *out = (Buckets){.months = width.months, .microseconds = width.months == 0 ? span : 0, .origin = DEFAULT_ORIGIN};
    for (uint32_t i = FIRST_OPTION; i < call->argument_count; i++) {
        Type type = call->arguments[i]->type;
        out->has_origin |= type_is_moment(type);
        if (type_is_moment(type)) out->origin = arguments[i].integer * unit_microseconds(call);
        if (type.id == TYPE_INTERVAL) out->offset = arguments[i].wide;
        if (type.id == TYPE_VARCHAR) out->zone_argument = i;
    }
    if (((const FunctionEntry *)call->function)->variant == BUCKETS_OF_FIXED_WIDTH && (width.months != 0 || span <= 0))
        return "the stride of date_bin must be positive, without months or years";
    if (width.months != 0 && (width.days != 0 || width.microseconds != 0))
        return "the width of a bucket cannot mix months with days or time";
    if (span <= 0) return "the width of a bucket must be positive";
    return timestamp_is_infinite(out->origin) ? "the origin of buckets must be finite" : NULL;
}

static Status read_buckets(const Call *call, uint32_t row, Buckets *out) {
    Value arguments[MAX_ARGUMENTS] = {0};
    for (uint32_t i = 0; call_has(call, i); i++) arguments[i] = vector_get(&call->arguments[i], row);
    const char *problem = describe_buckets(call->expression, arguments, out);
    return problem == NULL ? STATUS_OK : CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "%s", problem);
}

/* Whether the buckets all start a whole number of widths after *phase, which is less than one. */
static bool find_phase(const Buckets *buckets, int64_t *phase) {
    if (buckets->months != 0 || buckets->zone_argument != 0 || interval_unpack(buckets->offset).months != 0 ||
        buckets->microseconds > TIMESTAMP_INFINITY)
        return false;
    int64_t width = buckets->microseconds;
    *phase = floor_modulo(buckets->origin + interval_span(buckets->offset) % width, width);
    return true;
}

static int64_t count_months(int64_t timestamp) {
    CivilDate date = date_to_civil(timestamp_date(timestamp));
    return (int64_t)date.year * 12 + date.month - 1;
}

static bool find_start(const Buckets *buckets, int64_t origin, int64_t value, int64_t *out) {
    if (!timestamp_add_interval(value, interval_negate(buckets->offset), &value)) return false;
    if (buckets->months == 0) {
        assert(buckets->microseconds > 0);
        if (__builtin_sub_overflow(value, floor_modulo(value - origin, buckets->microseconds), &value)) return false;
    } else {
        int64_t months = count_months(value), days;
        months -= floor_modulo(months - count_months(origin), buckets->months);
        if (!date_make(floor_divide(months, 12), floor_modulo(months, 12) + 1, 1, &days)) return false;
        value = days * MICROSECONDS_PER_DAY;
    }
    return timestamp_is_in_range(value) && timestamp_add_interval(value, buckets->offset, out);
}

/* Where the clocks show the start twice, the later instant may lie after the value, and is then not the one meant. */
static bool find_local_start(const Buckets *buckets, ZoneCursor *cursor, int64_t instant, int64_t *out) {
    int64_t origin = buckets->has_origin ? zone_to_local(cursor, buckets->origin) : buckets->origin;
    int64_t local = zone_to_local(cursor, instant), start;
    if (!find_start(buckets, origin, local, &start)) return false;
    *out = zone_to_instant(cursor, start);
    if (*out > instant) *out = instant - (local - start);
    return true;
}

static Status bucket_row(Call *call, uint32_t row, const Buckets *buckets, ZoneCursor *cursor) {
    int64_t value = call_integer(call, VALUE_ARGUMENT, row), unit = unit_microseconds(call->expression), start;
    if (call_is_infinite(call, VALUE_ARGUMENT, row)) return return_integer(call, row, value);
    if (buckets->zone_argument != 0) TRY(call_find_zone(call, buckets->zone_argument, row, cursor));
    if (buckets->zone_argument != 0 ? !find_local_start(buckets, cursor, value, &start)
                                    : !find_start(buckets, buckets->origin, value * unit, &start))
        return call_fail_out_of_range(call);
    return return_integer(call, row, unit == 1 ? start : timestamp_date(start));
}

/* Returns whether every result is in range. */
static bool bucket_evenly(Call *call, int64_t width_microseconds, int64_t phase) {
    const Divisor width = divisor_make(width_microseconds);
    int64_t least = 0;
    FOR_EACH_ROW(call, row) {
        int64_t start = phase + divisor_floor(width, call_integer(call, VALUE_ARGUMENT, row) - phase) * width.value;
        call->result.integers[row] = start;
        least = MIN(least, start);
    }
    return timestamp_is_in_range(least);
}

Status date_bucket(Call *call) {
    bool are_fixed = true;
    for (uint32_t i = 0; call_has(call, i); i++) are_fixed &= i == VALUE_ARGUMENT || call->arguments[i].is_constant;
    Buckets buckets = {0};
    int64_t phase;
    uint32_t first = call_first_row(call);
    if (are_fixed && first < call->row_count) {
        TRY(read_buckets(call, first, &buckets));
        if (call->expression->type.id != TYPE_DATE && find_phase(&buckets, &phase) &&
            !call_may_see_infinity(call, VALUE_ARGUMENT) && bucket_evenly(call, buckets.microseconds, phase))
            return STATUS_OK;
    }
    ZoneCursor cursor = {0};
    FOR_EACH_ROW(call, row) {
        if (!are_fixed) TRY(read_buckets(call, row, &buckets));
        TRY(bucket_row(call, row, &buckets, &cursor));
    }
    return STATUS_OK;
}

bool date_find_bucket_range(const Expression *call, ValueRange *out) {
    Value arguments[MAX_ARGUMENTS] = {0};
    for (uint32_t i = 0; i < call->argument_count; i++) {
        if (i == VALUE_ARGUMENT) continue;
        if (!expression_is_known(call->arguments[i])) return false;
        arguments[i] = call->arguments[i]->constant;
    }
    Buckets buckets;
    int64_t phase;
    if (call->type.id == TYPE_DATE || describe_buckets(call, arguments, &buckets) != NULL ||
        !find_phase(&buckets, &phase) || !value_range_find(call->arguments[VALUE_ARGUMENT], out))
        return false;
    if (!timestamp_is_in_range(out->minimum) || !timestamp_is_in_range(out->maximum)) return false;
    out->stride = buckets.microseconds;
    out->minimum -= floor_modulo(out->minimum - phase, out->stride);
    out->maximum -= floor_modulo(out->maximum - phase, out->stride);
    return true;
}

Status date_bucket_integer(Call *call, uint32_t row) {
    int64_t width = call_integer(call, WIDTH_ARGUMENT, row);
    if (width <= 0) return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the width of a bucket must be positive");
    Wide value = call_integer(call, VALUE_ARGUMENT, row);
    Wide remainder = (value - call_integer_or(call, FIRST_OPTION, row, 0)) % width;
    return return_exact(call, row, value - remainder - (remainder < 0 ? width : 0));
}
