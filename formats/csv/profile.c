#include "formats/csv/profile.h"

#include "base/convert/convert.h"
#include "base/name.h"
#include "formats/csv/digits.h"
#include "formats/csv/field.h"

enum {
    ENOUGH_STRAYS = 32,        /* in a block, to call a column text */
    SHORTEST_PHONE_DIGITS = 7, /* after a plus sign */
    SAFE_BIGINT_DIGITS = 18,
};

/* What one value adds to a profile, if it turns out to be readable. */
typedef struct {
    uint32_t readings;
    CsvNumberProfile numbers[2];
    bool has_time, has_offset;
} Sighting;

static void merge_numbers(CsvNumberProfile *profile, const CsvNumberProfile *other) {
    digits_merge(&profile->digits, &other->digits);
    profile->scales |= other->scales;
    profile->has_point |= other->has_point;
    profile->has_whole |= other->has_whole;
    profile->has_final_zero |= other->has_final_zero;
    profile->has_odd_exponent |= other->has_odd_exponent;
    profile->has_signed_exponent |= other->has_signed_exponent;
    profile->is_rewritten |= other->is_rewritten;
    profile->is_code |= other->is_code;
    profile->is_too_long |= other->is_too_long;
}

static bool see_number(Text text, char decimal_separator, CsvNumberProfile *out) {
    CsvNumber number;
    Value value;
    if (!csv_scan_number(text, decimal_separator, CSV_ANY_THOUSANDS, &number)) return false;
    Text plain = {number.plain, number.length};
    bool is_whole = !number.has_point && !number.has_exponent && !number.is_special;
    bool has_sign = plain.bytes[0] == '-' || plain.bytes[0] == '+';
    bool has_signed_exponent = number.has_exponent && (memmem(plain.bytes, plain.length, "e-", 2) != NULL ||
                                                       memmem(plain.bytes, plain.length, "e+", 2) != NULL);
    *out = (CsvNumberProfile){
        .digits = {number.integer_digits, number.scale, number.significant_digits, number.has_exponent,
                   number.is_special},
        .scales = 1U << MIN(number.scale, 31U),
        .has_point = number.has_point,
        .has_whole = is_whole,
        .has_final_zero = number.has_point && plain.bytes[plain.length - 1] == '0',
        .has_odd_exponent =
            number.has_exponent && (number.integer_digits > 1 || memchr(text.bytes, 'E', text.length) != NULL),
        .has_signed_exponent = has_signed_exponent,
        .is_rewritten = number.is_rewritten,
        .is_code = (number.integer_digits > 1 && plain.bytes[has_sign] == '0') ||
                   (is_whole && plain.bytes[0] == '+' && number.integer_digits >= SHORTEST_PHONE_DIGITS) ||
                   (number.has_exponent && !convert_try_parse(type_of(TYPE_DOUBLE), plain, &value)),
        .is_too_long = is_whole && number.integer_digits > SAFE_BIGINT_DIGITS &&
                       !convert_try_parse(type_of(TYPE_BIGINT), plain, &value)};
    return true;
}

static bool is_word(Text text, const char *word) { return name_matches(word, text.bytes, text.length); }

static bool is_time(Text text) {
    static const char shape[] = "00:00:00.000000";
    enum { MINUTES_END = 5, SECONDS_END = 8 };
    Value value;
    size_t missing = text.length > 1 && text.bytes[1] == ':', length = text.length + missing; /* as in 9:05 */
    if (length != MINUTES_END && (length < SECONDS_END || length >= sizeof shape)) return false;
    for (size_t i = 0; i < text.length; i++)
        if (shape[i + missing] == '0' ? !ascii_is_digit(text.bytes[i]) : text.bytes[i] != shape[i + missing])
            return false;
    return convert_try_parse(type_of(TYPE_TIME), text, &value);
}

static void see_date(Text text, const char *pattern, uint32_t reading, Sighting *sighting) {
    Value value;
    CsvDateParts parts;
    if (!csv_parse_date(pattern, type_of(TYPE_TIMESTAMP), text, &value, &parts)) return;
    sighting->readings |= reading;
    sighting->has_time |= parts.has_time;
    sighting->has_offset |= parts.has_offset;
}

