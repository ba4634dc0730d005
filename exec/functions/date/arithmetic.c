/* exec/functions/date/arithmetic.c: operators on dates, times and intervals, and the functions that make such
 * values. */
#include "base/values/decimal.h"
#include "exec/functions/loop.h"
#include "exec/functions/zone.h"

#include <math.h>

/* For the mirror image of a commutative operator. */
Status date_bind_swapped(CallSite *site, Expression **out) {
    Expression *swapped[] = {site->arguments[1], site->arguments[0]};
    return function_bind(site->worker, site->entry->function.name, swapped, 2, site->position_bytes, out);
}

static Status return_date(Call *call, uint32_t row, Wide days) {
    return date_is_in_range(days) ? return_integer(call, row, (int64_t)days) : call_fail_out_of_range(call);
}

static Status return_timestamp(Call *call, uint32_t row, Wide microseconds) {
    return timestamp_is_in_range(microseconds) ? return_integer(call, row, (int64_t)microseconds)
                                               : call_fail_out_of_range(call);
}

static Status check_range(const Call *call, bool is_in_range) {
    return is_in_range ? STATUS_OK : call_fail_out_of_range(call);
}

static Status return_interval(Call *call, uint32_t row, Interval interval) {
    return check_range(call, interval_pack(interval, &call->result.wides[row]));
}

/* The second argument, negated for a subtraction. */
static Wide find_step(const Call *call, uint32_t row) {
    return call_variant(call) == BACKWARD ? interval_negate(call_wide(call, 1, row)) : call_wide(call, 1, row);
}

static Status date_add_days_row(Call *call, uint32_t row) {
    if (call_is_infinite(call, 0, row)) return return_integer(call, row, call_integer(call, 0, row));
    Wide days = call_integer(call, 1, row);
    return return_date(call, row, call_integer(call, 0, row) + (call_variant(call) == BACKWARD ? -days : days));
}

Status date_add_days(Call *call) {
    const int64_t *dates = call->arguments[0].integers, *days = call->arguments[1].integers;
    int64_t *restrict results = call->result.integers;
    uint64_t sign = call_variant(call) == BACKWARD ? UINT64_MAX : 0, outside = 0; /* in its top bit */
    for (size_t i = 0, count = call->row_count; i < count; i++) {
        uint64_t result = (uint64_t)dates[i] + (((uint64_t)days[i] ^ sign) - sign);
        results[i] = (int64_t)result;
        outside |= (result - (uint64_t)MIN_DATE) | (MAX_DATE - result);
    }
    return outside >> 63 == 0 && !call_may_see_infinity(call, 0) ? STATUS_OK : call_rows(call, date_add_days_row);
}

static Status refuse_infinity(Call *call, uint32_t row) {
    if (!call_is_infinite(call, 0, row) && !call_is_infinite(call, 1, row)) return STATUS_OK;
    return CALL_FAIL(call, SQLSTATE_DATETIME_OVERFLOW, "cannot subtract infinite %s",
                     call_type(call, 0).id == TYPE_DATE ? "dates" : "timestamps");
}

static ALWAYS_INLINE Status subtract_finite(Call *call, RowKernel *kernel) {
    if (call_may_see_infinity(call, 0) || call_may_see_infinity(call, 1)) TRY(call_rows(call, refuse_infinity));
    return call_loop(call, kernel);
}

static ALWAYS_INLINE Status date_subtract_row(Call *call, uint32_t row) {
    return return_integer(call, row, call_integer(call, 0, row) - call_integer(call, 1, row));
}
Status date_subtract(Call *call) { return subtract_finite(call, date_subtract_row); }

Status date_add_time(Call *call, uint32_t row) {
    if (call_is_infinite(call, 0, row))
        return return_integer(call, row, call_integer(call, 0, row) * MICROSECONDS_PER_DAY);
    return return_timestamp(call, row,
                            (Wide)call_integer(call, 0, row) * MICROSECONDS_PER_DAY + call_integer(call, 1, row));
}

static ALWAYS_INLINE Status move_by_fields(Call *call, uint32_t row) {
    Interval step = interval_unpack(call_wide(call, 1, row));
    if (call_variant(call) == BACKWARD) step = (Interval){-step.months, -step.days, -step.microseconds};
    return check_range(call, timestamp_add_fields(call_integer(call, 0, row), step, &call->result.integers[row]));
}

