#include "base/values/datetime.h"

#include "base/values/decimal.h"

#include <math.h>

const char *const month_names[] = {"January", "February", "March",     "April",   "May",      "June",
                                   "July",    "August",   "September", "October", "November", "December"};
const char *const weekday_names[] = {"Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"};

int date_day_of_year(int64_t days) {
    return (int)(days - date_from_civil((CivilDate){date_to_civil(days).year, 1, 1})) + 1;
}

/* A week belongs to the year that holds its Thursday. */
int date_iso_year(int64_t days) { return date_to_civil(date_monday(days) + 3).year; }
int date_iso_week(int64_t days) { return (date_day_of_year(date_monday(days) + 3) + 6) / 7; }

/* The limits are symmetric, so that negation cannot fail. */
static bool is_within(Wide value, int64_t limit) { return value >= -limit && value <= limit; }

bool interval_pack(Interval interval, Wide *out) {
    if (!is_within(interval.months, INT32_MAX) || !is_within(interval.days, INT32_MAX)) return false;
    Wide span = (Wide)(interval.months * DAYS_PER_MONTH + interval.days) * MICROSECONDS_PER_DAY + interval.microseconds;
    uint64_t calendar = (uint64_t)interval.months << 32 | (uint32_t)interval.days;
    *out = (Wide)((UnsignedWide)span << 64 | calendar);
    return is_within(span, INT64_MAX) && is_within(interval.microseconds, INT64_MAX);
}

bool interval_add(Wide left, Wide right, Wide *out) {
    Interval sum = interval_unpack(left), added = interval_unpack(right);
    sum.months += added.months;
    sum.days += added.days;
    return !__builtin_add_overflow(sum.microseconds, added.microseconds, &sum.microseconds) && interval_pack(sum, out);
}

Wide interval_negate(Wide packed) {
    Interval interval = interval_unpack(packed);
    Wide negated = 0;
    interval_pack((Interval){-interval.months, -interval.days, -interval.microseconds}, &negated);
    return negated;
}

/* Keeps 1 month / 3 from becoming 9.99999 days. */
static double round_to_millionths(double value) { return rint(value * 1e6) / 1e6; }

bool interval_scale(Wide packed, double factor, double divisor, Wide *out) {
    Interval interval = interval_unpack(packed);
    double months = (double)interval.months * factor / divisor, days = (double)interval.days * factor / divisor;
    double spilled_days = round_to_millionths((months - trunc(months)) * DAYS_PER_MONTH);
    double spilled_seconds = round_to_millionths((days - trunc(days) + spilled_days - trunc(spilled_days)) * 86400);
    double carried_days = trunc(spilled_seconds / 86400);
    double microseconds =
        rint((double)interval.microseconds * factor / divisor + (spilled_seconds - carried_days * 86400) * 1e6);
    days = trunc(days) + trunc(spilled_days) + carried_days;
    bool is_in_range = fabs(months) < 0x1p62 && fabs(days) < 0x1p62 && fabs(microseconds) < 0x1p63; /* not NaN */
    return is_in_range && interval_pack((Interval){(int64_t)months, (int64_t)days, (int64_t)microseconds}, out);
}

bool timestamp_add_interval(int64_t timestamp, Wide packed, int64_t *out) {
    return timestamp_add_fields(timestamp, interval_unpack(packed), out);
}

bool temporal_round(Type type, Value *value) {
    int64_t unit = (int64_t)decimal_power(type.dropped_digits);
    if (type.id != TYPE_INTERVAL) {
        value->integer = floor_divide(value->integer + unit / 2, unit) * unit;
        return timestamp_is_in_range(value->integer) || timestamp_is_infinite(value->integer);
    }
    Interval interval = interval_unpack(value->wide);
    Wide unit_count = decimal_divide_rounding(interval.microseconds, unit);
    return !__builtin_mul_overflow(unit_count, unit, &interval.microseconds) && interval_pack(interval, &value->wide);
}
