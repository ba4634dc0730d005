/* Timestamps to and from text by a format. PostgreSQL's templates (YYYY-MM-DD) and C's specifiers (%Y-%m-%d) compile
 * to the same list of items, which one printer and one reader follow. */
#include "base/convert/syntax.h"
#include "base/datetime.h"
#include "base/decimal.h"
#include "base/utf8.h"
#include "exec/functions/kernels.h"

typedef enum {
    ITEM_LITERAL,
    /* Numbers. */
    ITEM_YEAR,
    ITEM_SHORT_YEAR,
    ITEM_MONTH,
    ITEM_DAY,
    ITEM_DAY_OF_YEAR,
    ITEM_HOUR,
    ITEM_HOUR_OF_12,
    ITEM_MINUTE,
    ITEM_SECOND,
    ITEM_FRACTION,
    /* Numbers that are only printed. */
    ITEM_QUARTER,
    ITEM_ISO_YEAR,
    ITEM_ISO_WEEK,
    ITEM_ISO_WEEKDAY,
    ITEM_WEEKDAY_FROM_0,
    ITEM_WEEKDAY_FROM_1,
    ITEM_WEEK_OF_YEAR,
    ITEM_WEEK_OF_MONTH,
    ITEM_SUNDAY_WEEK,
    ITEM_MONDAY_WEEK,
    ITEM_SECOND_OF_DAY,
    ITEM_CENTURY,
    ITEM_JULIAN_DAY,
    /* Words. A width of 3 abbreviates a name. */
    ITEM_MONTH_NAME,
    ITEM_WEEKDAY_NAME,
    ITEM_MERIDIEM,
    ITEM_ERA,
    ITEM_ZONE,
    ITEM_OFFSET,
    ITEM_UNSUPPORTED,
} ItemKind;

typedef struct {
    const char *spelling;
    ItemKind kind;
    int width;
} Keyword;

/* Each comes before those that begin it. */
static const Keyword template_keywords[] = {
    {"YYYY", ITEM_YEAR, 4},
    {"YYY", ITEM_UNSUPPORTED, 0},
    {"YY", ITEM_SHORT_YEAR, 2},
    {"Y", ITEM_UNSUPPORTED, 0},
    {"MONTH", ITEM_MONTH_NAME, 9},
    {"MON", ITEM_MONTH_NAME, 3},
    {"MM", ITEM_MONTH, 2},
    {"MI", ITEM_MINUTE, 2},
    {"MS", ITEM_FRACTION, 3},
    {"DAY", ITEM_WEEKDAY_NAME, 9},
    {"DY", ITEM_WEEKDAY_NAME, 3},
    {"DDD", ITEM_DAY_OF_YEAR, 3},
    {"DD", ITEM_DAY, 2},
    {"D", ITEM_WEEKDAY_FROM_1, 1},
    {"HH24", ITEM_HOUR, 2},
    {"HH12", ITEM_HOUR_OF_12, 2},
    {"HH", ITEM_HOUR_OF_12, 2},
    {"SSSSS", ITEM_SECOND_OF_DAY, 1},
    {"SSSS", ITEM_SECOND_OF_DAY, 1},
    {"SS", ITEM_SECOND, 2},
    {"US", ITEM_FRACTION, 6},
    {"FF1", ITEM_FRACTION, 1},
    {"FF2", ITEM_FRACTION, 2},
    {"FF3", ITEM_FRACTION, 3},
    {"FF4", ITEM_FRACTION, 4},
    {"FF5", ITEM_FRACTION, 5},
    {"FF6", ITEM_FRACTION, 6},
    {"AM", ITEM_MERIDIEM, 0},
    {"PM", ITEM_MERIDIEM, 0},
    {"AD", ITEM_ERA, 0},
    {"BC", ITEM_ERA, 0},
    {"Q", ITEM_QUARTER, 1},
    {"IYYY", ITEM_ISO_YEAR, 4},
    {"IW", ITEM_ISO_WEEK, 2},
    {"IDDD", ITEM_UNSUPPORTED, 0},
    {"ID", ITEM_ISO_WEEKDAY, 1},
    {"I", ITEM_UNSUPPORTED, 0},
    {"WW", ITEM_WEEK_OF_YEAR, 2},
    {"W", ITEM_WEEK_OF_MONTH, 1},
    {"CC", ITEM_CENTURY, 2},
    {"J", ITEM_JULIAN_DAY, 1},
    {"TZH:TZM", ITEM_OFFSET, 6},
    {"TZH", ITEM_OFFSET, 3},
    {"TZM", ITEM_UNSUPPORTED, 0},
    {"TZ", ITEM_ZONE, 0},
    {"OF", ITEM_OFFSET, 3},
    {"RM", ITEM_UNSUPPORTED, 0},
    {"FX", ITEM_UNSUPPORTED, 0},
    {"TM", ITEM_UNSUPPORTED, 0},
    {"A.M.", ITEM_UNSUPPORTED, 0},
    {"P.M.", ITEM_UNSUPPORTED, 0},
    {"A.D.", ITEM_UNSUPPORTED, 0},
    {"B.C.", ITEM_UNSUPPORTED, 0},
};

