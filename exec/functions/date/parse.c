/* exec/functions/date/parse.c: to_date, to_timestamp and strptime. */
#include "base/convert/syntax.h"
#include "base/text/utf8.h"
#include "base/values/decimal.h"
#include "exec/functions/date/format.h"
#include "exec/functions/loop.h"
#include "exec/functions/zone.h"

typedef struct {
    int64_t numbers[ITEM_FRACTION + 1]; /* by ItemKind; a short year and an hour of 12 go in as the full ones */
    int64_t offset_microseconds;
    bool has_offset, has_day_of_year, has_short_hour, is_afternoon, is_before_christ;
} Reading;

static bool is_number(const Item *item) { return item->kind != ITEM_LITERAL && item->kind < ITEM_MONTH_NAME; }

static ALWAYS_INLINE bool read_number(Scanner *scanner, const Item *item, bool is_crowded, Reading *reading) {
    int64_t number;
    int digit_count =
        scanner_take_digits(scanner, is_crowded || item->kind == ITEM_FRACTION ? item->width : 6, &number);
    if (item->is_ordinal) scanner_take_letters(scanner);
    ItemKind kind = item->kind == ITEM_SHORT_YEAR ? ITEM_YEAR : item->kind == ITEM_HOUR_OF_12 ? ITEM_HOUR : item->kind;
    if (item->kind == ITEM_SHORT_YEAR && digit_count <= 2)
        number += number < (item->text.bytes[0] == '%' ? 69 : 70) ? 2000 : 1900;
    if (item->kind == ITEM_FRACTION) number *= (int64_t)decimal_power(6 - digit_count);
    reading->numbers[kind] = number;
    reading->has_day_of_year |= item->kind == ITEM_DAY_OF_YEAR;
    reading->has_short_hour |= item->kind == ITEM_HOUR_OF_12;
    return digit_count > 0;
}

static bool read_word(Scanner *scanner, const Item *item, Reading *reading) {
    int64_t ignored;
    switch (item->kind) {
    case ITEM_MONTH_NAME: return temporal_take_name(scanner, month_names, 12, &reading->numbers[ITEM_MONTH]);
    case ITEM_WEEKDAY_NAME: return temporal_take_name(scanner, weekday_names, 7, &ignored);
    case ITEM_MERIDIEM:
        reading->is_afternoon = scanner_take_word(scanner, "PM");
        return reading->is_afternoon || scanner_take_word(scanner, "AM");
    case ITEM_ERA:
        reading->is_before_christ = scanner_take_word(scanner, "BC");
        return reading->is_before_christ || scanner_take_word(scanner, "AD");
    default: return reading->has_offset = temporal_take_offset(scanner, &reading->offset_microseconds);
    }
}

/* In a template, a separator stands for any separator or none. */
static ALWAYS_INLINE bool read_literal(Scanner *scanner, Text literal, bool is_lenient, const Item *next) {
    char symbol = scanner_peek(scanner);
    if (literal.length == 1 && ascii_is_blank(literal.bytes[0]) &&
        (!is_lenient || (next != NULL && next->kind == ITEM_OFFSET)))
        return true;
    if (literal.length == 1 && scanner_take(scanner, literal.bytes[0])) return true;
    if (literal.length > 1 && text_equals(utf8_take(scanner_rest(scanner), 1), literal)) {
        scanner->at += literal.length;
        return true;
    }
    if (is_lenient && symbol > 0 && !ascii_is_digit(symbol) && !ascii_is_letter(symbol)) scanner->at++;
    return is_lenient;
}

