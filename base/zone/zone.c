#include "base/zone/zone.h"

static ZonePeriod make_period(int64_t start, int64_t end, const ZoneClock *clock) {
    return (ZonePeriod){start, end, clock->offset_seconds * MICROSECONDS_PER_SECOND, clock->abbreviation};
}

static int64_t find_change_date(const ZoneChange *change, int32_t year) {
    enum { FIXED_DAY_OF_1_MARCH = 60 };
    if (change->kind != CHANGE_ON_WEEKDAY) {
        int64_t date = date_from_civil((CivilDate){year, 1, 1}) + change->day;
        if (change->kind == CHANGE_ON_COUNTED_DAY) return date;
        return date - 1 + (change->day >= FIXED_DAY_OF_1_MARCH && date_days_in_month(year, 2) == 29);
    }
    int64_t first = date_from_civil((CivilDate){year, change->month, 1});
    int64_t later_days = floor_modulo(change->day - date_weekday(first), 7) + (int64_t)(change->week - 1) * 7;
    return first + later_days - (later_days >= date_days_in_month(year, change->month) ? 7 : 0);
}

static int64_t find_change(const ZoneChange *change, int32_t year, const ZoneClock *before) {
    return find_change_date(change, year) * MICROSECONDS_PER_DAY +
           (change->time_seconds - before->offset_seconds) * MICROSECONDS_PER_SECOND;
}

/* Shortens the period around the instant so that it does not hold the change. */
static void cut_period(ZonePeriod *period, int64_t instant, int64_t change, const ZoneClock *after) {
    if (change > instant)
        period->end = MIN(period->end, change);
    else if (change >= period->start)
        *period = make_period(change, period->end, after);
}

/* Summer may span the new year, and a change may slip into the year before or after its own. */
static ZonePeriod follow_rule(const ZoneRule *rule, int64_t instant) {
    ZonePeriod period = make_period(INT64_MIN, INT64_MAX, &rule->standard);
    if (!rule->has_summer) return period;
    int32_t own_year = date_to_civil(MAX(timestamp_date(instant), (int64_t)MIN_DATE)).year;
    for (int32_t year = own_year - 1; year <= own_year + 1; year++) {
        cut_period(&period, instant, find_change(&rule->summer_start, year, &rule->standard), &rule->summer);
        cut_period(&period, instant, find_change(&rule->summer_end, year, &rule->summer), &rule->standard);
    }
    return period;
}

ZonePeriod zone_find_period(const TimeZone *zone, int64_t instant) {
    if (zone == NULL) return (ZonePeriod){INT64_MIN, INT64_MAX, 0, "UTC"};
    if (zone->transition_count == 0) return follow_rule(&zone->rule, instant);
    const ZoneTransition *at = zone->transitions, *last = at + zone->transition_count - 1;
    if (instant >= last->instant) {
        ZonePeriod period = follow_rule(&zone->rule, instant);
        period.start = MAX(period.start, last->instant);
        return period;
    }
    for (uint32_t count = zone->transition_count; count > 1; count -= count / 2)
        at += at[count / 2].instant <= instant ? count / 2 : 0;
    return make_period(at->instant, at[1].instant, &at->clock);
}

bool zone_is_utc(const TimeZone *zone) {
    return zone == NULL ||
           (zone->transition_count <= 1 && !zone->rule.has_summer && zone->rule.standard.offset_seconds == 0 &&
            strcmp(zone->rule.standard.abbreviation, "UTC") == 0);
}

/* No clock that changes is a day away from UTC, so only the first change after the day before can matter. */
int64_t zone_to_instant(ZoneCursor *cursor, int64_t local) {
    if (timestamp_is_infinite(local)) return local;
    const ZonePeriod *before = zone_seek(cursor, local - MICROSECONDS_PER_DAY);
    int64_t change = before->end, by_old_clock = local - before->offset_microseconds;
    if (LIKELY(change > local + MICROSECONDS_PER_DAY)) return by_old_clock;
    int64_t by_new_clock = local - zone_find_period(cursor->zone, change).offset_microseconds;
    return by_new_clock >= change ? by_new_clock : by_old_clock;
}

static bool move_local_time(ZoneCursor *cursor, Interval step, int64_t *instant) {
    int64_t local;
    if (!timestamp_add_fields(zone_to_local(cursor, *instant), step, &local)) return false;
    *instant = zone_to_instant(cursor, local);
    return true;
}

bool zone_add_interval(ZoneCursor *cursor, int64_t instant, Interval interval, int64_t *out) {
    if (interval.months != 0 && !move_local_time(cursor, (Interval){.months = interval.months}, &instant)) return false;
    if (interval.days != 0 && !move_local_time(cursor, (Interval){.days = interval.days}, &instant)) return false;
    return timestamp_add_fields(instant, (Interval){.microseconds = interval.microseconds}, out);
}
