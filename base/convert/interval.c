/* base/convert/interval.c: intervals to and from text: '1 year 2 months 3 days 04:05:06', '1.5 hours ago', '1-2' and
 * 'P1Y2M3DT4H'. */
#include "base/convert/syntax.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"

#include <stdlib.h>

typedef enum { YEAR, MONTH, WEEK, DAY, HOUR, MINUTE, SECOND } UnitId;

static const struct {
    Interval size;
    const char *names[8];
} units[] = {
    [YEAR] = {{.months = 12}, {"year", "years", "y", "yr", "yrs"}},
    [MONTH] = {{.months = 1}, {"month", "months", "mon", "mons"}},
    [WEEK] = {{.days = 7}, {"week", "weeks", "w"}},
    [DAY] = {{.days = 1}, {"day", "days", "d"}},
    [HOUR] = {{.microseconds = MICROSECONDS_PER_HOUR}, {"hour", "hours", "h", "hr", "hrs"}},
    [MINUTE] = {{.microseconds = MICROSECONDS_PER_MINUTE}, {"minute", "minutes", "m", "min", "mins"}},
    [SECOND] = {{.microseconds = MICROSECONDS_PER_SECOND}, {"second", "seconds", "s", "sec", "secs"}},
    {{.microseconds = 1000}, {"millisecond", "milliseconds", "ms", "msec", "msecs"}},
    {{.microseconds = 1}, {"microsecond", "microseconds", "us", "usec", "usecs"}},
    {{.months = 3}, {"quarter", "quarters"}},
    {{.months = 120}, {"decade", "decades"}},
    {{.months = 1200}, {"century", "centuries"}},
    {{.months = 12000}, {"millennium", "millennia", "millenniums"}},
};

/* Quantities are counted in billionths. No unit may come twice, so the sums cannot overflow. */
enum { FRACTION_DIGITS = 9, ONE = 1000000000 };

typedef struct {
    Wide months, days, microseconds;
    uint32_t seen_units;
} Sum;

static bool take_quantity(Scanner *scanner, Wide *out) {
    int64_t whole, fraction = 0;
    int whole_digits = scanner_take_digits(scanner, 18, &whole), fraction_digits = 0;
    if (scanner_take(scanner, '.')) {
        fraction_digits = scanner_take_digits(scanner, FRACTION_DIGITS, &fraction);
        while (ascii_is_digit(scanner_peek(scanner))) scanner->at++;
    }
    *out = (Wide)whole * ONE + fraction * decimal_power(FRACTION_DIGITS - fraction_digits);
    return whole_digits + fraction_digits > 0 && !ascii_is_digit(scanner_peek(scanner));
}

/* A fraction of a year becomes whole months; one of a month, days; one of a day, time. */
static bool add_quantity(Sum *sum, Wide quantity, size_t unit) {
    if (sum->seen_units & (1U << unit)) return false;
    sum->seen_units |= 1U << unit;
    Interval size = units[unit].size;
    Wide months = quantity * size.months;
    if (size.months >= 12) months = decimal_divide_rounding(months, ONE) * ONE;
    Wide days = quantity * size.days + months % ONE * DAYS_PER_MONTH;
    sum->months += months / ONE;
    sum->days += days / ONE;
    sum->microseconds += decimal_divide_rounding(quantity * size.microseconds + days % ONE * MICROSECONDS_PER_DAY, ONE);
    return true;
}

static bool add_named_quantity(Sum *sum, Wide quantity, Text name) {
    for (size_t unit = 0; unit < COUNT_OF(units); unit++)
        for (const char *const *spelling = units[unit].names; *spelling != NULL; spelling++)
            if (text_is_word(name, *spelling)) return add_quantity(sum, quantity, unit);
    return false;
}

/* The rest of 04:05 or 04:05:06.7, after the first colon. */
static bool take_clock(Scanner *scanner, Sum *sum, int sign, Wide hours) {
    int64_t minutes;
    Wide seconds = 0;
    if (scanner_take_digits(scanner, 2, &minutes) == 0 || minutes > 59) return false;
    if (scanner_take(scanner, ':') && (!take_quantity(scanner, &seconds) || seconds / ONE > 60)) return false;
    return add_quantity(sum, sign * hours, HOUR) && add_quantity(sum, (Wide)sign * minutes * ONE, MINUTE) &&
           add_quantity(sum, sign * seconds, SECOND);
}