/* A template may also end before the text does, or after it. */
static bool read_items(Text text, const ItemList *items, bool is_lenient, Reading *reading) {
    Scanner scanner = scanner_make(text_trim_blanks(text));
    for (uint32_t i = 0; i < items->count && !(is_lenient && i > 0 && scanner_is_done(&scanner)); i++) {
        const Item *item = &items->items[i], *next = i + 1 < items->count ? item + 1 : NULL;
        if (item->kind != ITEM_LITERAL || !is_lenient) scanner_skip_blanks(&scanner);
        bool is_read = item->kind == ITEM_LITERAL ? read_literal(&scanner, item->text, is_lenient, next)
                       : is_number(item) ? read_number(&scanner, item, next != NULL && is_number(next), reading)
                                         : read_word(&scanner, item, reading);
        if (!is_read) return false;
    }
    return is_lenient || scanner_is_done(&scanner);
}

static bool combine_reading(const Reading *reading, int64_t *days, int64_t *time) {
    const int64_t *numbers = reading->numbers;
    int64_t year = reading->is_before_christ ? 1 - numbers[ITEM_YEAR] : numbers[ITEM_YEAR], hour = numbers[ITEM_HOUR];
    if (!date_make(year, numbers[ITEM_MONTH], numbers[ITEM_DAY], days)) return false;
    if (reading->has_day_of_year)
        *days = date_from_civil((CivilDate){(int32_t)year, 1, 1}) + numbers[ITEM_DAY_OF_YEAR] - 1;
    if (date_to_civil(*days).year != year || (reading->has_short_hour && (hour < 1 || hour > 12))) return false;
    if (reading->has_short_hour) hour %= 12;
    if (reading->is_afternoon && hour < 12) hour += 12;
    *time = (hour * 3600 + numbers[ITEM_MINUTE] * 60 + numbers[ITEM_SECOND]) * MICROSECONDS_PER_SECOND +
            numbers[ITEM_FRACTION] - reading->offset_microseconds;
    return hour < 24 && numbers[ITEM_MINUTE] < 60 && numbers[ITEM_SECOND] < 60 &&
           timestamp_is_in_range((Wide)*days * MICROSECONDS_PER_DAY + *time);
}

static Status find_readable_items(Call *call, uint32_t row, const ItemList **out) {
    TRY(format_find_items(call, row, out));
    for (const Item *item = (*out)->items; item != NULL && item < (*out)->items + (*out)->count; item++)
        if (is_number(item) && item->kind > ITEM_FRACTION) return format_refuse_keyword(call, item->text);
    return STATUS_OK;
}

static Status parse_row(Call *call, uint32_t row, const ItemList *items, ZoneCursor *cursor) {
    bool is_template = call_variant(call) == DIALECT_TEMPLATE;
    Reading reading = {.numbers = {[ITEM_YEAR] = is_template ? 0 : 1900, [ITEM_MONTH] = 1, [ITEM_DAY] = 1}};
    Text text = call_text(call, 0, row);
    int64_t days, time;
    if (read_items(text, items, is_template, &reading) && combine_reading(&reading, &days, &time)) {
        TypeId type = call->expression->type.id;
        int64_t timestamp = days * MICROSECONDS_PER_DAY + time;
        if (cursor->zone != NULL && type == TYPE_TIMESTAMPTZ && !reading.has_offset)
            timestamp = zone_to_instant(cursor, timestamp);
        return return_integer(call, row, type == TYPE_DATE ? days : timestamp);
    }
    if (call_variant(call) == DIALECT_PERCENT_OR_NULL) return return_null(call, row);
    return CALL_FAIL(call, SQLSTATE_INVALID_DATETIME, "\"%.*s\" is not a valid %s of the format \"%.*s\"",
                     TEXT_EXCERPT(text), type_name(call->expression->type).text, TEXT_EXCERPT(call_text(call, 1, row)));
}

Status date_parse(Call *call) {
    const ItemList *items = NULL;
    ZoneCursor cursor = call_own_zone(call);
    FOR_EACH_ROW(call, row) {
        if (items == NULL || !call->arguments[1].is_constant) TRY(find_readable_items(call, row, &items));
        if (call_text(call, 0, row).length + items->count > LONG_TEXT_BYTES) TRY(worker_check_interrupt(call->worker));
        TRY(parse_row(call, row, items, &cursor));
    }
    return STATUS_OK;
}