static const Keyword percent_keywords[] = {
    {"Y", ITEM_YEAR, 4},         {"y", ITEM_SHORT_YEAR, 2},   {"m", ITEM_MONTH, 2},          {"d", ITEM_DAY, 2},
    {"j", ITEM_DAY_OF_YEAR, 3},  {"H", ITEM_HOUR, 2},         {"I", ITEM_HOUR_OF_12, 2},     {"M", ITEM_MINUTE, 2},
    {"S", ITEM_SECOND, 2},       {"f", ITEM_FRACTION, 6},     {"g", ITEM_FRACTION, 3},       {"G", ITEM_ISO_YEAR, 4},
    {"V", ITEM_ISO_WEEK, 2},     {"u", ITEM_ISO_WEEKDAY, 1},  {"w", ITEM_WEEKDAY_FROM_0, 1}, {"U", ITEM_SUNDAY_WEEK, 2},
    {"W", ITEM_MONDAY_WEEK, 2},  {"B", ITEM_MONTH_NAME, 0},   {"b", ITEM_MONTH_NAME, 3},     {"h", ITEM_MONTH_NAME, 3},
    {"A", ITEM_WEEKDAY_NAME, 0}, {"a", ITEM_WEEKDAY_NAME, 3}, {"p", ITEM_MERIDIEM, 0},       {"Z", ITEM_ZONE, 0},
    {"z", ITEM_OFFSET, 3},
};

typedef struct {
    ItemKind kind;
    int width;
    Text text;              /* as the format has it */
    LetterCase letter_case; /* CASE_INITIAL leaves a word as it is */
    bool is_compact;        /* without padding */
    bool is_ordinal;        /* 1st, 2nd */
} Item;

typedef LIST(Item) ItemList;

static Status fail_unsupported(const Call *call, Text keyword) {
    return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "\"%.*s\" is not supported in the format of %s",
                     TEXT_EXCERPT(keyword), call->expression->function->name);
}

static Status take_literal(Arena *arena, Scanner *scanner, ItemList *items) {
    Item item = {.kind = ITEM_LITERAL, .text = utf8_take(scanner_rest(scanner), 1)};
    scanner->at += item.text.length;
    return LIST_APPEND(arena, *items, item);
}

static Status take_template_item(Call *call, Arena *arena, Scanner *scanner, ItemList *items) {
    if (scanner_take(scanner, '"')) {
        while (!scanner_is_done(scanner) && !scanner_take(scanner, '"')) {
            scanner_take(scanner, '\\');
            TRY(take_literal(arena, scanner, items));
        }
        return STATUS_OK;
    }
    Item item = {.is_compact = scanner_take_word(scanner, "FM")};
    const char *start = scanner->at;
    for (const Keyword *keyword = template_keywords; keyword < template_keywords + COUNT_OF(template_keywords);
         keyword++) {
        if (!scanner_take_word(scanner, keyword->spelling)) continue;
        item.kind = keyword->kind;
        item.width = keyword->width;
        item.text = (Text){start, (size_t)(scanner->at - start)};
        if (item.kind == ITEM_UNSUPPORTED) return fail_unsupported(call, item.text);
        item.is_ordinal = item.kind < ITEM_MONTH_NAME && scanner_take_word(scanner, "TH");
        if (item.is_ordinal) start = scanner->at - 2;
        item.letter_case = start[0] >= 'a' ? CASE_LOWER : scanner->at[-1] >= 'a' ? CASE_INITIAL : CASE_UPPER;
        return LIST_APPEND(arena, *items, item);
    }
    return take_literal(arena, scanner, items);
}

static Status compile_items(Call *call, Arena *arena, Text format, ItemList *items);

static Status take_percent_item(Call *call, Arena *arena, Scanner *scanner, ItemList *items) {
    const char *start = scanner->at;
    if (!scanner_take(scanner, '%') || scanner_peek(scanner) == '%') return take_literal(arena, scanner, items);
    if (scanner_take(scanner, 'F') || scanner_take(scanner, 'x'))
        return compile_items(call, arena, text_from_string("%Y-%m-%d"), items);
    if (scanner_take(scanner, 'T') || scanner_take(scanner, 'X'))
        return compile_items(call, arena, text_from_string("%H:%M:%S"), items);
    Item item = {.is_compact = scanner_take(scanner, '-'), .letter_case = CASE_INITIAL};
    item.text = (Text){start, (size_t)(scanner->at - start) + utf8_take(scanner_rest(scanner), 1).length};
    for (const Keyword *keyword = percent_keywords; keyword < percent_keywords + COUNT_OF(percent_keywords);
         keyword++) {
        if (!scanner_take(scanner, keyword->spelling[0])) continue;
        item.kind = keyword->kind;
        item.width = keyword->width;
        return LIST_APPEND(arena, *items, item);
    }
    return fail_unsupported(call, item.text);
}

