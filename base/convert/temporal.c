/* base/convert/temporal.c: dates, times and timestamps to and from text. ISO 8601 with every field at its full width is
 * read by position. */
#include "base/convert/syntax.h"
#include "base/values/datetime.h"

typedef struct {
    int64_t year, month, day;
    int64_t hour, minute, second, microsecond;
    int64_t offset_microseconds;
    bool has_offset;
    Text zone_name;
} Fields;

/* Whether eight bytes are digits where the shape has '0', and equal to it elsewhere. Byte i of *pairs is then the
 * two-digit number that starts at byte i. */
static ALWAYS_INLINE bool read_shape(const char *bytes, const char shape[static 8], uint64_t *pairs) {
    const uint64_t separators = 0x0000FF0000FF0000, top_bits = 0x8080808080808080;
    uint64_t word, expected;
    memcpy(&word, bytes, 8);
    memcpy(&expected, shape, 8);
    word ^= expected;
    *pairs = word * 10 + (word >> 8);
    return (((word | (word + 0x7676767676767676)) & top_bits) | (word & separators)) == 0;
}

static ALWAYS_INLINE bool take_iso_date(Scanner *scanner, Fields *fields) {
    const char *at = scanner->at;
    uint64_t pairs;
    if (scanner->end - at < 10 || !ascii_is_digit(at[0]) || !ascii_is_digit(at[1])) return false;
    if (!read_shape(at + 2, "00-00-00", &pairs)) return false;
    fields->year = (at[0] - '0') * 1000 + (at[1] - '0') * 100 + (uint8_t)pairs;
    fields->month = (uint8_t)(pairs >> 24);
    fields->day = (uint8_t)(pairs >> 48);
    scanner->at += 10;
    return true;
}

bool temporal_take_name(Scanner *scanner, const char *const *names, int name_count, int64_t *out) {
    for (int i = 0; i < name_count; i++) {
        const char abbreviation[] = {names[i][0], names[i][1], names[i][2], '\0'};
        *out = i + 1;
        if (scanner_take_word(scanner, names[i]) || scanner_take_word(scanner, abbreviation)) return true;
    }
    return false;
}

static void skip_date_separator(Scanner *scanner) {
    if (!scanner_take(scanner, '-')) scanner_take(scanner, ',');
    scanner_skip_blanks(scanner);
}

static bool take_year(Scanner *scanner, Fields *fields) {
    skip_date_separator(scanner);
    return scanner_take_digits(scanner, 6, &fields->year) >= 3;
}

/* 1999-1-8, 1999/01/08, 19990108, 8 Jan 1999 or January 8, 1999; never a form whose order is in doubt, as 1/8/1999. */
static bool take_any_date(Scanner *scanner, Fields *fields) {
    if (temporal_take_name(scanner, month_names, 12, &fields->month)) {
        skip_date_separator(scanner);
        return scanner_take_digits(scanner, 2, &fields->day) > 0 && !ascii_is_digit(scanner_peek(scanner)) &&
               take_year(scanner, fields);
    }
    int64_t first;
    int digit_count = scanner_take_digits(scanner, 8, &first);
    if (digit_count == 8) {
        *fields = (Fields){.year = first / 10000, .month = first / 100 % 100, .day = first % 100};
        return true;
    }
    if (digit_count <= 2) {
        fields->day = first;
        skip_date_separator(scanner);
        return digit_count > 0 && temporal_take_name(scanner, month_names, 12, &fields->month) &&
               take_year(scanner, fields);
    }
    fields->year = first;
    char separator = scanner_peek(scanner);
    if (!scanner_take(scanner, '-') && !scanner_take(scanner, '/') && !scanner_take(scanner, '.')) return false;
    return scanner_take_digits(scanner, 2, &fields->month) > 0 && scanner_take(scanner, separator) &&
           scanner_take_digits(scanner, 2, &fields->day) > 0;
}

