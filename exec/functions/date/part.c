/* exec/functions/date/part.c: functions that name a field of the calendar: date_part, date_trunc and date_diff. */
#include "base/convert/scanner.h"
#include "base/text/utf8.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"
#include "exec/functions/kernels.h"

/* Those up to PART_MICROSECOND are units of time, from the longest down. */
typedef enum {
    PART_MILLENNIUM,
    PART_CENTURY,
    PART_DECADE,
    PART_YEAR,
    PART_QUARTER,
    PART_MONTH,
    PART_WEEK,
    PART_DAY,
    PART_HOUR,
    PART_MINUTE,
    PART_SECOND,
    PART_MILLISECOND,
    PART_MICROSECOND,
    PART_EPOCH,
    PART_WEEKDAY,
    PART_ISO_WEEKDAY,
    PART_DAY_OF_YEAR,
    PART_ISO_YEAR,
} Part;

static const struct {
    const char *names[6];
    int64_t months, microseconds; /* the length of a unit is one or the other */
} parts[] = {
    [PART_MILLENNIUM] = {{"millennium", "millennia"}, .months = 12000},
    [PART_CENTURY] = {{"century", "centuries"}, .months = 1200},
    [PART_DECADE] = {{"decade", "decades"}, .months = 120},
    [PART_YEAR] = {{"year", "years", "y", "yr"}, .months = 12},
    [PART_QUARTER] = {{"quarter", "quarters"}, .months = 3},
    [PART_MONTH] = {{"month", "months", "mon"}, .months = 1},
    [PART_WEEK] = {{"week", "weeks", "w", "weekofyear"}, .microseconds = 7 * MICROSECONDS_PER_DAY},
    [PART_DAY] = {{"day", "days", "d", "dayofmonth"}, .microseconds = MICROSECONDS_PER_DAY},
    [PART_HOUR] = {{"hour", "hours", "h", "hr"}, .microseconds = MICROSECONDS_PER_HOUR},
    [PART_MINUTE] = {{"minute", "minutes", "m", "min"}, .microseconds = MICROSECONDS_PER_MINUTE},
    [PART_SECOND] = {{"second", "seconds", "s", "sec"}, .microseconds = MICROSECONDS_PER_SECOND},
    [PART_MILLISECOND] = {{"millisecond", "milliseconds", "ms"}, .microseconds = 1000},
    [PART_MICROSECOND] = {{"microsecond", "microseconds", "us"}, .microseconds = 1},
    [PART_EPOCH] = {.names = {"epoch"}},
    [PART_WEEKDAY] = {.names = {"dow", "dayofweek"}},
    [PART_ISO_WEEKDAY] = {.names = {"isodow"}},
    [PART_DAY_OF_YEAR] = {.names = {"doy", "dayofyear"}},
    [PART_ISO_YEAR] = {.names = {"isoyear"}},
};

static bool type_has_part(TypeId type, Part part) {
    if (type == TYPE_TIME) return part >= PART_HOUR && part <= PART_EPOCH;
    return type != TYPE_INTERVAL || (part <= PART_EPOCH && part != PART_WEEK);
}

/* The field is a call's first argument, and the value its second. Only date_part takes fields that are not units. */
static Status find_part(Error *error, Expression *const *arguments, Text name, bool needs_unit, Part *out) {
    Type type = arguments[1]->type;
    for (size_t part = 0; part < COUNT_OF(parts); part++) {
        for (const char *const *spelling = parts[part].names; *spelling != NULL; spelling++) {
            if (!text_is_word(name, *spelling)) continue;
            *out = (Part)part;
            if (type_has_part(type.id, *out) && (!needs_unit || part <= PART_MICROSECOND)) return STATUS_OK;
        }
    }
    error_set(error, SQLSTATE_INVALID_PARAMETER, arguments[0]->position_bytes,
              "unit \"%.*s\" is not supported here for type %s", TEXT_EXCERPT(name), type_name(type).text);
    return HINT(error, "The usual units are year, quarter, month, week, day, hour, minute and second.");
}

typedef Status PartKernel(Call *call, uint32_t row, Part part);

/* Looks the field up again only when its name changes. */
static ALWAYS_INLINE Status run_with_part(Call *call, bool needs_unit, PartKernel *kernel) {
    Text known = {NULL, 0};
    Part part = PART_YEAR;
    for (uint32_t row = 0; row < call->row_count; row++) {
        if (vector_is_null(&call->result, row)) {
            TRY(return_null(call, row));
            continue;
        }
        Text name = call_text(call, 0, row);
        if (known.bytes == NULL || (!call->arguments[0].is_constant && !text_equals(name, known)))
            TRY(find_part(call->worker->error, call->expression->arguments, name, needs_unit, &part));
        known = name;
        TRY(kernel(call, row, part));
    }
    return STATUS_OK;
}

/* date_part. Seconds, milliseconds and the epoch are extracted as microseconds, and get their scale afterwards. */

static int part_scale(Part part) {
    return part == PART_SECOND || part == PART_EPOCH ? 6 : part == PART_MILLISECOND ? 3 : 0;
}

