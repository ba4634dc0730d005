/* exec/functions/date/truncate.c: date_trunc and date_diff, which both number the periods of a unit. Centuries and
 * millennia begin with the year 1, and weeks on a Monday. */
#include "base/values/divisor.h"
#include "exec/functions/date/part.h"
#include "exec/functions/loop.h"
#include "exec/functions/value_range.h"
#include "exec/functions/zone.h"

enum { ZONE_ARGUMENT = 2 };

static int64_t first_period_start(Part part) {
    return part <= PART_CENTURY ? 12 : part == PART_WEEK ? 4 * MICROSECONDS_PER_DAY : 0;
}

/* In months or in microseconds. */
static Divisor unit_length(Part part) { return divisor_make(part_infos[part].months + part_infos[part].microseconds); }

static ALWAYS_INLINE void count_months_of_days(int64_t *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        CivilDate date = date_to_civil(values[i]);
        values[i] = (date.year * 12) + date.month - 1;
    }
}

TARGET_AVX2 static void count_months_of_days_avx2(int64_t *values, size_t count) {
    count_months_of_days(values, count);
}

/* Where each timestamp lies, in the measure of the unit: months since the year 0, or microseconds. */
static Status find_places(const Call *call, const Vector *timestamps, Part part, const int64_t **out) {
    *out = timestamps->integers;
    if (part_infos[part].months == 0) return STATUS_OK;
    size_t count = timestamps->is_constant ? 1 : call->row_count;
    int64_t *months;
    TRY(ARENA_BUFFER(call->worker->scratch, months, call->row_count));
    for (size_t i = 0; i < count; i++) months[i] = timestamp_date(timestamps->integers[i]);
    if (call->worker->context->use_avx2)
        count_months_of_days_avx2(months, count);
    else
        count_months_of_days(months, count);
    for (size_t i = count; i < call->row_count; i++) months[i] = months[0];
    *out = months;
    return STATUS_OK;
}

static inline int64_t month_start(int64_t months) {
    uint32_t from_origin = (uint32_t)(months + (int64_t)ORIGIN_YEARS * 12);
    CivilDate date = {(int32_t)(from_origin / 12) - ORIGIN_YEARS, (int32_t)(from_origin % 12) + 1, 1};
    return date_from_civil(date) * MICROSECONDS_PER_DAY;
}

static Status truncate_interval(Call *call, uint32_t row, Part part) {
    Interval interval = interval_unpack(call_wide(call, 1, row));
    if (part_infos[part].months != 0)
        interval = (Interval){.months = interval.months - interval.months % part_infos[part].months};
    else
        interval.microseconds =
            part == PART_DAY ? 0 : interval.microseconds - interval.microseconds % part_infos[part].microseconds;
    return interval_pack(interval, &call->result.wides[row]) ? STATUS_OK : call_fail_out_of_range(call);
}

static ALWAYS_INLINE Status truncate_timestamps(Call *call, Part part, bool counts_months, bool may_be_infinite) {
    const Divisor length = unit_length(part);
    int64_t first = first_period_start(part);
    const int64_t *places;
    TRY(find_places(call, &call->arguments[1], part, &places));
    FOR_EACH_ROW(call, row) {
        int64_t start = first + divisor_floor(length, places[row] - first) * length.value;
        if (UNLIKELY(may_be_infinite) && call_is_infinite(call, 1, row)) {
            start = call_integer(call, 1, row);
        } else {
            if (counts_months) start = month_start(start);
            if (UNLIKELY(start < MIN_DATE * MICROSECONDS_PER_DAY)) return call_fail_out_of_range(call);
        }
        call->result.integers[row] = start;
    }
    return STATUS_OK;
}

static Status truncate_local_times(Call *call, Part part) {
    if (call_may_see_infinity(call, 1)) return truncate_timestamps(call, part, part_infos[part].months != 0, true);
    return part_infos[part].months != 0 ? truncate_timestamps(call, part, true, false)
                                        : truncate_timestamps(call, part, false, false);
}

/* As in PostgreSQL, a unit shorter than a day keeps the value's offset, so the hour that is shown twice stays two. */
static Status truncate_instants(Call *call, Part part) {
    bool names_zone = call_has(call, ZONE_ARGUMENT);
    ZoneCursor cursor = names_zone ? (ZoneCursor){0} : call_own_zone(call);
    int64_t locals[BATCH_ROWS] = {0};
    FOR_EACH_ROW(call, row) {
        if (names_zone) TRY(call_find_zone(call, ZONE_ARGUMENT, row, &cursor));
        locals[row] = zone_to_local(&cursor, call_integer(call, 1, row));
    }
    Call local = *call;
    local.arguments = (Vector[]){call->arguments[0], {.integers = locals, .form = FORM_INTEGER}};
    TRY(truncate_local_times(&local, part));
    FOR_EACH_ROW(call, row) {
        int64_t *start = &call->result.integers[row];
        if (names_zone && part <= PART_DAY) TRY(call_find_zone(call, ZONE_ARGUMENT, row, &cursor));
        *start =
            part <= PART_DAY ? zone_to_instant(&cursor, *start) : call_integer(call, 1, row) - (locals[row] - *start);
    }
    return STATUS_OK;
}

