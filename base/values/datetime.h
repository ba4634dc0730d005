/* base/values/datetime.h: the calendar, and arithmetic on dates, timestamps and intervals. The calendar is Gregorian
 * throughout, and its year 0 is 1 BC. Functions that return bool return false when the result is out of range. */
#pragma once

#include "base/values/value.h"

#define MICROSECONDS_PER_SECOND INT64_C(1000000)
#define MICROSECONDS_PER_MINUTE (60 * MICROSECONDS_PER_SECOND)
#define MICROSECONDS_PER_HOUR (60 * MICROSECONDS_PER_MINUTE)
#define MICROSECONDS_PER_DAY (24 * MICROSECONDS_PER_HOUR)

/* 4713 BC to AD 99999: every date is also a timestamp, and the difference of any two timestamps fits 64 bits. */
enum { MIN_YEAR = -4712, MAX_YEAR = 99999, MIN_DATE = -2440550, MAX_DATE = 35804721 };

/* 'infinity' and '-infinity' are a day far outside that range and its negation. So they compare, hash and sort as any
 * value does, a date stays within four bytes, and casts between dates and timestamps need no case for them. */
enum { DATE_INFINITY = 50000000 };
#define TIMESTAMP_INFINITY (DATE_INFINITY * MICROSECONDS_PER_DAY)

static inline bool date_is_infinite(int64_t days) { return days >= DATE_INFINITY || days <= -DATE_INFINITY; }
static inline bool timestamp_is_infinite(int64_t timestamp) {
    return timestamp >= TIMESTAMP_INFINITY || timestamp <= -TIMESTAMP_INFINITY;
}

static inline bool date_is_in_range(Wide days) { return days >= MIN_DATE && days <= MAX_DATE; }

static inline bool timestamp_is_in_range(Wide microseconds) {
    return microseconds >= MIN_DATE * MICROSECONDS_PER_DAY && microseconds < (MAX_DATE + 1) * MICROSECONDS_PER_DAY;
}

/* The divisor must be positive. */
static inline int64_t floor_divide(int64_t dividend, int64_t divisor) {
    return dividend / divisor - (dividend % divisor < 0);
}

static inline int64_t floor_modulo(int64_t dividend, int64_t divisor) {
    int64_t remainder = dividend % divisor;
    return remainder < 0 ? remainder + divisor : remainder;
}

static inline int64_t timestamp_date(int64_t timestamp) { return floor_divide(timestamp, MICROSECONDS_PER_DAY); }
static inline int64_t timestamp_time(int64_t timestamp) { return floor_modulo(timestamp, MICROSECONDS_PER_DAY); }

typedef struct {
    int32_t year, month, day; /* months and days count from 1 */
} CivilDate;

/* The two conversions count from 1 March of the year -8000. Starting in March puts the leap day last, and starting
 * that early keeps everything unsigned. */
enum { ORIGIN_YEARS = 8000, ORIGIN_DAYS = 719468 + ORIGIN_YEARS / 400 * 146097 };

static inline int64_t date_from_civil(CivilDate date) {
    uint32_t is_early = date.month <= 2, year = (uint32_t)(date.year + ORIGIN_YEARS) - is_early;
    uint32_t month = (uint32_t)date.month + 12 * is_early - 3, century = year / 100;
    uint32_t days = year * 365 + year / 4 - century + century / 4 + (153 * month + 2) / 5;
    return (int64_t)days + date.day - 1 - ORIGIN_DAYS;
}

/* Free of branches, so that loops over it vectorise. Safe, though meaningless, outside the range of dates. */
static inline CivilDate date_to_civil(int64_t days) {
    uint32_t quarter_days = ((uint32_t)days + ORIGIN_DAYS) * 4 + 3;
    uint32_t century = quarter_days / 146097, in_century = (quarter_days % 146097) | 3;
    uint32_t day_of_year = in_century % 1461 / 4, month = (5 * day_of_year + 2) / 153, is_early = month >= 10;
    return (CivilDate){.year = (int32_t)(century * 100 + in_century / 1461 + is_early) - ORIGIN_YEARS,
                       .month = (int32_t)(month + 3 - 12 * is_early),
                       .day = (int32_t)(day_of_year - (153 * month + 2) / 5 + 1)};
}

