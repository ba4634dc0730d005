#include "formats/csv/spelling.h"

#include "base/convert/convert.h"
#include "base/convert/scanner.h"
#include "base/values/datetime.h"

const CsvDateSpelling csv_date_spellings[CSV_DATE_SPELLING_COUNT] = {
    {"%Y-%m-%d", false}, {"%Y/%m/%d", false},     {"%Y.%m.%d", false},  {"%d/%m/%Y", false}, {"%m/%d/%Y", false},
    {"%d.%m.%Y", false}, {"%m.%d.%Y", false},     {"%d-%m-%Y", false},  {"%m-%d-%Y", false}, {"%d %b %Y", false},
    {"%d-%b-%Y", false}, {"%b %d %Y", false},     {"%b %d, %Y", false}, {"%d/%m/%y", true},  {"%m/%d/%y", true},
    {"%d-%b-%y", true},  {"%a, %d %b %Y", false},
};

static bool sees_digit(const Scanner *scanner) { return scanner->at < scanner->end && ascii_is_digit(*scanner->at); }

/* `word` is in lower case, and matches in either. */
static bool take_prefix(Scanner *scanner, const char *word, size_t length) {
    if ((size_t)(scanner->end - scanner->at) < length) return false;
    for (size_t i = 0; i < length; i++)
        if (ascii_lower(scanner->at[i]) != word[i]) return false;
    scanner->at += length;
    return true;
}

static bool take_word(Scanner *scanner, const char *word) { return take_prefix(scanner, word, strlen(word)); }

static bool take_space(Scanner *scanner) {
    return scanner_take(scanner, ' ') || take_word(scanner, "\u00A0") || take_word(scanner, "\u202F");
}

static bool take_thousands(Scanner *scanner, char decimal_separator, char separator) {
    if (separator == 0) return false;
    if (separator == ' ') return take_space(scanner);
    if (separator != CSV_ANY_THOUSANDS) return scanner_take(scanner, separator);
    return scanner_take(scanner, decimal_separator == '.' ? ',' : '.') || scanner_take(scanner, '\'') ||
           take_word(scanner, "\u2019") || take_space(scanner);
}

static uint32_t copy_digits(Scanner *scanner, CsvNumber *number) {
    uint32_t count = 0;
    for (; sees_digit(scanner); count++) number->plain[number->length++] = *scanner->at++;
    return count;
}

static bool copy_integer_part(Scanner *scanner, char decimal_separator, char thousands_separator, CsvNumber *number) {
    const char *first = scanner->at;
    uint32_t leading_digits = number->integer_digits = copy_digits(scanner, number);
    if (scanner->at == scanner->end || *scanner->at == decimal_separator) return true;
    for (char mark = *scanner->at; scanner->at < scanner->end && *scanner->at == mark; number->integer_digits += 3) {
        if (!take_thousands(scanner, decimal_separator, thousands_separator)) break;
        if (leading_digits == 0 || leading_digits > 3 || *first == '0' || copy_digits(scanner, number) != 3)
            return false;
        number->is_rewritten = true;
    }
    return true;
}

static uint32_t count_significant_digits(const CsvNumber *number) {
    uint32_t seen = 0, significant = 0;
    for (uint32_t i = 0; i < number->length; i++) {
        char character = number->plain[i];
        if (!ascii_is_digit(character) || (character == '0' && seen == 0)) continue;
        seen++;
        if (character != '0') significant = seen;
    }
    return significant;
}

static bool copy_special(Scanner *scanner, CsvNumber *number) {
    const char *start = scanner->at;
    number->is_special = take_word(scanner, "nan") || take_word(scanner, "infinity") || take_word(scanner, "inf");
    while (start < scanner->at) number->plain[number->length++] = *start++;
    return number->is_special && scanner->at == scanner->end;
}

bool csv_scan_number(Text text, char decimal_separator, char thousands_separator, CsvNumber *out) {
    if (text.length == 0 || text.length >= sizeof out->plain) return false;
    Scanner scanner = scanner_make(text);
    memset(&out->length, 0, sizeof *out - offsetof(CsvNumber, length));
    out->is_rewritten = take_word(&scanner, "\u2212");
    if (out->is_rewritten || scanner_take(&scanner, '-'))
        out->plain[out->length++] = '-';
    else if (scanner_take(&scanner, '+'))
        out->plain[out->length++] = '+';
    if (!copy_integer_part(&scanner, decimal_separator, thousands_separator, out)) return false;
    out->has_point = scanner_take(&scanner, decimal_separator);
    if (out->has_point) {
        out->plain[out->length++] = '.';
        out->scale = copy_digits(&scanner, out);
    }
    if (out->integer_digits + out->scale == 0) return !out->has_point && copy_special(&scanner, out);
    out->significant_digits = count_significant_digits(out);
    out->has_exponent = take_word(&scanner, "e");
    if (out->has_exponent) {
        out->plain[out->length++] = 'e';
        if (scanner_take(&scanner, '-') || scanner_take(&scanner, '+')) out->plain[out->length++] = scanner.at[-1];
        if (copy_digits(&scanner, out) == 0) return false;
    }
    return scanner.at == scanner.end;
}

