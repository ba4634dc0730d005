/* tests/unit/convert_test.c: values of each type to and from text. */
#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "base/values/datetime.h"
#include "base/values/decimal.h"
#include "base/values/hash.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* `expected` is how the value prints, or the SQLSTATE of the refusal. */
static void check(Type type, const char *input, const char *expected) {
    Value value;
    Error error;
    char buffer[CONVERT_BUFFER_BYTES];
    bool is_valid = convert_try_parse(type, text_from_string(input), &value);
    cr_expect_eq(convert_parse(type, text_from_string(input), &value, &error) == STATUS_OK, is_valid);
    Text actual = is_valid ? convert_format(type, &value, buffer) : text_from_string(error.sqlstate);
    cr_expect(text_equals(actual, text_from_string(expected)), "%s '%s' gave %.*s, not %s", type_name(type).text, input,
              (int)actual.length, actual.bytes, expected);
}

Test(convert, integers_reach_the_ends_of_their_types) {
    check(type_of(TYPE_SMALLINT), "-32768", "-32768");
    check(type_of(TYPE_SMALLINT), "32768", SQLSTATE_OUT_OF_RANGE);
    check(type_of(TYPE_INTEGER), " +0002147483647\t", "2147483647");
    check(type_of(TYPE_INTEGER), "2147483648", SQLSTATE_OUT_OF_RANGE);
    check(type_of(TYPE_BIGINT), "-9223372036854775808", "-9223372036854775808");
    check(type_of(TYPE_BIGINT), "9223372036854775808", SQLSTATE_OUT_OF_RANGE);
    const char *malformed[] = {"", " ", "-", "--1", "1.0", "1e3", "1 2", "0x10"};
    for (size_t i = 0; i < COUNT_OF(malformed); i++) check(type_of(TYPE_BIGINT), malformed[i], SQLSTATE_INVALID_TEXT);
}

Test(convert, a_stray_byte_is_noticed_at_every_position_of_every_length) {
    for (size_t length = 1; length <= 19; length++) {
        char text[20] = {0};
        memcpy(text, "1234567890987654321", length);
        check(type_of(TYPE_BIGINT), text, text);
        for (size_t position = 0; position < length; position++) {
            for (const char *stray = "/:a\xB5\xFF"; *stray != '\0'; stray++) {
                memcpy(text, "1234567890987654321", length);
                text[position] = *stray;
                check(type_of(TYPE_BIGINT), text, SQLSTATE_INVALID_TEXT);
            }
        }
    }
}

Test(convert, decimals_round_half_away_from_zero) {
    check(type_decimal(15, 2), "1.5", "1.50");
    check(type_decimal(15, 2), "-17", "-17.00");
    check(type_decimal(15, 2), "-.005", "-0.01");
    check(type_decimal(15, 2), "0.0049", "0.00");
    check(type_decimal(15, 2), "12.5e-1", "1.25");
    check(type_decimal(15, 2), "5.", "5.00");
    check(type_decimal(15, 2), "0e99999999999999999999", "0.00");
    check(type_decimal(4, 2), "100", SQLSTATE_OUT_OF_RANGE);
    check(type_decimal(4, 2), "99.995", SQLSTATE_OUT_OF_RANGE);
    check(type_decimal(4, 2), "1.2.3", SQLSTATE_INVALID_TEXT);
    check(type_decimal(4, 2), ".", SQLSTATE_INVALID_TEXT);
    check(type_decimal(38, 0), "99999999999999999999999999999999999999", "99999999999999999999999999999999999999");
    check(type_decimal(38, 0), "1e38", SQLSTATE_OUT_OF_RANGE);
    check(type_decimal(38, 38), "-1e-38", "-0.00000000000000000000000000000000000001");
}

Test(convert, doubles_print_in_their_shortest_form) {
    const char *texts[] = {
        "2.0",    "-0.0",  "0.1",  "0.0001", "1e-05",  "1000000000000000.0",  "1e+16",
        "5e-324", "1e+23", "-inf", "nan",    "1e+100", "0.30000000000000004", "1.7976931348623157e+308"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) check(type_of(TYPE_DOUBLE), texts[i], texts[i]);
    check(type_of(TYPE_DOUBLE), "1e309", SQLSTATE_OUT_OF_RANGE);
    check(type_of(TYPE_DOUBLE), "9007199254740993.0000000000000000000000000000001", "9007199254740994.0");
    check(type_of(TYPE_REAL), "0.1", "0.1");
    check(type_of(TYPE_REAL), "16777217", "16777216.0");
    check(type_of(TYPE_REAL), "1e39", SQLSTATE_OUT_OF_RANGE);
}

Test(convert, doubles_agree_with_the_c_library) {
    _Atomic uint64_t seed = 1;
    for (int i = 0; i < 40000; i++) {
        int exponent = (int)(hash_next_random(&seed) % (i % 8 == 0 ? 1900 : 120)) - (i % 8 == 0 ? 1000 : 110);
        char text[CONVERT_BUFFER_BYTES], printed[CONVERT_BUFFER_BYTES] = {0};
        snprintf(text, sizeof text, "%.*g", 1 + i % 21, ldexp((double)(hash_next_random(&seed) >> 11), exponent));
        Value value;
        if (!convert_try_parse(type_of(TYPE_DOUBLE), text_from_string(text), &value) ||
            value.real != strtod(text, NULL))
            cr_assert_fail("misread %s", text);
        convert_format(type_of(TYPE_DOUBLE), &value, printed);
        if (strtod(printed, NULL) != value.real) cr_assert_fail("printed %s as %s", text, printed);
        if (decimal_count_digits(decimal_from_double(value.real, false).digits) > 1 + i % 21)
            cr_assert_fail("%s is longer than %s", printed, text);
    }
}

