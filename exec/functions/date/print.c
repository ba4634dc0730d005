/* exec/functions/date/print.c: to_char and strftime of dates, times and intervals. */
#include "base/convert/syntax.h"
#include "base/values/decimal.h"
#include "base/values/divisor.h"
#include "exec/functions/date/format.h"
#include "exec/functions/loop.h"
#include "exec/functions/zone.h"

typedef struct {
    int64_t days, time;
    CivilDate date; /* of an interval: its years, months and days */
    bool is_before_christ;
    ZonePeriod zone;
} Moment;

/* A DATE stands for its local midnight. A TIMESTAMP has no zone, though %Z calls that UTC. */
static ZonePeriod find_zone(const Call *call, int64_t timestamp) {
    TypeId type = call_type(call, 0).id;
    if (type == TYPE_TIMESTAMP)
        return (ZonePeriod){.abbreviation = call_variant(call) == DIALECT_TEMPLATE ? "" : "UTC"};
    ZoneCursor cursor = call_own_zone(call);
    return zone_find_period(cursor.zone, type == TYPE_DATE ? zone_to_instant(&cursor, timestamp) : timestamp);
}

static Moment split_argument(const Call *call, uint32_t row) {
    TypeId type = call_type(call, 0).id;
    if (type == TYPE_TIME) return (Moment){.time = call_integer(call, 0, row)};
    if (type == TYPE_INTERVAL) {
        Interval interval = interval_unpack(call_wide(call, 0, row));
        return (Moment){
            .time = interval.microseconds,
            .date = {(int32_t)(interval.months / 12), (int32_t)(interval.months % 12), (int32_t)interval.days}};
    }
    int64_t timestamp = call_integer(call, 0, row) * (type == TYPE_DATE ? MICROSECONDS_PER_DAY : 1);
    ZonePeriod zone = find_zone(call, timestamp);
    if (type == TYPE_TIMESTAMPTZ) timestamp += zone.offset_microseconds;
    Moment moment = {.days = timestamp_date(timestamp), .time = timestamp_time(timestamp), .zone = zone};
    moment.date = date_to_civil(moment.days);
    moment.is_before_christ = moment.date.year <= 0;
    if (moment.is_before_christ) moment.date.year = 1 - moment.date.year;
    return moment;
}

static int64_t find_number(const Item *item, const Moment *moment) {
    enum { JULIAN_DAY_OF_1970 = 2440588 };
    int64_t days = moment->days, seconds = moment->time / MICROSECONDS_PER_SECOND;
    switch (item->kind) {
    case ITEM_YEAR: return moment->date.year;
    case ITEM_SHORT_YEAR: return moment->date.year % 100;
    case ITEM_MONTH: return moment->date.month;
    case ITEM_DAY: return moment->date.day;
    case ITEM_DAY_OF_YEAR: return date_day_of_year(days);
    case ITEM_HOUR: return seconds / 3600;
    case ITEM_HOUR_OF_12: return seconds / 3600 % 12 == 0 ? 12 : seconds / 3600 % 12;
    case ITEM_MINUTE: return seconds / 60 % 60;
    case ITEM_SECOND: return seconds % 60;
    case ITEM_FRACTION: return moment->time % MICROSECONDS_PER_SECOND / (int64_t)decimal_power(6 - item->width);
    case ITEM_QUARTER: return (moment->date.month + 2) / 3;
    case ITEM_ISO_YEAR: return date_iso_year(days);
    case ITEM_ISO_WEEK: return date_iso_week(days);
    case ITEM_ISO_WEEKDAY: return days - date_monday(days) + 1;
    case ITEM_WEEKDAY_FROM_0: return date_weekday(days);
    case ITEM_WEEKDAY_FROM_1: return date_weekday(days) + 1;
    case ITEM_WEEK_OF_YEAR: return (date_day_of_year(days) + 6) / 7;
    case ITEM_WEEK_OF_MONTH: return (moment->date.day + 6) / 7;
    case ITEM_SUNDAY_WEEK: return (date_day_of_year(days) + 6 - date_weekday(days)) / 7;
    case ITEM_MONDAY_WEEK: return (date_day_of_year(days) + 6 - (days - date_monday(days))) / 7;
    case ITEM_SECOND_OF_DAY: return seconds;
    case ITEM_CENTURY: return (int64_t)(moment->date.year + 99) / 100 * (moment->is_before_christ ? -1 : 1);
    default: return days + JULIAN_DAY_OF_1970;
    }
}

static Text find_word(const Item *item, const Moment *moment) {
    const char *name;
    switch (item->kind) {
    case ITEM_MERIDIEM:
        return text_from_string(timestamp_time(moment->time) < 12 * MICROSECONDS_PER_HOUR ? "AM" : "PM");
    case ITEM_ERA: return text_from_string(moment->is_before_christ ? "BC" : "AD");
    case ITEM_ZONE: return text_from_string(moment->zone.abbreviation);
    case ITEM_MONTH_NAME: name = month_names[moment->date.month - 1]; break;
    default: name = weekday_names[date_weekday(moment->days)];
    }
    return (Text){name, item->width == 3 ? 3 : strlen(name)};
}

static char *print_word(char *at, Text word, LetterCase letter_case) {
    for (size_t i = 0; i < word.length; i++)
        *at++ = (char)(letter_case == CASE_UPPER   ? ascii_upper(word.bytes[i])
                       : letter_case == CASE_LOWER ? ascii_lower(word.bytes[i])
                                                   : word.bytes[i]);
    return at;
}

enum { MAX_ITEM_BYTES = 24 };

