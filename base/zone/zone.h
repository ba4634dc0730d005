/* base/zone/zone.h: a time zone: what the clocks of a place show at each instant. An *instant* counts microseconds
 * since 1970 in UTC, and a *local* time counts them on those clocks. A zone never changes, so threads share it.
 * Wherever a function takes a zone, NULL stands for UTC. base/zone/lookup.h finds one by its name. */
#pragma once

#include "base/values/datetime.h"

enum { MAX_ZONE_NAME_BYTES = 80, MAX_ABBREVIATION_BYTES = 15, MAX_OFFSET_SECONDS = 168 * 3600 };

/* One setting of the clocks, such as summer time. */
typedef struct {
    int32_t offset_seconds; /* ahead of UTC */
    char abbreviation[MAX_ABBREVIATION_BYTES + 1];
} ZoneClock;

typedef enum {
    CHANGE_ON_WEEKDAY,     /* M3.5.0: in March, on the last Sunday */
    CHANGE_ON_FIXED_DAY,   /* J60: on 1 March, since days count from 1 and skip 29 February */
    CHANGE_ON_COUNTED_DAY, /* 59: days count from 0, and skip nothing */
} ZoneChangeKind;

/* When in each year the clocks are changed. */
typedef struct {
    ZoneChangeKind kind;
    int month, week, day;
    int32_t time_seconds; /* from midnight, on the clock that is about to be changed */
} ZoneChange;

/* What a POSIX string such as CET-1CEST,M3.5.0,M10.5.0/3 says. */
typedef struct {
    ZoneClock standard, summer;
    bool has_summer;
    ZoneChange summer_start, summer_end;
} ZoneRule;

typedef struct {
    int64_t instant;
    ZoneClock clock; /* from then on */
} ZoneTransition;

typedef struct TimeZone {
    char name[MAX_ZONE_NAME_BYTES + 1];
    ZoneRule rule; /* holds from the last transition on, or always if there is none */
    uint32_t transition_count;
    ZoneTransition transitions[]; /* ascending; the first is at INT64_MIN */
} TimeZone;

/* Instants from `start` and before `end`, between which the clocks are not changed. */
typedef struct {
    int64_t start, end;
    int64_t offset_microseconds;
    const char *abbreviation;
} ZonePeriod;

ZonePeriod zone_find_period(const TimeZone *zone, int64_t instant);
bool zone_is_utc(const TimeZone *zone);

/* Converts many values. It remembers a period, since a value often lies in that of the last. Start it as {zone}. */
typedef struct {
    const TimeZone *zone;
    ZonePeriod period;
} ZoneCursor;

static inline const ZonePeriod *zone_seek(ZoneCursor *cursor, int64_t instant) {
    if (instant < cursor->period.start || instant >= cursor->period.end)
        cursor->period = zone_find_period(cursor->zone, instant);
    return &cursor->period;
}

/* These two leave an infinite value as it is. At the ends of the range of timestamps, a result may lie just outside. */
static inline int64_t zone_to_local(ZoneCursor *cursor, int64_t instant) {
    return timestamp_is_infinite(instant) ? instant : instant + zone_seek(cursor, instant)->offset_microseconds;
}
/* As in PostgreSQL, a time that the clocks skip has the offset from before the change, and one that they show twice has
 * the offset from after it. */
int64_t zone_to_instant(ZoneCursor *cursor, int64_t local);

/* Months and days move the local time, so a day may last 23 hours. False if the result is out of range. */
bool zone_add_interval(ZoneCursor *cursor, int64_t instant, Interval interval, int64_t *out);