/* The digits after a decimal point, as rounded microseconds. */
static ALWAYS_INLINE int64_t take_fraction(Scanner *scanner) {
    static const int32_t factors[] = {0, 100000, 10000, 1000, 100, 10, 1};
    int64_t digits, next;
    int count = scanner_take_digits(scanner, 6, &digits);
    if (scanner_take_digits(scanner, 1, &next) == 0) return digits * factors[count];
    while (ascii_is_digit(scanner_peek(scanner))) scanner->at++;
    return digits + (next >= 5);
}

static ALWAYS_INLINE bool take_clock(Scanner *scanner, Fields *fields) {
    uint64_t pairs;
    if (LIKELY(scanner->end - scanner->at >= 8 && read_shape(scanner->at, "00:00:00", &pairs))) {
        fields->hour = (uint8_t)pairs;
        fields->minute = (uint8_t)(pairs >> 24);
        fields->second = (uint8_t)(pairs >> 48);
        scanner->at += 8;
    } else {
        if (scanner_take_digits(scanner, 2, &fields->hour) == 0 || !scanner_take(scanner, ':')) return false;
        if (scanner_take_digits(scanner, 2, &fields->minute) == 0) return false;
        if (!scanner_take(scanner, ':')) return true;
        if (scanner_take_digits(scanner, 2, &fields->second) == 0) return false;
    }
    if (scanner_take(scanner, '.')) fields->microsecond = take_fraction(scanner);
    return true;
}

static ALWAYS_INLINE bool take_numeric_offset(Scanner *scanner, int64_t *out) {
    Scanner rest = *scanner;
    if (scanner_peek(&rest) != '+' && scanner_peek(&rest) != '-') return false;
    bool is_negative = scanner_take_sign(&rest);
    int64_t hours, minutes, seconds = 0;
    int hour_digits = scanner_take_digits(&rest, 2, &hours);
    bool has_colon = scanner_take(&rest, ':');
    if (scanner_take_digits(&rest, 2, &minutes) != 2 && (has_colon || minutes != 0)) return false;
    if (has_colon && scanner_take(&rest, ':') && scanner_take_digits(&rest, 2, &seconds) != 2) return false;
    if (hour_digits == 0 || hours > 15 || minutes > 59 || seconds > 59) return false;
    *out = (hours * 3600 + minutes * 60 + seconds) * (is_negative ? -MICROSECONDS_PER_SECOND : MICROSECONDS_PER_SECOND);
    *scanner = rest;
    return true;
}

bool temporal_take_offset(Scanner *scanner, int64_t *out) {
    *out = 0;
    return take_numeric_offset(scanner, out) || scanner_take_word(scanner, "z") || scanner_take_word(scanner, "utc") ||
           scanner_take_word(scanner, "gmt");
}

/* Takes the word unless it only begins a longer one, as AM begins America. */
static bool take_whole_word(Scanner *scanner, const char *word) {
    Scanner rest = *scanner;
    if (!scanner_take_word(&rest, word) || ascii_is_letter(scanner_peek(&rest))) return false;
    *scanner = rest;
    return true;
}

static bool continues_zone_name(char byte) {
    return ascii_is_letter(byte) || ascii_is_digit(byte) || (byte != '\0' && strchr("/_+-:", byte) != NULL);
}

/* Takes an offset or the name of a zone, if there is one. */
static void take_zone(Scanner *scanner, Fields *fields) {
    fields->has_offset = take_numeric_offset(scanner, &fields->offset_microseconds);
    if (fields->has_offset || !ascii_is_letter(scanner_peek(scanner))) return;
    Text name = {scanner->at, 0};
    while (scanner->at + name.length < scanner->end && continues_zone_name(scanner->at[name.length])) name.length++;
    if (text_is_word(name, "bc") || text_is_word(name, "ad")) return;
    scanner->at += name.length;
    fields->has_offset = text_is_word(name, "z") || text_is_word(name, "utc") || text_is_word(name, "gmt");
    if (!fields->has_offset) fields->zone_name = name;
}

/* What may follow the clock: AM or PM, then the zone. */
static bool take_clock_suffix(Scanner *scanner, Fields *fields) {
    scanner_skip_blanks(scanner);
    bool is_afternoon = take_whole_word(scanner, "pm");
    if (is_afternoon || take_whole_word(scanner, "am")) {
        if (fields->hour > 12) return false;
        fields->hour = fields->hour % 12 + (is_afternoon ? 12 : 0);
        scanner_skip_blanks(scanner);
    }
    take_zone(scanner, fields);
    return true;
}