static char *print_offset(char *at, int width, int64_t microseconds) {
    uint64_t minutes = (uint64_t)decimal_magnitude(microseconds) / MICROSECONDS_PER_MINUTE;
    *at++ = microseconds < 0 ? '-' : '+';
    at = number_print_digits(at, minutes / 60, 2);
    if (width == 0 ? minutes % 60 == 0 : width < (int)strlen("+00:00")) return at;
    *at++ = ':';
    return number_print_digits(at, minutes % 60, 2);
}

static char *print_item(char *at, const Item *item, const Moment *moment) {
    if (item->kind == ITEM_OFFSET) return print_offset(at, item->width, moment->zone.offset_microseconds);
    if (item->kind == ITEM_LITERAL) return print_word(at, item->text, CASE_INITIAL);
    if (item->kind >= ITEM_MONTH_NAME) {
        char *end = print_word(at, find_word(item, moment), item->letter_case);
        while (!item->is_compact && end < at + item->width) *end++ = ' ';
        return end;
    }
    int64_t number = find_number(item, moment);
    if (item->width == 2 && (uint64_t)number < 100 && !item->is_compact && !item->is_ordinal) {
        at[0] = (char)('0' + (unsigned)number / 10);
        at[1] = (char)('0' + (unsigned)number % 10);
        return at + 2;
    }
    uint64_t magnitude = (uint64_t)decimal_magnitude(number), last_digit = magnitude % 10;
    if (number < 0) *at++ = '-';
    at = number_print_digits(at, magnitude, item->is_compact && item->kind != ITEM_FRACTION ? 1 : item->width);
    if (!item->is_ordinal) return at;
    static const char *const suffixes[] = {"th", "st", "nd", "rd"};
    return print_word(at, text_from_string(suffixes[magnitude / 10 % 10 == 1 || last_digit > 3 ? 0 : last_digit]),
                      item->letter_case);
}

static bool needs_calendar(ItemKind kind) {
    return kind == ITEM_DAY_OF_YEAR || (kind > ITEM_FRACTION && kind != ITEM_SECOND_OF_DAY && kind != ITEM_MERIDIEM);
}

static Status check_items(const Call *call, const ItemList *items) {
    if (type_is_moment(call_type(call, 0))) return STATUS_OK;
    for (uint32_t i = 0; i < items->count; i++)
        if (needs_calendar(items->items[i].kind)) return format_refuse_keyword(call, items->items[i].text);
    return STATUS_OK;
}

static Status print_items(Call *call, uint32_t row, const ItemList *items) {
    enum { BUFFER_ITEMS = 32 };
    Moment moment = split_argument(call, row);
    StringBuilder result = {0};
    for (uint32_t first = 0;; first += BUFFER_ITEMS) {
        char bytes[BUFFER_ITEMS * MAX_ITEM_BYTES], *at = bytes;
        for (uint32_t i = first; i < MIN(first + BUFFER_ITEMS, items->count); i++)
            at = print_item(at, &items->items[i], &moment);
        Text printed = {bytes, (size_t)(at - bytes)};
        if (items->count <= BUFFER_ITEMS) return return_copy(call, row, printed);
        TRY(call_append(call, &result, printed));
        if (first + BUFFER_ITEMS >= items->count) return return_built(call, row, &result);
    }
}

static Status format_row(Call *call, uint32_t row) {
    const ItemList *items;
    TRY(format_find_items(call, row, &items));
    TRY(check_items(call, items));
    return print_items(call, row, items);
}

/* The length of the periods during which the item stays the same. */
static int64_t item_microseconds(ItemKind kind) {
    switch (kind) {
    case ITEM_FRACTION: return 1;
    case ITEM_SECOND:
    case ITEM_SECOND_OF_DAY: return MICROSECONDS_PER_SECOND;
    case ITEM_MINUTE: return MICROSECONDS_PER_MINUTE;
    case ITEM_HOUR:
    case ITEM_HOUR_OF_12:
    case ITEM_MERIDIEM: return MICROSECONDS_PER_HOUR;
    default: return MICROSECONDS_PER_DAY;
    }
}

/* The values of a batch often fall into few of the periods that the format tells apart, so a row first looks for the
 * text of an earlier one from the same period. */
static Status print_by_period(Call *call, const ItemList *items) {
    enum { REMEMBERED_PERIODS = 256 };
    int64_t microseconds = MICROSECONDS_PER_DAY;
    for (uint32_t i = 0; i < items->count; i++)
        microseconds = MIN(microseconds, item_microseconds(items->items[i].kind));
    if (call_is_zoned(call, 0))
        microseconds = MIN(microseconds, MICROSECONDS_PER_SECOND); /* offsets are whole seconds */
    const Divisor length = divisor_make(call_type(call, 0).id == TYPE_DATE ? 1 : microseconds);
    int64_t periods[BATCH_ROWS];
    uint16_t printed_rows[REMEMBERED_PERIODS] = {0}; /* from 1 */
    FOR_EACH_ROW(call, row) {
        periods[row] = divisor_floor(length, call_integer(call, 0, row));
        uint16_t *printed = &printed_rows[(uint64_t)periods[row] % REMEMBERED_PERIODS];
        if (*printed != 0 && periods[*printed - 1] == periods[row]) {
            call->result.texts[row] = call->result.texts[*printed - 1];
        } else {
            TRY(print_items(call, row, items));
            *printed = (uint16_t)(row + 1);
        }
    }
    return STATUS_OK;
}

Status date_format(Call *call) {
    if (type_is_moment(call_type(call, 0))) call_null_infinite_rows(call, 0);
    uint32_t row = call_first_row(call);
    if (row == call->row_count || !call->arguments[1].is_constant || call_type(call, 0).id == TYPE_INTERVAL)
        return call_rows(call, format_row);
    const ItemList *items;
    TRY(format_find_items(call, row, &items));
    TRY(check_items(call, items));
    return print_by_period(call, items);
}