Test(convert, dates_and_timestamps_take_the_usual_spellings) {
    const char *dates[] = {
        "1999-01-08", "1999-1-8", "1999/01/08", "19990108", "8 Jan 1999", "January 8, 1999", "1999-01-08T23:00:00-05"};
    for (size_t i = 0; i < COUNT_OF(dates); i++) check(type_of(TYPE_DATE), dates[i], "1999-01-08");
    check(type_of(TYPE_DATE), "1900-02-29", SQLSTATE_DATETIME_OVERFLOW);
    check(type_of(TYPE_DATE), "0000-01-01", SQLSTATE_DATETIME_OVERFLOW);
    check(type_of(TYPE_DATE), "1/8/1999", SQLSTATE_INVALID_DATETIME);
    check(type_of(TYPE_DATE), "0044-03-15 BC", "0044-03-15 (BC)");
    const Type timestamp = type_of(TYPE_TIMESTAMP);
    check(timestamp, "2010-02-14T15:32:10.447+0000", "2010-02-14 15:32:10.447");
    check(timestamp, "2020-01-01 00:30:00+01:00", "2020-01-01 00:30:00");
    check(type_of(TYPE_TIMESTAMPTZ), "2020-01-01 00:30:00+01:00", "2019-12-31 23:30:00");
    check(timestamp, "2020-01-01T10:00Z", "2020-01-01 10:00:00");
    check(timestamp, "2020-01-01 1:02:03 pm UTC", "2020-01-01 13:02:03");
    check(timestamp, "1969-12-31 23:59:59.9999995", "1970-01-01 00:00:00");
    check(timestamp, "0001-12-31 (BC) 23:00:00", "0001-12-31 (BC) 23:00:00");
    check(timestamp, "2020-01-01 24:00:01", SQLSTATE_DATETIME_OVERFLOW);
    check(timestamp, "2020-01-01 10:00:00 CET", SQLSTATE_INVALID_DATETIME);
    check(type_of(TYPE_TIME), "4:05:06.120", "04:05:06.12");
}

Test(convert, intervals_keep_their_three_parts) {
    const Type type = type_of(TYPE_INTERVAL);
    check(type, "14 mons 3 days 1:02:03.5", "1 year 2 months 3 days 01:02:03.5");
    check(type, "1.5 months ago", "-1 month -15 days");
    check(type, "-1 day +100 hours", "-1 day 100:00:00");
    check(type, "1-2 3 4:05", "1 year 2 months 3 days 04:05:00");
    check(type, "P1Y2M1WT4M", "1 year 2 months 7 days 00:04:00");
    check(type, "0", "00:00:00");
    check(type, "1 day 1 day", SQLSTATE_INVALID_DATETIME);
    check(type, "2020-01-01", SQLSTATE_INVALID_DATETIME);
    check(type, "999999999999999999 hours", SQLSTATE_DATETIME_OVERFLOW);
}

Test(convert, booleans_uuids_and_limited_text) {
    check(type_of(TYPE_BOOLEAN), "Y", "true");
    check(type_of(TYPE_BOOLEAN), "off", "false");
    check(type_of(TYPE_BOOLEAN), "o", SQLSTATE_INVALID_TEXT);
    check(type_of(TYPE_UUID), "{A0EEBC999C0B4EF8BB6D6BB9BD380A11}", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11");
    check(type_of(TYPE_UUID), "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a1", SQLSTATE_INVALID_TEXT);
    check((Type){.id = TYPE_VARCHAR, .max_characters = 2}, "éé  ", "éé");
    check((Type){.id = TYPE_VARCHAR, .max_characters = 2}, "abc", SQLSTATE_STRING_TOO_LONG);
}

Test(convert, malformed_utf8_is_found_at_every_offset) {
    const char *bad[] = {"\x80", "\xC0\xAF", "\xE0\x9F\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xE2\x82"};
    for (int offset = 0; offset < 140; offset++) {
        char text[300];
        snprintf(text, sizeof text, "%*sé€😀%*s", offset, "", offset % 3 * 40, "");
        cr_assert(utf8_is_valid(text_from_string(text)));
        for (size_t i = 0; i < COUNT_OF(bad); i++) {
            snprintf(text, sizeof text, "%*s%s%*s", offset, "", bad[i], offset % 3 * 40, "");
            cr_assert_not(utf8_is_valid(text_from_string(text)));
        }
    }
}

Test(datetime, each_day_follows_the_one_before) {
    CivilDate expected = {MIN_YEAR, 1, 1};
    for (int64_t days = MIN_DATE; expected.year < 2500; days++) {
        CivilDate date = date_to_civil(days);
        if (memcmp(&date, &expected, sizeof date) != 0 || date_from_civil(date) != days)
            cr_assert_fail("day %d", (int)days);
        if (expected.day++ < date_days_in_month(date.year, date.month)) continue;
        expected = (CivilDate){date.year + date.month / 12, date.month % 12 + 1, 1};
    }
    cr_assert_eq(date_from_civil((CivilDate){1970, 1, 1}), 0);
    cr_assert_eq(date_to_civil(MAX_DATE + 1).year, MAX_YEAR + 1);
}