static void take_era(Scanner *scanner, Fields *fields) {
    scanner_skip_blanks(scanner);
    if (!take_whole_word(scanner, "bc") && !scanner_take_word(scanner, "(bc)"))
        take_whole_word(scanner, "ad");
    else if (fields->year > 0)
        fields->year = -fields->year;
    scanner_skip_blanks(scanner);
}

/* The year is as written, and negative for BC. */
static ALWAYS_INLINE bool make_date(const Fields *fields, int64_t *out) {
    return fields->year != 0 && date_make(fields->year + (fields->year < 0), fields->month, fields->day, out);
}

/* 24:00:00 and a leap second are allowed. */
static ALWAYS_INLINE bool make_time(const Fields *fields, int64_t *out) {
    *out = (fields->hour * 3600 + fields->minute * 60 + fields->second) * MICROSECONDS_PER_SECOND + fields->microsecond;
    return fields->minute <= 59 && fields->second <= 60 && *out <= MICROSECONDS_PER_DAY;
}

static ALWAYS_INLINE ParseOutcome make_timestamp(const Fields *fields, bool heeds_offset, int64_t *out) {
    int64_t days, time;
    if (!make_date(fields, &days) || !make_time(fields, &time)) return PARSE_OUT_OF_RANGE;
    *out = days * MICROSECONDS_PER_DAY + time - (heeds_offset ? fields->offset_microseconds : 0);
    return timestamp_is_in_range(*out) ? PARSE_OK : PARSE_OUT_OF_RANGE;
}

static bool read_any_timestamp(Text text, Fields *fields) {
    Scanner scanner = scanner_make(text);
    *fields = (Fields){0};
    if (text_is_word(text, "epoch")) {
        *fields = (Fields){.year = 1970, .month = 1, .day = 1, .has_offset = true};
        return true;
    }
    if (!take_any_date(&scanner, fields) || ascii_is_digit(scanner_peek(&scanner))) return false;
    take_era(&scanner, fields);
    if (scanner_is_done(&scanner)) return true;
    if (take_whole_word(&scanner, "T") || ascii_is_digit(scanner_peek(&scanner))) {
        if (!take_clock(&scanner, fields) || !take_clock_suffix(&scanner, fields)) return false;
    } else if (ascii_is_blank(scanner.at[-1]) || scanner_peek(&scanner) == '+') {
        take_zone(&scanner, fields);
    }
    take_era(&scanner, fields);
    return scanner_is_done(&scanner);
}

static ALWAYS_INLINE bool read_iso_timestamp(Text text, Fields *fields) {
    Scanner scanner = scanner_make(text);
    if (!take_iso_date(&scanner, fields)) return false;
    if (scanner_is_done(&scanner)) return true;
    if (!(scanner_take(&scanner, ' ') || scanner_take(&scanner, 'T')) || !take_clock(&scanner, fields)) return false;
    fields->has_offset = scanner_take(&scanner, 'Z') || take_numeric_offset(&scanner, &fields->offset_microseconds);
    return scanner_is_done(&scanner);
}

static bool read_infinity(Text text, int64_t infinity, int64_t *out) {
    Scanner scanner = scanner_make(text);
    *out = scanner_take_sign(&scanner) ? -infinity : infinity;
    return text_is_word(scanner_rest(&scanner), "infinity");
}

static ALWAYS_INLINE ParseOutcome parse_timestamp(Text text, bool heeds_offset, int64_t *out) {
    Fields iso = {0}; /* apart from the other, so that it can stay in registers */
    if (LIKELY(read_iso_timestamp(text, &iso))) return make_timestamp(&iso, heeds_offset, out);
    if (read_infinity(text, TIMESTAMP_INFINITY, out)) return PARSE_OK;
    Fields other;
    if (!read_any_timestamp(text, &other) || other.zone_name.length > 0) return PARSE_MALFORMED;
    return make_timestamp(&other, heeds_offset, out);
}