/* There is no year 0, and no century 0: the first of each follows the one numbered -1. */
static int64_t count_era_periods(int64_t year, int64_t period_years) {
    return year > 0 ? (year + period_years - 1) / period_years : -((period_years - year) / period_years);
}

static int64_t extract_from_clock(int64_t microseconds, Part part) {
    if (part == PART_HOUR) return microseconds / MICROSECONDS_PER_HOUR;
    return part == PART_MINUTE ? microseconds / MICROSECONDS_PER_MINUTE % 60 : microseconds % MICROSECONDS_PER_MINUTE;
}

static int64_t extract_from_timestamp(int64_t timestamp, Part part) {
    int64_t days = timestamp_date(timestamp);
    switch (part) {
    case PART_MILLENNIUM:
    case PART_CENTURY:
    case PART_YEAR: return count_era_periods(date_to_civil(days).year, parts[part].months / 12);
    case PART_DECADE: return floor_divide(date_to_civil(days).year, 10);
    case PART_QUARTER: return (date_to_civil(days).month + 2) / 3;
    case PART_MONTH: return date_to_civil(days).month;
    case PART_WEEK: return date_iso_week(days);
    case PART_DAY: return date_to_civil(days).day;
    case PART_EPOCH: return timestamp;
    case PART_WEEKDAY: return date_weekday(days);
    case PART_ISO_WEEKDAY: return days - date_monday(days) + 1;
    case PART_DAY_OF_YEAR: return date_day_of_year(days);
    case PART_ISO_YEAR: return count_era_periods(date_iso_year(days), 1);
    default: return extract_from_clock(timestamp_time(timestamp), part);
    }
}

static Wide extract_from_interval(Wide packed, Part part) {
    Interval interval = interval_unpack(packed);
    if (part <= PART_YEAR) return interval.months / parts[part].months;
    switch (part) {
    case PART_QUARTER: return interval.months % 12 / 3 + 1;
    case PART_MONTH: return interval.months % 12;
    case PART_DAY: return interval.days;
    case PART_EPOCH: /* a year counts as 365.25 days, which is 126 hours more than twelve months of 30 */
        return interval_span(packed) + (Wide)(interval.months / 12) * 126 * MICROSECONDS_PER_HOUR;
    default: return extract_from_clock(interval.microseconds, part);
    }
}

static Status extract_row(Call *call, uint32_t row, Part part) {
    TypeId type = call_type(call, 1).id;
    Wide number =
        type == TYPE_INTERVAL
            ? extract_from_interval(call_wide(call, 1, row), part)
            : extract_from_timestamp(call_integer(call, 1, row) * (type == TYPE_DATE ? MICROSECONDS_PER_DAY : 1), part);
    if (call->result.form == FORM_DOUBLE) return return_real(call, row, decimal_to_double(number, part_scale(part)));
    return return_integer(call, row, (int64_t)number);
}

static Status run_extract(Call *call) { return run_with_part(call, false, extract_row); }

static ALWAYS_INLINE void extract_civil(const int64_t *days, size_t row_count, Part part, int64_t *results) {
    for (size_t i = 0; i < row_count; i++) {
        CivilDate date = date_to_civil(days[i]);
        results[i] = part == PART_YEAR ? date.year - (date.year <= 0) : part == PART_MONTH ? date.month : date.day;
    }
}

/* The year, month and day of dates and timestamps have loops of their own. */
#define DEFINE_CIVIL_KERNEL(name, part)                                                            \
    TARGET_AVX2 static void name##_avx2(const int64_t *days, size_t row_count, int64_t *results) { \
        extract_civil(days, row_count, part, results);                                             \
    }                                                                                              \
    static Status name(Call *call) {                                                               \
        const int64_t *days = find_days(call);                                                     \
        if (call->worker->context->use_avx2)                                                       \
            name##_avx2(days, call->row_count, call->result.integers);                             \
        else                                                                                       \
            extract_civil(days, call->row_count, part, call->result.integers);                     \
        return STATUS_OK;                                                                          \
    }

/* The second argument as dates, for which the result's array serves as room. */
static const int64_t *find_days(Call *call) {
    const int64_t *values = call->arguments[1].integers;
    if (call_type(call, 1).id == TYPE_DATE) return values;
    int64_t *restrict days = call->result.integers;
    for (size_t i = 0, count = call->row_count; i < count; i++) days[i] = timestamp_date(values[i]);
    return days;
}

DEFINE_CIVIL_KERNEL(extract_years, PART_YEAR)
DEFINE_CIVIL_KERNEL(extract_months, PART_MONTH)
DEFINE_CIVIL_KERNEL(extract_days, PART_DAY)

static Status bind_constant_part(const CallSite *site, bool needs_unit, Part *out) {
    return find_part(site->worker->error, site->arguments, site->arguments[0]->constant.text, needs_unit, out);
}