static Status compile_items(Call *call, Arena *arena, Text format, ItemList *items) {
    for (Scanner scanner = scanner_make(format); !scanner_is_done(&scanner);)
        TRY((call_variant(call) == DIALECT_TEMPLATE ? take_template_item : take_percent_item)(call, arena, &scanner,
                                                                                              items));
    return STATUS_OK;
}

static Status compile_format(Call *call, Arena *arena, Text format, Text options, void **out) {
    ItemList *items;
    TRY(ARENA_NEW(arena, items));
    *out = items;
    return compile_items(call, arena, format, items);
}

static Status find_items(Call *call, uint32_t row, const ItemList **out) {
    void *items;
    TRY(call_compile(call, compile_format, call_text(call, 1, row), EMPTY_TEXT, &items));
    *out = items;
    return STATUS_OK;
}

/* Printing. */

typedef struct {
    int64_t days, time;
    CivilDate date; /* of an interval: its years, months and days */
    bool is_before_christ;
} Moment;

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
    Moment moment = {.days = timestamp_date(timestamp), .time = timestamp_time(timestamp)};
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
    case ITEM_ZONE: return text_from_string("UTC");
    case ITEM_OFFSET: return (Text){"+00:00", (size_t)item->width};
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

static char *print_item(char *at, const Item *item, const Moment *moment) {
    if (item->kind == ITEM_LITERAL) return mempcpy(at, item->text.bytes, item->text.length);
    if (item->kind >= ITEM_MONTH_NAME) {
        char *end = print_word(at, find_word(item, moment), item->letter_case);
        while (!item->is_compact && end < at + item->width) *end++ = ' ';
        return end;
    }
    int64_t number = find_number(item, moment);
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

Status date_format(Call *call, uint32_t row) {
    const ItemList *items;
    TRY(find_items(call, row, &items));
    Moment moment = split_argument(call, row);
    bool has_calendar = call_type(call, 0).id == TYPE_DATE || call_type(call, 0).id == TYPE_TIMESTAMP;
    StringBuilder result = {0};
    for (uint32_t i = 0; i < items->count; i++) {
        const Item *item = &items->items[i];
        if (!has_calendar && needs_calendar(item->kind)) return fail_unsupported(call, item->text);
        char bytes[MAX_ITEM_BYTES];
        TRY(call_append(call, &result, (Text){bytes, (size_t)(print_item(bytes, item, &moment) - bytes)}));
    }
    return return_built(call, row, &result);
}

/* Reading. */

typedef struct {
    int64_t numbers[ITEM_FRACTION + 1]; /* by ItemKind; a short year and an hour of 12 go in as the full ones */
    int64_t offset_microseconds;
    bool has_day_of_year, has_short_hour, is_afternoon, is_before_christ;
} Reading;

static bool is_number(const Item *item) { return item->kind != ITEM_LITERAL && item->kind < ITEM_MONTH_NAME; }

static bool read_number(Scanner *scanner, const Item *item, bool is_crowded, Reading *reading) {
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
    default: return temporal_take_offset(scanner, &reading->offset_microseconds);
    }
}

/* In a template, a separator stands for any separator or none. */
static bool read_literal(Scanner *scanner, Text literal, bool is_lenient, const Item *next) {
    char symbol = scanner_peek(scanner);
    if (literal.length == 1 && ascii_is_blank(literal.bytes[0]) &&
        (!is_lenient || (next != NULL && next->kind == ITEM_OFFSET)))
        return true;
    if (literal.length > 0 && text_equals(utf8_take(scanner_rest(scanner), 1), literal)) {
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

Status date_parse(Call *call, uint32_t row) {
    const ItemList *items;
    TRY(find_items(call, row, &items));
    for (uint32_t i = 0; i < items->count; i++)
        if (is_number(&items->items[i]) && items->items[i].kind > ITEM_FRACTION)
            return fail_unsupported(call, items->items[i].text);
    bool is_template = call_variant(call) == DIALECT_TEMPLATE;
    Reading reading = {.numbers = {[ITEM_YEAR] = is_template ? 0 : 1900, [ITEM_MONTH] = 1, [ITEM_DAY] = 1}};
    Text text = call_text(call, 0, row);
    int64_t days, time;
    if (read_items(text, items, is_template, &reading) && combine_reading(&reading, &days, &time))
        return return_integer(call, row,
                              call->expression->type.id == TYPE_DATE ? days : days * MICROSECONDS_PER_DAY + time);
    if (call_variant(call) == DIALECT_PERCENT_OR_NULL) return return_null(call, row);
    return CALL_FAIL(call, SQLSTATE_INVALID_DATETIME, "\"%.*s\" is not a valid %s of the format \"%.*s\"",
                     TEXT_EXCERPT(text), type_name(call->expression->type).text, TEXT_EXCERPT(call_text(call, 1, row)));
}