static Sighting see_value(Text text, uint32_t wanted, const char *const given_patterns[2]) {
    enum { SHORTEST_DATE_BYTES = 6, LONGEST_DATE_BYTES = 48 };
    Sighting sighting = {0};
    for (uint32_t i = 0; i < 2; i++)
        if (given_patterns[i] != NULL && (wanted & CSV_READS_GIVEN_DATE << i))
            see_date(text, given_patterns[i], CSV_READS_GIVEN_DATE << i, &sighting);
    if ((wanted & CSV_READS_POINT_NUMBER) && see_number(text, '.', &sighting.numbers[0]))
        sighting.readings |= CSV_READS_POINT_NUMBER;
    if ((wanted & CSV_READS_COMMA_NUMBER) && see_number(text, ',', &sighting.numbers[1]))
        sighting.readings |= CSV_READS_COMMA_NUMBER;
    if ((sighting.readings & CSV_READS_NUMBER) && !sighting.numbers[0].digits.is_special)
        return sighting; /* infinity is a date too */
    if ((wanted & CSV_READS_BOOLEAN) && (is_word(text, "true") || is_word(text, "false")))
        sighting.readings |= CSV_READS_BOOLEAN;
    if ((wanted & CSV_READS_TIME) && is_time(text)) sighting.readings |= CSV_READS_TIME;
    if (text.length < SHORTEST_DATE_BYTES || text.length > LONGEST_DATE_BYTES) return sighting;
    for (uint32_t spellings = wanted / CSV_READS_DATE; spellings != 0; spellings &= spellings - 1) {
        int index = __builtin_ctz(spellings);
        see_date(text, csv_date_spellings[index].pattern, (uint32_t)CSV_READS_DATE << index, &sighting);
    }
    return sighting;
}

uint32_t csv_readings_of(Text text) {
    return see_value(csv_trim(text), CSV_READS_ANYHOW, (const char *[]){NULL, NULL}).readings;
}

static bool needs_quotes(const CsvFormat *format, Text text) {
    const char specials[] = {format->delimiter, format->quote, '\n', '\r'};
    for (size_t i = 0; i < sizeof specials; i++)
        if (memchr(text.bytes, specials[i], text.length) != NULL) return true;
    return csv_trim(text).length < text.length;
}

/* PostgreSQL writes booleans as t and f. Only a whole column can tell whether that is what they are. */
static Sighting see_field(const CsvColumn *column, Text text, CsvProfile *profile) {
    uint32_t wanted = CSV_READS_ANYHOW & ~profile->excluded_readings;
    char amount[CSV_AMOUNT_BYTES];
    if (text.length == 1 && (text.bytes[0] == 't' || text.bytes[0] == 'f')) {
        profile->has_letter[text.bytes[0] == 't'] = true;
        return (Sighting){.readings = wanted & CSV_READS_BOOLEAN};
    }
    if (column->reads_amounts && csv_is_amount(text)) text = csv_unwrap_amount(text, amount);
    Sighting sighting = see_value(text, wanted, column->given_date_patterns);
    profile->has_word |= sighting.readings == CSV_READS_BOOLEAN;
    profile->lacks_seconds |= sighting.readings == CSV_READS_TIME && text.length < sizeof "00:00";
    return sighting;
}

/* Returns whether the field is a stray. */
static bool profile_field(const CsvFormat *format, const CsvColumn *column, CsvField field, CsvProfile *profile) {
    Text text = csv_trim(field.text);
    uint32_t marker = csv_common_marker(text);
    if (field.quoting == CSV_BARE && text_equals(field.text, format->null_marker)) return false;
    if (marker == CSV_MARKER_EMPTY || csv_field_is_broken(field)) return false;
    if (marker != 0 && field.quoting == CSV_BARE && format->guesses_markers) {
        profile->markers |= marker;
        return false;
    }
    profile->has_bare |= field.quoting == CSV_BARE;
    profile->has_quoted = profile->has_quoted || (field.quoting != CSV_BARE && !needs_quotes(format, field.text));
    Sighting sighting = see_field(column, text, profile);
    if (sighting.readings == 0) return true;
    if (profile->example.text[0] == '\0') profile->example = csv_excerpt(text);
    profile->readable_count++;
    profile->excluded_readings |= ~sighting.readings;
    profile->has_time |= sighting.has_time;
    profile->has_offset |= sighting.has_offset;
    merge_numbers(&profile->numbers[0], &sighting.numbers[0]);
    merge_numbers(&profile->numbers[1], &sighting.numbers[1]);
    return false;
}