ParseOutcome temporal_parse_timestamp(Text text, int64_t *out) { return parse_timestamp(text, false, out); }

ParseOutcome temporal_parse_instant(Text text, int64_t *out) { return parse_timestamp(text, true, out); }

ParseOutcome temporal_read_moment(Text text, WrittenMoment *out) {
    Fields fields = {0};
    *out = (WrittenMoment){0};
    if (read_infinity(text, TIMESTAMP_INFINITY, &out->local)) return PARSE_OK;
    if (!read_iso_timestamp(text, &fields) && !read_any_timestamp(text, &fields)) return PARSE_MALFORMED;
    *out = (WrittenMoment){0, fields.offset_microseconds, fields.has_offset, fields.zone_name};
    return make_timestamp(&fields, false, &out->local);
}

ParseOutcome temporal_parse_date(Text text, int64_t *out) {
    Scanner scanner = scanner_make(text);
    Fields iso = {0}, other;
    if (LIKELY(text.length == 10 && take_iso_date(&scanner, &iso)))
        return make_date(&iso, out) ? PARSE_OK : PARSE_OUT_OF_RANGE;
    int64_t time;
    if (read_infinity(text, DATE_INFINITY, out)) return PARSE_OK;
    if (!read_any_timestamp(text, &other) || other.zone_name.length > 0) return PARSE_MALFORMED;
    return make_date(&other, out) && make_time(&other, &time) ? PARSE_OK : PARSE_OUT_OF_RANGE;
}

ParseOutcome temporal_parse_time(Text text, int64_t *out) {
    Scanner scanner = scanner_make(text);
    Fields fields = {0};
    if (!take_clock(&scanner, &fields) || !take_clock_suffix(&scanner, &fields) || !scanner_is_done(&scanner) ||
        fields.zone_name.length > 0)
        return PARSE_MALFORMED;
    return make_time(&fields, out) ? PARSE_OK : PARSE_OUT_OF_RANGE;
}

static char *print_pair(char *at, char separator, uint64_t value) {
    at[0] = separator;
    at[1] = (char)('0' + value / 10);
    at[2] = (char)('0' + value % 10);
    return at + 3;
}

char *temporal_print_date(char *at, int64_t days) {
    if (UNLIKELY(date_is_infinite(days))) return print_string(at, days < 0 ? "-infinity" : "infinity");
    CivilDate date = date_to_civil(days);
    at = number_print_digits(at, (uint64_t)(date.year > 0 ? date.year : 1 - date.year), 4);
    at = print_pair(print_pair(at, '-', (uint64_t)date.month), '-', (uint64_t)date.day);
    return date.year > 0 ? at : print_string(at, " (BC)");
}

char *temporal_print_time(char *at, uint64_t microseconds) {
    uint64_t seconds = microseconds / MICROSECONDS_PER_SECOND, fraction = microseconds % MICROSECONDS_PER_SECOND;
    at = number_print_digits(at, seconds / 3600, 2);
    at = print_pair(print_pair(at, ':', seconds / 60 % 60), ':', seconds % 60);
    if (fraction == 0) return at;
    *at++ = '.';
    at = number_print_digits(at, fraction, 6);
    while (at[-1] == '0') at--;
    return at;
}

char *temporal_print_timestamp(char *at, int64_t timestamp) {
    at = temporal_print_date(at, timestamp_date(timestamp));
    if (UNLIKELY(timestamp_is_infinite(timestamp))) return at;
    *at++ = ' ';
    return temporal_print_time(at, (uint64_t)timestamp_time(timestamp));
}

char *temporal_print_offset(char *at, int64_t microseconds) {
    uint64_t seconds = (uint64_t)(microseconds < 0 ? -microseconds : microseconds) / MICROSECONDS_PER_SECOND;
    *at++ = microseconds < 0 ? '-' : '+';
    at = number_print_digits(at, seconds / 3600, 2);
    if (seconds % 3600 != 0) at = print_pair(at, ':', seconds / 60 % 60);
    return seconds % 60 != 0 ? print_pair(at, ':', seconds % 60) : at;
}
