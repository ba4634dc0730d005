#include "exec/functions/date/format.h"

#include "base/convert/scanner.h"
#include "base/text/utf8.h"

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
    {"OF", ITEM_OFFSET, 0},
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
    {"z", ITEM_OFFSET, 0},
};

Status format_refuse_keyword(const Call *call, Text keyword) {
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
        if (item.kind == ITEM_UNSUPPORTED) return format_refuse_keyword(call, item.text);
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
    return format_refuse_keyword(call, item.text);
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

Status format_find_items(Call *call, uint32_t row, const ItemList **out) {
    void *items;
    TRY(call_compile(call, compile_format, call_text(call, 1, row), EMPTY_TEXT, &items));
    *out = items;
    return STATUS_OK;
}
