/* exec/functions/date/extract.c: date_part and the functions named after its fields. Seconds, milliseconds and the
 * epoch are extracted as microseconds, and get their scale afterwards. */
#include "exec/functions/date/part.h"
#include "exec/functions/loop.h"
#include "exec/functions/value_range.h"
#include "exec/functions/zone.h"

#include <math.h>

static int part_scale(Part part) {
    return part == PART_SECOND || part == PART_EPOCH ? 6 : part == PART_MILLISECOND ? 3 : 0;
}

/* There is no year 0, and no century 0: the first of each follows the one numbered -1. */
static int64_t count_era_periods(int64_t year, int64_t period_years) {
    return year > 0 ? (year + period_years - 1) / period_years : -((period_years - year) / period_years);
}

static ALWAYS_INLINE int64_t extract_from_clock(int64_t microseconds, Part part) {
    if (part == PART_HOUR) return microseconds / MICROSECONDS_PER_HOUR;
    return part == PART_MINUTE ? microseconds / MICROSECONDS_PER_MINUTE % 60 : microseconds % MICROSECONDS_PER_MINUTE;
}

static ALWAYS_INLINE int64_t extract_from_date(int32_t days, Part part) {
    CivilDate date = date_to_civil(days);
    switch (part) {
    case PART_YEAR: return date.year - (date.year <= 0);
    case PART_DECADE: return floor_divide(date.year, 10);
    case PART_QUARTER: return (date.month + 2) / 3;
    case PART_MONTH: return date.month;
    case PART_WEEK: return date_iso_week(days);
    case PART_DAY: return date.day;
    case PART_WEEKDAY: return date_weekday(days);
    case PART_ISO_WEEKDAY: return days - date_monday(days) + 1;
    case PART_DAY_OF_YEAR: return date_day_of_year(days);
    case PART_ISO_YEAR: return count_era_periods(date_iso_year(days), 1);
    default: return count_era_periods(date.year, part_infos[part].months / 12);
    }
}

static Wide extract_from_interval(Wide packed, Part part) {
    Interval interval = interval_unpack(packed);
    if (part <= PART_YEAR) return interval.months / part_infos[part].months;
    switch (part) {
    case PART_QUARTER: return interval.months % 12 / 3 + 1;
    case PART_MONTH: return interval.months % 12;
    case PART_DAY: return interval.days;
    case PART_EPOCH: /* a year counts as 365.25 days, which is 126 hours more than twelve months of 30 */
        return interval_span(packed) + (Wide)(interval.months / 12) * 126 * MICROSECONDS_PER_HOUR;
    default: return extract_from_clock(interval.microseconds, part);
    }
}

/* The loops below also run over NULLs, and may work in place. */

static ALWAYS_INLINE void map_dates(const int64_t *days, size_t row_count, Part part, int64_t *results) {
    for (size_t i = 0; i < row_count; i++) results[i] = extract_from_date((int32_t)days[i], part);
}

/* The commonest fields have loops of their own. */
static ALWAYS_INLINE void extract_from_dates(const int64_t *days, size_t row_count, Part part, int64_t *results) {
    switch (part) {
    case PART_YEAR: map_dates(days, row_count, PART_YEAR, results); break;
    case PART_QUARTER: map_dates(days, row_count, PART_QUARTER, results); break;
    case PART_MONTH: map_dates(days, row_count, PART_MONTH, results); break;
    case PART_DAY: map_dates(days, row_count, PART_DAY, results); break;
    case PART_WEEKDAY: map_dates(days, row_count, PART_WEEKDAY, results); break;
    default: map_dates(days, row_count, part, results); break;
    }
}

TARGET_AVX2 static void extract_from_dates_avx2(const int64_t *days, size_t row_count, Part part, int64_t *results) {
    extract_from_dates(days, row_count, part, results);
}

static ALWAYS_INLINE void map_timestamps(const int64_t *timestamps, size_t row_count, Part part, int64_t *results) {
    for (size_t i = 0; i < row_count; i++) results[i] = extract_from_clock(timestamp_time(timestamps[i]), part);
}