static bool drop_last(Scanner *scanner, const char *ending) {
    size_t length = strlen(ending);
    if ((size_t)(scanner->end - scanner->at) < length || memcmp(scanner->end - length, ending, length) != 0)
        return false;
    scanner->end -= length;
    return true;
}

static void drop_currency(Scanner *scanner) {
    static const char *const symbols[] = {"$", "\u20AC", "\u00A3", "\u00A5", "\u20B9", "\u20A9", "\u20BD"};
    for (size_t i = 0; i < COUNT_OF(symbols); i++) {
        if (take_word(scanner, symbols[i])) {
            while (take_space(scanner)) continue;
        } else if (drop_last(scanner, symbols[i]) && !drop_last(scanner, " ")) {
            drop_last(scanner, "\u00A0");
        }
    }
}

static bool drop_negation(Scanner *scanner) {
    if (scanner->end - scanner->at > 2 && *scanner->at == '(' && drop_last(scanner, ")"))
        return scanner_take(scanner, '(');
    return scanner_take(scanner, '-') || drop_last(scanner, "-");
}

Text csv_unwrap_amount(Text text, char buffer[static CSV_AMOUNT_BYTES]) {
    Scanner scanner = scanner_make(text);
    bool is_negative = drop_negation(&scanner);
    drop_currency(&scanner);
    is_negative = is_negative || drop_negation(&scanner);
    size_t length = (size_t)(scanner.end - scanner.at);
    if (length == 0 || length >= CSV_AMOUNT_BYTES) return text;
    buffer[0] = '-';
    memcpy(buffer + is_negative, scanner.at, length);
    return (Text){buffer, length + is_negative};
}

bool csv_is_amount(Text text) {
    char buffer[CSV_AMOUNT_BYTES];
    CsvNumber number;
    Text plain = csv_unwrap_amount(text, buffer);
    return !text_equals(plain, text) && (csv_scan_number(plain, '.', CSV_ANY_THOUSANDS, &number) ||
                                         csv_scan_number(plain, ',', CSV_ANY_THOUSANDS, &number));
}

typedef struct {
    int year, month, day, hour, minute, second, microsecond, offset_minutes;
    bool has_time, has_offset;
} Moment;

static bool take_number(Scanner *scanner, int least_digits, int most_digits, int *out) {
    int count = 0;
    for (*out = 0; count < most_digits && sees_digit(scanner); count++) *out = *out * 10 + (*scanner->at++ - '0');
    return count >= least_digits;
}

/* In full or by its first three letters. Counts from 1. */
static bool take_name(Scanner *scanner, const char *const *names, int name_count, int *out) {
    for (*out = 1; *out <= name_count; ++*out)
        if (take_word(scanner, names[*out - 1]) || take_prefix(scanner, names[*out - 1], 3)) return true;
    return false;
}

static bool take_fraction(Scanner *scanner, Moment *moment) {
    const char *start = scanner->at;
    if (!take_number(scanner, 1, 6, &moment->microsecond)) return false;
    for (ptrdiff_t digits = scanner->at - start; digits < 6; digits++) moment->microsecond *= 10;
    while (scanner_take(scanner, '0')) continue;
    return true;
}

static bool take_meridiem(Scanner *scanner, Moment *moment) {
    bool is_afternoon = take_word(scanner, "pm");
    if (!is_afternoon && !take_word(scanner, "am")) return false;
    moment->hour = moment->hour > 12 ? -1 : moment->hour % 12 + (is_afternoon ? 12 : 0);
    return true;
}

static bool take_offset(Scanner *scanner, Moment *moment) {
    moment->has_offset = true;
    if (take_word(scanner, "z") || take_word(scanner, "utc") || take_word(scanner, "gmt")) return true;
    bool is_west = scanner_take(scanner, '-');
    int hours, minutes = 0;
    if ((!is_west && !scanner_take(scanner, '+')) || !take_number(scanner, 2, 2, &hours)) return false;
    if ((scanner_take(scanner, ':') || sees_digit(scanner)) && !take_number(scanner, 2, 2, &minutes)) return false;
    moment->offset_minutes = (is_west ? -1 : 1) * (hours * 60 + minutes);
    return hours < 16 && minutes < 60;
}