Status date_bind_part(CallSite *site, Expression **out) {
    static const Function any = {.name = "date_part", .kernel = run_extract, .cost = 20};
    static const Function known = {.name = "date_part", .kernel = run_extract, .never_fails = true, .cost = 8};
    static const Function year = {.name = "date_part", .kernel = extract_years, .never_fails = true, .cost = 2};
    static const Function month = {.name = "date_part", .kernel = extract_months, .never_fails = true, .cost = 2};
    static const Function day = {.name = "date_part", .kernel = extract_days, .never_fails = true, .cost = 2};
    if (!expression_is_known(site->arguments[0]))
        return call_site_finish(site, &any, type_acting_as_decimal(TYPE_DOUBLE), out);
    Part part;
    TRY(bind_constant_part(site, false, &part));
    Type type = part == PART_EPOCH     ? type_acting_as_decimal(TYPE_DOUBLE)
                : part_scale(part) > 0 ? type_decimal(8, part_scale(part))
                                       : type_acting_as_decimal(TYPE_BIGINT);
    const Function *function = &known;
    if (site->arguments[1]->type.id != TYPE_INTERVAL)
        function = part == PART_YEAR ? &year : part == PART_MONTH ? &month : part == PART_DAY ? &day : &known;
    return call_site_finish(site, function, type, out);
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

/* date_trunc and date_diff number the periods of a unit. Centuries and millennia begin with the year 1, and weeks on a
 * Monday. */

static int64_t first_period_start(Part part) {
    return part <= PART_CENTURY ? 12 : part == PART_WEEK ? 4 * MICROSECONDS_PER_DAY : 0;
}

static int64_t find_period(int64_t timestamp, Part part, int64_t first_start) {
    if (parts[part].months == 0) return floor_divide(timestamp - first_start, parts[part].microseconds);
    CivilDate date = date_to_civil(timestamp_date(timestamp));
    return floor_divide((int64_t)date.year * 12 + date.month - 1 - first_start, parts[part].months);
}

static Status truncate_interval(Call *call, uint32_t row, Part part) {
    Interval interval = interval_unpack(call_wide(call, 1, row));
    if (parts[part].months != 0)
        interval = (Interval){.months = interval.months - interval.months % parts[part].months};
    else
        interval.microseconds =
            part == PART_DAY ? 0 : interval.microseconds - interval.microseconds % parts[part].microseconds;
    return interval_pack(interval, &call->result.wides[row]) ? STATUS_OK : call_fail_out_of_range(call);
}

static Status truncate_row(Call *call, uint32_t row, Part part) {
    if (call->result.form == FORM_WIDE) return truncate_interval(call, row, part);
    int64_t first = first_period_start(part), period = find_period(call_integer(call, 1, row), part, first);
    int64_t start = first + period * (parts[part].months + parts[part].microseconds);
    if (parts[part].months != 0)
        start =
            date_from_civil((CivilDate){(int32_t)floor_divide(start, 12), (int32_t)floor_modulo(start, 12) + 1, 1}) *
            MICROSECONDS_PER_DAY;
    return timestamp_is_in_range(start) ? return_integer(call, row, start) : call_fail_out_of_range(call);
}

/* As in DuckDB, weeks are whole ones between the dates, and centuries begin with the year 0. */
static Status subtract_row(Call *call, uint32_t row, Part part) {
    int64_t start = call_integer(call, 1, row), end = call_integer(call, 2, row);
    if (part == PART_WEEK) return return_integer(call, row, (timestamp_date(end) - timestamp_date(start)) / 7);
    return return_integer(call, row, find_period(end, part, 0) - find_period(start, part, 0));
}

static Status run_truncate(Call *call) { return run_with_part(call, true, truncate_row); }
static Status run_difference(Call *call) { return run_with_part(call, true, subtract_row); }

Status date_bind_truncate(CallSite *site, Expression **out) {
    static const Function any = {.name = "date_trunc", .kernel = run_truncate, .cost = 10};
    static const Function safe = {.name = "date_trunc", .kernel = run_truncate, .never_fails = true, .cost = 10};
    Part part = PART_MILLENNIUM;
    if (expression_is_known(site->arguments[0])) TRY(bind_constant_part(site, true, &part));
    /* The first timestamp begins a year, but not a week or a decade. */
    bool is_safe = part >= PART_YEAR && part != PART_WEEK && site->arguments[1]->type.id == TYPE_TIMESTAMP;
    return call_site_finish(site, is_safe ? &safe : &any, site->arguments[1]->type, out);
}

Status date_bind_difference(CallSite *site, Expression **out) {
    static const Function any = {.name = "date_diff", .kernel = run_difference, .cost = 15};
    static const Function safe = {.name = "date_diff", .kernel = run_difference, .never_fails = true, .cost = 15};
    Part part;
    bool is_known = expression_is_known(site->arguments[0]);
    if (is_known) TRY(bind_constant_part(site, true, &part));
    return call_site_finish(site, is_known ? &safe : &any, type_of(TYPE_BIGINT), out);
}

Status date_day_name(Call *call, uint32_t row) {
    return return_text(call, row,
                       text_from_string(weekday_names[date_weekday(timestamp_date(call_integer(call, 0, row)))]));
}

Status date_month_name(Call *call, uint32_t row) {
    return return_text(
        call, row, text_from_string(month_names[date_to_civil(timestamp_date(call_integer(call, 0, row))).month - 1]));
}