static Status truncate_values(Call *call, Part part) {
    if (call_has(call, ZONE_ARGUMENT) || call_is_zoned(call, 1)) return truncate_instants(call, part);
    if (call->result.form == FORM_INTEGER) return truncate_local_times(call, part);
    FOR_EACH_ROW(call, row) TRY(truncate_interval(call, row, part));
    return STATUS_OK;
}

/* Days and longer units are those of the local calendar, while hours are those that have passed. */
static Status find_counted_places(const Call *call, uint32_t argument, Part part, const int64_t **out) {
    Vector timestamps = call->arguments[argument];
    if (part <= PART_DAY && call_is_zoned(call, argument)) {
        ZoneCursor cursor = call_own_zone(call);
        TRY(ARENA_BUFFER(call->worker->scratch, timestamps.integers, call->row_count));
        for (uint32_t row = 0; row < call->row_count; row++)
            timestamps.integers[row] = zone_to_local(&cursor, call_integer(call, argument, row));
    }
    return find_places(call, &timestamps, part, out);
}

/* As in DuckDB, weeks are whole ones between the dates, and centuries begin with the year 0. */
static Status count_boundaries(Call *call, Part part) {
    const Divisor length = unit_length(part);
    const int64_t *starts, *ends;
    TRY(find_counted_places(call, 1, part, &starts));
    TRY(find_counted_places(call, 2, part, &ends));
    FOR_EACH_ROW(call, row) {
        int64_t start = starts[row], end = ends[row];
        call->result.integers[row] = part == PART_WEEK ? (timestamp_date(end) - timestamp_date(start)) / 7
                                                       : divisor_floor(length, end) - divisor_floor(length, start);
    }
    call_null_infinite_rows(call, 1);
    call_null_infinite_rows(call, 2);
    return STATUS_OK;
}

static bool find_truncated_range(const Expression *call, ValueRange *out) {
    Part part;
    if (!part_is_known(call, &part) || part_infos[part].months != 0 || !value_range_find(call->arguments[1], out))
        return false;
    if (!timestamp_is_in_range(out->minimum) || !timestamp_is_in_range(out->maximum)) return false;
    out->stride = part_infos[part].microseconds;
    out->minimum -= floor_modulo(out->minimum - first_period_start(part), out->stride);
    out->maximum -= floor_modulo(out->maximum - first_period_start(part), out->stride);
    return true;
}

static Status run_truncate(Call *call) { return part_run(call, true, truncate_values); }
static Status run_difference(Call *call) { return part_run(call, true, count_boundaries); }

Status date_bind_truncate(CallSite *site, Expression **out) {
    static const Function any = {.name = "date_trunc",
                                 .kernel = run_truncate,
                                 .find_range = find_truncated_range,
                                 .only_overflows = true,
                                 .cost = 3};
    static const Function safe = {.name = "date_trunc",
                                  .kernel = run_truncate,
                                  .find_range = find_truncated_range,
                                  .never_fails = true,
                                  .cost = 3};
    static const Function zoned = {.name = "date_trunc", .kernel = run_truncate, .only_overflows = true, .cost = 15};
    Type type = site->arguments[1]->type;
    if (site->entry->result == TYPE_TIMESTAMPTZ) type.id = TYPE_TIMESTAMPTZ;
    Part part = PART_MILLENNIUM;
    if (expression_is_known(site->arguments[0])) TRY(part_bind(site, true, &part));
    if (site->argument_count > ZONE_ARGUMENT || (type.id == TYPE_TIMESTAMPTZ && site->worker->context->zone != NULL))
        return call_site_finish(site, &zoned, type, out);
    /* The first timestamp begins a year, but not a week or a decade. */
    bool is_safe = part >= PART_YEAR && part != PART_WEEK && type_is_timestamp(type);
    return call_site_finish(site, is_safe ? &safe : &any, type, out);
}

Status date_bind_difference(CallSite *site, Expression **out) {
    static const Function any = {.name = "date_diff", .kernel = run_difference, .cost = 4};
    static const Function safe = {.name = "date_diff", .kernel = run_difference, .never_fails = true, .cost = 4};
    Part part;
    bool is_known = expression_is_known(site->arguments[0]);
    if (is_known) TRY(part_bind(site, true, &part));
    return call_site_finish(site, is_known ? &safe : &any, type_of(TYPE_BIGINT), out);
}