/* Timestamps of one day move by the same amount, and a row's day is often that of the row before. */
Status date_move_timestamp(Call *call) {
    if (!call_is_fixed(call, 1) || call_may_see_infinity(call, 0)) return call_loop(call, move_by_fields);
    bool depends_on_day = interval_unpack(call_wide(call, 1, 0)).months != 0;
    int64_t span = interval_span(find_step(call, 0)), known_day = INT64_MIN;
    FOR_EACH_ROW(call, row) {
        int64_t timestamp = call_integer(call, 0, row);
        if (depends_on_day && timestamp_date(timestamp) != known_day) {
            TRY(move_by_fields(call, row));
            known_day = timestamp_date(timestamp);
            span = call->result.integers[row] - timestamp;
        } else {
            TRY(return_timestamp(call, row, (Wide)timestamp + span));
        }
    }
    return STATUS_OK;
}

static ALWAYS_INLINE Status date_subtract_timestamps_row(Call *call, uint32_t row) {
    call->result.wides[row] = timestamp_subtract(call_integer(call, 0, row), call_integer(call, 1, row));
    return STATUS_OK;
}
Status date_subtract_timestamps(Call *call) { return subtract_finite(call, date_subtract_timestamps_row); }

Status date_move_time(Call *call, uint32_t row) {
    int64_t step = timestamp_time(interval_span(find_step(call, row)));
    return return_integer(call, row, timestamp_time(call_integer(call, 0, row) + step));
}

Status date_add_intervals(Call *call, uint32_t row) {
    return check_range(call, interval_add(call_wide(call, 0, row), find_step(call, row), &call->result.wides[row]));
}

Status date_negate_interval(Call *call, uint32_t row) {
    call->result.wides[row] = interval_negate(call_wide(call, 0, row));
    return STATUS_OK;
}

static ALWAYS_INLINE Status date_multiply_interval_row(Call *call, uint32_t row) {
    double factor = call_real(call, 1, row);
    if (!(fabs(factor) <= INT32_MAX) || factor != (int32_t)factor)
        return check_range(call, interval_scale(call_wide(call, 0, row), factor, 1, &call->result.wides[row]));
    Interval interval = interval_unpack(call_wide(call, 0, row)); /* a whole factor loses no microsecond */
    interval.months *= (int64_t)factor;
    interval.days *= (int64_t)factor;
    TRY(check_range(call, !__builtin_mul_overflow(interval.microseconds, (int64_t)factor, &interval.microseconds)));
    return return_interval(call, row, interval);
}
DEFINE_LOOP(date_multiply_interval)

Status date_divide_interval(Call *call, uint32_t row) {
    double divisor = call_real(call, 1, row);
    if (divisor == 0) return CALL_FAIL(call, SQLSTATE_DIVISION_BY_ZERO, "division by zero");
    return check_range(call, interval_scale(call_wide(call, 0, row), 1, divisor, &call->result.wides[row]));
}

/* Moves whole multiples of `size` from the lower unit to the upper, and gives both one sign. */
static void carry(int64_t *upper, int64_t *lower, int64_t size) {
    Wide total = (Wide)*upper * size + *lower;
    *upper = (int64_t)(total / size);
    *lower = (int64_t)(total % size);
}

Status date_justify(Call *call, uint32_t row) {
    Interval interval = interval_unpack(call_wide(call, 0, row));
    if (call_variant(call) == (JUSTIFY_HOURS | JUSTIFY_DAYS))
        interval = (Interval){.microseconds = interval_span(call_wide(call, 0, row))};
    if (call_variant(call) & JUSTIFY_HOURS) carry(&interval.days, &interval.microseconds, MICROSECONDS_PER_DAY);
    if (call_variant(call) & JUSTIFY_DAYS) carry(&interval.months, &interval.days, DAYS_PER_MONTH);
    return return_interval(call, row, interval);
}

/* Subtracts field by field. A borrowed month is as long as the earlier timestamp's. */
Status date_age(Call *call, uint32_t row) {
    TRY(refuse_infinity(call, row));
    int64_t end = call_integer(call, 0, row), start = call_integer(call, 1, row);
    int64_t later = MAX(start, end), earlier = MIN(start, end), sign = end < start ? -1 : 1;
    CivilDate to = date_to_civil(timestamp_date(later)), from = date_to_civil(timestamp_date(earlier));
    Interval age = {(to.year - from.year) * 12 + to.month - from.month, to.day - from.day,
                    timestamp_time(later) - timestamp_time(earlier)};
    if (age.microseconds < 0) age = (Interval){age.months, age.days - 1, age.microseconds + MICROSECONDS_PER_DAY};
    if (age.days < 0)
        age = (Interval){age.months - 1, age.days + date_days_in_month(from.year, from.month), age.microseconds};
    return return_interval(call, row, (Interval){sign * age.months, sign * age.days, sign * age.microseconds});
}

