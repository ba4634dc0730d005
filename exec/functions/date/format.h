/* exec/functions/date/format.h: the formats by which timestamps are printed and parsed. PostgreSQL's templates
 * (YYYY-MM-DD) and C's specifiers (%Y-%m-%d) compile to the same list of items, which print.c and parse.c follow. */
#pragma once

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
    ITEM_OFFSET, /* a width of 0 shows the minutes only if there are some */
    ITEM_UNSUPPORTED,
} ItemKind;

typedef struct {
    ItemKind kind;
    int width;
    Text text;              /* as the format has it */
    LetterCase letter_case; /* CASE_INITIAL leaves a word as it is */
    bool is_compact;        /* without padding */
    bool is_ordinal;        /* 1st, 2nd */
} Item;

typedef LIST(Item) ItemList;

/* The items of the format in the call's second argument, whose dialect is the call's variant. */
MUST_CHECK Status format_find_items(Call *call, uint32_t row, const ItemList **out);
MUST_CHECK Status format_refuse_keyword(const Call *call, Text keyword);