/* Once a column is known to be text, only its null markers and quoting are still of interest. */
static void profile_texts(const CsvFormat *format, CsvFields fields, uint32_t first_row, CsvProfile *profile) {
    for (uint32_t i = first_row; i < fields.row_count; i++) {
        Text raw = csv_raw_field(fields.tokens, fields.firsts[i] + fields.position);
        if (profile->has_bare && !format->trims && !csv_may_start_marker(raw.bytes[0])) continue;
        if (format->trims) raw = csv_trim(raw);
        if (raw.length > 2 && raw.bytes[0] == format->quote && !profile->has_quoted)
            profile->has_quoted = !needs_quotes(format, (Text){raw.bytes + 1, raw.length - 2});
        if (raw.length == 0 || raw.bytes[0] == format->quote) continue;
        uint32_t marker = format->guesses_markers ? csv_common_marker(raw) : 0;
        profile->markers |= marker;
        profile->has_bare |= marker == 0;
    }
}

void csv_profile_fields(const CsvFormat *format, const CsvColumn *column, CsvFields fields, CsvProfile *profile) {
    const CsvTokens tokens = *fields.tokens;
    const bool takes_shortcut =
        !column->given_date_patterns[0] && !column->given_date_patterns[1] && format->null_marker.length == 0;
    uint32_t first_stray = 0, plain_count = 0, plain_digits = 0;
    for (uint32_t i = 0; i < fields.row_count; i++) {
        uint32_t index = fields.firsts[i] + fields.position;
        Text raw = csv_raw_field(&tokens, index);
        uint64_t flaws = (raw.length > 1) & (raw.bytes[0] == '0');
        csv_read_digits(raw, &flaws);
        if (flaws == 0 && takes_shortcut) { /* a plain integer, or nothing */
            plain_count += raw.length > 0;
            plain_digits = MAX(plain_digits, (uint32_t)raw.length);
            continue;
        }
        CsvField field = csv_open_field(format, raw);
        if (!profile_field(format, column, field, profile)) continue;
        if (profile->stray_count++ == 0) {
            first_stray = index;
            profile->stray = csv_excerpt(field.text);
        }
        if (profile->stray_count < ENOUGH_STRAYS) continue;
        profile_texts(format, fields, i + 1, profile);
        profile->stray_count += fields.row_count - i - 1;
        break;
    }
    if (profile->stray_count > 0) profile->stray_line = csv_lines_before(&tokens, first_stray);
    if (plain_count == 0) return;
    CsvNumberProfile plain = {
        .digits = {.integer_digits = plain_digits, .significant_digits = plain_digits}, .scales = 1, .has_whole = true};
    csv_profile_merge(profile,
                      &(CsvProfile){.readable_count = plain_count,
                                    .excluded_readings = ~(uint32_t)CSV_READS_NUMBER,
                                    .numbers = {plain, plain},
                                    .has_bare = true},
                      0);
}

void csv_profile_merge(CsvProfile *profile, const CsvProfile *later, uint64_t later_first_line) {
    if (profile->stray_count == 0 && later->stray_count > 0) {
        profile->stray = later->stray;
        profile->stray_line = later_first_line + later->stray_line;
    }
    if (profile->example.text[0] == '\0') profile->example = later->example;
    profile->readable_count += later->readable_count;
    profile->stray_count += later->stray_count;
    profile->excluded_readings |= later->excluded_readings;
    profile->markers |= later->markers;
    profile->has_time |= later->has_time;
    profile->has_offset |= later->has_offset;
    profile->lacks_seconds |= later->lacks_seconds;
    profile->has_letter[0] |= later->has_letter[0];
    profile->has_letter[1] |= later->has_letter[1];
    profile->has_word |= later->has_word;
    profile->has_quoted |= later->has_quoted;
    profile->has_bare |= later->has_bare;
    merge_numbers(&profile->numbers[0], &later->numbers[0]);
    merge_numbers(&profile->numbers[1], &later->numbers[1]);
}