Status date_bind_local_age(CallSite *site, Expression **out) {
    for (uint32_t i = 0; i < site->argument_count; i++) TRY(call_site_cast(site, i, type_of(TYPE_TIMESTAMP)));
    return function_bind(site->worker, "age", site->arguments, site->argument_count, site->position_bytes, out);
}

Status date_bind_age_today(CallSite *site, Expression **out) {
    Expression *arguments[] = {NULL, site->arguments[0]};
    TRY(function_bind(site->worker, "current_date", NULL, 0, site->position_bytes, &arguments[0]));
    return function_bind(site->worker, "age", arguments, 2, site->position_bytes, out);
}

/* From the first three arguments. A negative year is BC. */
static Status make_date(const Call *call, uint32_t row, int64_t *out) {
    long long year = call_integer(call, 0, row), month = call_integer(call, 1, row), day = call_integer(call, 2, row);
    if (year != 0 && date_make(year + (year < 0), month, day, out)) return STATUS_OK;
    return CALL_FAIL(call, SQLSTATE_DATETIME_OVERFLOW, "date field value out of range: %lld-%02lld-%02lld", year, month,
                     day);
}

static Status make_time(const Call *call, uint32_t row, uint32_t first_argument, int64_t *out) {
    int64_t hour = call_integer(call, first_argument, row), minute = call_integer(call, first_argument + 1, row);
    double second = call_real(call, first_argument + 2, row);
    if (hour >= 0 && hour <= 24 && minute >= 0 && minute < 60 && second >= 0 && second <= 60) {
        *out = hour * MICROSECONDS_PER_HOUR + minute * MICROSECONDS_PER_MINUTE + llrint(second * 1e6);
        if (*out <= MICROSECONDS_PER_DAY) return STATUS_OK;
    }
    return CALL_FAIL(call, SQLSTATE_DATETIME_OVERFLOW, "time field value out of range");
}

Status date_make_date(Call *call, uint32_t row) { return make_date(call, row, &call->result.integers[row]); }
Status date_make_time(Call *call, uint32_t row) { return make_time(call, row, 0, &call->result.integers[row]); }

Status date_make_timestamp(Call *call, uint32_t row) {
    int64_t days, time;
    TRY(make_date(call, row, &days));
    TRY(make_time(call, row, 3, &time));
    return return_timestamp(call, row, (Wide)days * MICROSECONDS_PER_DAY + time);
}

static Status convert_seconds(const Call *call, double seconds, Wide *microseconds) {
    TRY(check_range(call, fabs(seconds) < 1e15));
    *microseconds = (Wide)(int64_t)seconds * MICROSECONDS_PER_SECOND + llrint((seconds - trunc(seconds)) * 1e6);
    return STATUS_OK;
}

Status date_make_interval(Call *call, uint32_t row) {
    Wide fields[6], microseconds;
    for (uint32_t i = 0; i < COUNT_OF(fields); i++) fields[i] = call_integer_or(call, i, row, 0);
    TRY(convert_seconds(call, call_has(call, 6) ? call_real(call, 6, row) : 0, &microseconds));
    Wide months = fields[0] * 12 + fields[1], days = fields[2] * 7 + fields[3];
    microseconds += fields[4] * MICROSECONDS_PER_HOUR + fields[5] * MICROSECONDS_PER_MINUTE;
    TRY(check_range(call, (decimal_magnitude(months) | decimal_magnitude(days) | decimal_magnitude(microseconds)) <=
                              INT64_MAX));
    return return_interval(call, row, (Interval){(int64_t)months, (int64_t)days, (int64_t)microseconds});
}

Status date_from_seconds(Call *call, uint32_t row) {
    double seconds = call_real(call, 0, row);
    if (isinf(seconds)) return return_integer(call, row, seconds < 0 ? -TIMESTAMP_INFINITY : TIMESTAMP_INFINITY);
    Wide microseconds;
    TRY(convert_seconds(call, seconds, &microseconds));
    return return_timestamp(call, row, microseconds);
}

Status date_from_milliseconds(Call *call, uint32_t row) {
    return return_timestamp(call, row, (Wide)call_integer(call, 0, row) * 1000);
}
Status date_to_milliseconds(Call *call, uint32_t row) {
    if (call_is_infinite(call, 0, row)) return return_null(call, row);
    return return_integer(call, row, floor_divide(call_integer(call, 0, row), 1000));
}

static ALWAYS_INLINE Status date_last_day_row(Call *call, uint32_t row) {
    int64_t days = timestamp_date(call_integer(call, 0, row));
    if (UNLIKELY(date_is_infinite(days))) return return_integer(call, row, days);
    CivilDate date = date_to_civil(days);
    return return_integer(call, row, days - date.day + date_days_in_month(date.year, date.month));
}
DEFINE_LOOP(date_last_day)