static inline int date_days_in_month(int64_t year, int64_t month) {
    if (month != 2) return 30 + (int)((month + month / 8) & 1);
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
}

/* False if there is no such day. */
static inline bool date_make(int64_t year, int64_t month, int64_t day, int64_t *out) {
    if (year < MIN_YEAR || year > MAX_YEAR || month < 1 || month > 12 || day < 1) return false;
    if (day > 28 && day > date_days_in_month(year, month)) return false;
    *out = date_from_civil((CivilDate){(int32_t)year, (int32_t)month, (int32_t)day});
    return true;
}

static inline int date_weekday(int64_t days) { return (int)floor_modulo(days + 4, 7); }      /* Sunday is 0 */
static inline int64_t date_monday(int64_t days) { return days - floor_modulo(days + 3, 7); } /* of the same week */
int date_day_of_year(int64_t days);                                                          /* from 1 */
int date_iso_year(int64_t days);
int date_iso_week(int64_t days);

extern const char *const month_names[12];  /* "January" first */
extern const char *const weekday_names[7]; /* "Sunday" first */

/* An INTERVAL keeps its three parts apart, since a month has no fixed length. It is packed as
 *
 *     | 64 bits: the whole span in microseconds, with 30-day months | 32 bits: months | 32 bits: days |
 *
 * so that it orders by its span. Comparisons first apply interval_normalize, which makes '1 day' equal '24 hours'. */
typedef struct {
    int64_t months, days, microseconds;
} Interval;

enum { DAYS_PER_MONTH = 30 };

static inline int64_t interval_span(Wide packed) { return (int64_t)(packed >> 64); }
static inline Wide interval_normalize(Wide packed) { return packed & ~(Wide)UINT64_MAX; }
bool interval_pack(Interval interval, Wide *out);

static inline Interval interval_unpack(Wide packed) {
    int64_t months = (int32_t)(packed >> 32), days = (int32_t)packed;
    Wide microseconds = interval_span(packed) - (Wide)(months * DAYS_PER_MONTH + days) * MICROSECONDS_PER_DAY;
    return (Interval){months, days, (int64_t)microseconds};
}

/* These take and give packed intervals. */
bool interval_add(Wide left, Wide right, Wide *out);
Wide interval_negate(Wide packed);
/* packed * factor / divisor. A fraction of a month becomes days, and one of a day becomes time. */
bool interval_scale(Wide packed, double factor, double divisor, Wide *out);
/* Adds the months first, and moves to the month's last day if the day does not exist in it. An infinite
 * timestamp stays as it is. */
bool timestamp_add_interval(int64_t timestamp, Wide packed, int64_t *out);

/* The same for an interval that is unpacked. */
static inline bool timestamp_add_fields(int64_t timestamp, Interval interval, int64_t *out) {
    *out = timestamp;
    if (UNLIKELY(timestamp_is_infinite(timestamp))) return true;
    if (interval.months != 0) {
        CivilDate date = date_to_civil(timestamp_date(timestamp));
        int64_t months = (int64_t)date.year * 12 + date.month - 1 + interval.months, days;
        int64_t year = floor_divide(months, 12), month = floor_modulo(months, 12) + 1;
        if (!date_make(year, month, MIN(date.day, date_days_in_month(year, month)), &days)) return false;
        timestamp = days * MICROSECONDS_PER_DAY + timestamp_time(timestamp);
    }
    Wide sum = timestamp + (Wide)interval.days * MICROSECONDS_PER_DAY + interval.microseconds;
    *out = (int64_t)sum;
    return timestamp_is_in_range(sum);
}

/* The difference in days and time. */
static inline Wide timestamp_subtract(int64_t left, int64_t right) {
    int64_t span = left - right;
    return (Wide)((UnsignedWide)span << 64 | (uint32_t)(span / MICROSECONDS_PER_DAY));
}

/* Rounds a time, timestamp or interval to the digits that its type keeps. */
bool temporal_round(Type type, Value *value);