static bool take_directive(Scanner *scanner, char directive, Moment *moment) {
    static const char *const months[] = {"january", "february", "march",     "april",   "may",      "june",
                                         "july",    "august",   "september", "october", "november", "december"};
    static const char *const days[] = {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};
    int weekday;
    switch (directive) {
    case 'Y': return take_number(scanner, 4, 4, &moment->year);
    case 'y':
        if (!take_number(scanner, 2, 2, &moment->year)) return false;
        moment->year += moment->year < 69 ? 2000 : 1900; /* as POSIX has it */
        return true;
    case 'm': return take_number(scanner, 1, 2, &moment->month);
    case 'b':
    case 'B': return take_name(scanner, months, COUNT_OF(months), &moment->month);
    case 'a':
    case 'A': return take_name(scanner, days, COUNT_OF(days), &weekday);
    case 'd': return take_number(scanner, 1, 2, &moment->day);
    case 'H':
    case 'I': return moment->has_time = take_number(scanner, 1, 2, &moment->hour);
    case 'M': return take_number(scanner, 1, 2, &moment->minute);
    case 'S': return take_number(scanner, 1, 2, &moment->second);
    case 'f': return take_fraction(scanner, moment);
    case 'p': return take_meridiem(scanner, moment);
    case 'z': return take_offset(scanner, moment);
    default: return scanner_take(scanner, directive);
    }
}

static bool take_time_of_day(Scanner *scanner, Moment *moment) {
    scanner_take(scanner, ',');
    if (!scanner_take(scanner, 'T') && !take_space(scanner)) return false;
    if (!take_directive(scanner, 'H', moment) || !scanner_take(scanner, ':') ||
        !take_number(scanner, 2, 2, &moment->minute))
        return false;
    if (scanner_take(scanner, ':')) {
        if (!take_number(scanner, 2, 2, &moment->second)) return false;
        if ((scanner_take(scanner, '.') || scanner_take(scanner, ',')) && !take_fraction(scanner, moment)) return false;
    }
    if (scanner->at == scanner->end) return true;
    take_space(scanner);
    if (take_meridiem(scanner, moment)) take_space(scanner);
    return scanner->at == scanner->end || take_offset(scanner, moment);
}

static bool count_microseconds(const Moment *moment, int64_t *out) {
    int64_t days;
    if (moment->hour < 0 || moment->hour > 23 || moment->minute > 59 || moment->second > 59) return false;
    if (moment->year == 0 || !date_make(moment->year, moment->month, moment->day, &days)) return false;
    int64_t minutes = (days * 24 + moment->hour) * 60 + moment->minute - moment->offset_minutes;
    *out = (minutes * 60 + moment->second) * MICROSECONDS_PER_SECOND + moment->microsecond;
    return true;
}

static bool parse_by_pattern(const char *pattern, Text text, int64_t *microseconds, CsvDateParts *parts) {
    Scanner scanner = scanner_make(text);
    Moment moment = {.year = 1970, .month = 1, .day = 1};
    for (; *pattern != '\0'; pattern++)
        if (!(*pattern == '%' ? take_directive(&scanner, *++pattern, &moment) : scanner_take(&scanner, *pattern)))
            return false;
    if (scanner.at != scanner.end && (moment.has_time || !take_time_of_day(&scanner, &moment))) return false;
    *parts = (CsvDateParts){moment.has_time, moment.has_offset};
    return scanner.at == scanner.end && count_microseconds(&moment, microseconds);
}

static bool parse_epoch(int64_t unit_microseconds, Text text, int64_t *microseconds) {
    Value count;
    return convert_try_parse(type_of(TYPE_BIGINT), text, &count) &&
           !__builtin_mul_overflow(count.integer, unit_microseconds, microseconds) &&
           timestamp_is_in_range(*microseconds);
}

bool csv_date_pattern_is_epoch(const char *pattern) {
    return pattern[0] == 'e' && (strcmp(pattern, "epoch") == 0 || strcmp(pattern, "epoch_ms") == 0);
}

bool csv_parse_date(const char *pattern, Type type, Text text, Value *out, CsvDateParts *parts) {
    int64_t microseconds;
    *parts = (CsvDateParts){0};
    if (text.length > 0 && ascii_lower(text.bytes[text.length - 1]) == 'y' && convert_try_parse(type, text, out))
        return true; /* infinity */
    *parts = (CsvDateParts){.has_time = true, .has_offset = true};
    if (csv_date_pattern_is_epoch(pattern) ? !parse_epoch(strchr(pattern, '_') ? 1000 : 1000000, text, &microseconds)
                                           : !parse_by_pattern(pattern, text, &microseconds, parts))
        return false;
    *out = (Value){.integer = type.id == TYPE_DATE ? microseconds / MICROSECONDS_PER_DAY : microseconds};
    return type.id != TYPE_DATE || microseconds % MICROSECONDS_PER_DAY == 0;
}

bool csv_date_pattern_is_valid(const char *pattern) {
    if (csv_date_pattern_is_epoch(pattern)) return true;
    bool has_year = false;
    for (const char *at = strchr(pattern, '%'); at != NULL; at = strchr(at + 2, '%')) {
        if (at[1] == '\0' || strchr("YymbBaAdHIMSfpz%", at[1]) == NULL) return false;
        has_year |= at[1] == 'Y' || at[1] == 'y';
    }
    return has_year;
}