static void extract_offsets(Call *call, Part part) {
    ZoneCursor cursor = call_own_zone(call);
    FOR_EACH_ROW(call, row) {
        int64_t seconds = zone_seek(&cursor, call_integer(call, 1, row))->offset_microseconds / MICROSECONDS_PER_SECOND;
        call->result.integers[row] = part == PART_ZONE        ? seconds
                                     : part == PART_ZONE_HOUR ? seconds / 3600
                                                              : seconds / 60 % 60;
    }
}

/* The values whose fields are wanted. Local times are put where the results will be. */
static const int64_t *find_local_values(Call *call, Part part) {
    if (!call_is_zoned(call, 1) || part == PART_EPOCH) return call->arguments[1].integers;
    ZoneCursor cursor = call_own_zone(call);
    FOR_EACH_ROW(call, row) call->result.integers[row] = zone_to_local(&cursor, call_integer(call, 1, row));
    return call->result.integers;
}

/* Gives the field as an integer, whatever the type of the result. */
static void extract_from_instants(Call *call, Part part) {
    const int64_t *values = find_local_values(call, part);
    int64_t *results = call->result.integers;
    size_t count = call->row_count;
    bool is_date = call_type(call, 1).id == TYPE_DATE;
    if (part < PART_HOUR || part > PART_EPOCH) {
        for (size_t i = 0; !is_date && i < count; i++) results[i] = timestamp_date(values[i]);
        if (call->worker->context->use_avx2)
            extract_from_dates_avx2(is_date ? values : results, count, part, results);
        else
            extract_from_dates(is_date ? values : results, count, part, results);
    } else if (part == PART_EPOCH) {
        uint64_t unit = is_date ? MICROSECONDS_PER_DAY : 1;
        for (size_t i = 0; i < count; i++) results[i] = (int64_t)((uint64_t)values[i] * unit);
    } else if (is_date) {
        memset(results, 0, count * sizeof *results);
    } else if (call_type(call, 1).id == TYPE_TIME) { /* which may be 24:00 */
        for (size_t i = 0; i < count; i++) results[i] = extract_from_clock(values[i], part);
    } else if (part == PART_HOUR) {
        map_timestamps(values, count, PART_HOUR, results);
    } else {
        map_timestamps(values, count, part, results);
    }
}

static void scale_to_doubles(Vector *numbers, size_t count, int scale) {
    bool are_short = true;
    int64_t number; /* copied as bytes, since the array changes its type */
    for (size_t i = 0; i < count; i++) {
        memcpy(&number, &numbers->integers[i], sizeof number);
        are_short &= double_holds_integer(number);
    }
    for (size_t i = 0; i < count; i++) {
        memcpy(&number, &numbers->integers[i], sizeof number);
        numbers->reals[i] = are_short ? (double)number : decimal_to_double(number, scale);
    }
    double unit = (double)(int64_t)decimal_power(scale);
    for (size_t i = 0; are_short && i < count; i++) numbers->reals[i] /= unit;
}

/* A field that only grows is infinite too, which a BIGINT shows as its extreme. One that goes round has no value. */
static void mend_infinite_rows(Call *call, Part part) {
    if (part > PART_YEAR && part != PART_EPOCH && part != PART_ISO_YEAR) {
        call_null_infinite_rows(call, 1);
        return;
    }
    FOR_EACH_ROW(call, row) {
        if (!call_is_infinite(call, 1, row)) continue;
        int sign = call_integer(call, 1, row) < 0 ? -1 : 1;
        if (call->result.form == FORM_DOUBLE)
            call->result.reals[row] = sign * HUGE_VAL;
        else
            call->result.integers[row] = sign * INT64_MAX;
    }
}