static bool take_term(Scanner *scanner, Sum *sum) {
    int sign = scanner_take_sign(scanner) ? -1 : 1;
    Wide quantity;
    scanner_skip_blanks(scanner);
    if (!take_quantity(scanner, &quantity)) return false;
    if (scanner_take(scanner, ':')) return take_clock(scanner, sum, sign, quantity);
    if (scanner_take(scanner, '-')) {
        int64_t months;
        return scanner_take_digits(scanner, 2, &months) > 0 && months < 12 && scanner_peek(scanner) != '-' &&
               add_quantity(sum, sign * quantity, YEAR) && add_quantity(sum, (Wide)sign * months * ONE, MONTH);
    }
    scanner_skip_blanks(scanner);
    Text name = scanner_take_letters(scanner), rest = scanner_rest(scanner);
    if (name.length > 0) return add_named_quantity(sum, sign * quantity, name);
    if (rest.length == 0) return add_quantity(sum, sign * quantity, SECOND);
    return memchr(rest.bytes, ':', rest.length) != NULL && add_quantity(sum, sign * quantity, DAY);
}

static bool read_terms(Scanner *scanner, Sum *sum) {
    scanner_take(scanner, '@');
    do {
        scanner_skip_blanks(scanner);
        if (!take_term(scanner, sum)) return false;
        scanner_take(scanner, ',');
        scanner_skip_blanks(scanner);
        if (scanner_take_word(scanner, "ago")) {
            *sum = (Sum){.months = -sum->months, .days = -sum->days, .microseconds = -sum->microseconds};
            return scanner_is_done(scanner);
        }
    } while (!scanner_is_done(scanner));
    return true;
}

static bool read_iso_terms(Scanner *scanner, Sum *sum) {
    static const char letters[] = {
        [YEAR] = 'Y', [MONTH] = 'M', [WEEK] = 'W', [DAY] = 'D', [HOUR] = 'H', [MINUTE] = 'M', [SECOND] = 'S'};
    size_t unit = YEAR, last_unit = DAY;
    do {
        if (last_unit == DAY && scanner_take(scanner, 'T')) {
            unit = HOUR;
            last_unit = SECOND;
        }
        int sign = scanner_take_sign(scanner) ? -1 : 1;
        Wide quantity;
        if (!take_quantity(scanner, &quantity)) return false;
        while (unit <= last_unit && !scanner_take(scanner, letters[unit])) unit++;
        if (unit > last_unit || !add_quantity(sum, sign * quantity, unit)) return false;
    } while (!scanner_is_done(scanner));
    return true;
}

ParseOutcome interval_parse(Text text, Wide *out) {
    Scanner scanner = scanner_make(text);
    Sum sum = {0};
    if (!(scanner_take(&scanner, 'P') ? read_iso_terms(&scanner, &sum) : read_terms(&scanner, &sum)))
        return PARSE_MALFORMED;
    Interval interval = {(int64_t)sum.months, (int64_t)sum.days, (int64_t)sum.microseconds};
    bool fits = interval.months == sum.months && interval.days == sum.days && interval.microseconds == sum.microseconds;
    return fits && interval_pack(interval, out) ? PARSE_OK : PARSE_OUT_OF_RANGE;
}

static char *print_term(char *at, int64_t count, UnitId unit) {
    if (count == 0) return at;
    at = print_string(number_print_decimal(at, count, 0), " ");
    return print_string(print_string(at, units[unit].names[llabs(count) != 1]), " ");
}

char *interval_print(char *at, Wide packed) {
    Interval interval = interval_unpack(packed);
    char *end = print_term(at, interval.months / 12, YEAR);
    end = print_term(end, interval.months % 12, MONTH);
    end = print_term(end, interval.days, DAY);
    if (interval.microseconds == 0 && end > at) return end - 1;
    if (interval.microseconds < 0) *end++ = '-';
    return temporal_print_time(end, (uint64_t)decimal_magnitude(interval.microseconds));
}