static Status extract(Call *call, Part part) {
    bool is_double = call->result.form == FORM_DOUBLE;
    int scale = part_scale(part);
    if (call_type(call, 1).id == TYPE_INTERVAL) {
        FOR_EACH_ROW(call, row) {
            Wide number = extract_from_interval(call_wide(call, 1, row), part);
            TRY(is_double ? return_real(call, row, decimal_to_double(number, scale))
                          : return_integer(call, row, (int64_t)number));
        }
        return STATUS_OK;
    }
    (part >= PART_ZONE ? extract_offsets : extract_from_instants)(call, part);
    if (is_double) scale_to_doubles(&call->result, call->row_count, scale);
    if (UNLIKELY(call_may_see_infinity(call, 1))) mend_infinite_rows(call, part);
    return STATUS_OK;
}

static Status run_extract(Call *call) { return part_run(call, false, extract); }

static bool find_field_range(const Expression *call, ValueRange *out) {
    static const int16_t maxima[PART_ZONE_MINUTE + 1] = {
        [PART_QUARTER] = 4, [PART_MONTH] = 12,  [PART_WEEK] = 53,       [PART_DAY] = 31,         [PART_HOUR] = 24,
        [PART_MINUTE] = 59, [PART_WEEKDAY] = 6, [PART_ISO_WEEKDAY] = 7, [PART_DAY_OF_YEAR] = 366};
    Part part;
    if (call->arguments[1]->type.id == TYPE_INTERVAL || !part_is_known(call, &part)) return false;
    *out = (ValueRange){0, maxima[part], 1};
    return maxima[part] != 0;
}

Status date_bind_part(CallSite *site, Expression **out) {
    static const Function any = {.name = "date_part", .kernel = run_extract, .cost = 20};
    static const Function known = {
        .name = "date_part", .kernel = run_extract, .find_range = find_field_range, .never_fails = true, .cost = 2};
    if (!expression_is_known(site->arguments[0]))
        return call_site_finish(site, &any, type_acting_as_decimal(TYPE_DOUBLE), out);
    Part part;
    TRY(part_bind(site, false, &part));
    Type type = part == PART_EPOCH     ? type_acting_as_decimal(TYPE_DOUBLE)
                : part_scale(part) > 0 ? type_decimal(8, part_scale(part))
                                       : type_acting_as_decimal(TYPE_BIGINT);
    return call_site_finish(site, &known, type, out);
}

/* year(x) is date_part('year', x), and so on, but is a true integer or DOUBLE. second(x) has no fraction. */
Status date_bind_named_part(CallSite *site, Expression **out) {
    Worker *worker = site->worker;
    Value name = {.text = text_from_string(site->entry->function.name)};
    Expression *arguments[] = {expression_constant(worker->arena, type_of(TYPE_VARCHAR), name), site->arguments[0]};
    if (arguments[0] == NULL) return STATUS_ERROR;
    TRY(function_bind(worker, "date_part", arguments, 2, site->position_bytes, out));
    (*out)->type.acts_as_decimal = false;
    if ((*out)->type.id != TYPE_DECIMAL) return STATUS_OK;
    TRY(function_bind(worker, "trunc", out, 1, site->position_bytes, &arguments[0]));
    return cast_bind(worker, arguments[0], type_of(TYPE_BIGINT), CAST_EXPLICIT, out);
}

static ALWAYS_INLINE Status date_day_name_row(Call *call, uint32_t row) {
    if (UNLIKELY(timestamp_is_infinite(call_integer(call, 0, row)))) return return_null(call, row);
    return return_text(call, row,
                       text_from_string(weekday_names[date_weekday(timestamp_date(call_integer(call, 0, row)))]));
}
DEFINE_LOOP(date_day_name)

static ALWAYS_INLINE Status date_month_name_row(Call *call, uint32_t row) {
    if (UNLIKELY(timestamp_is_infinite(call_integer(call, 0, row)))) return return_null(call, row);
    return return_text(
        call, row, text_from_string(month_names[date_to_civil(timestamp_date(call_integer(call, 0, row))).month - 1]));
}
DEFINE_LOOP(date_month_name)
