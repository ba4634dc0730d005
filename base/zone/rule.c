#include "base/zone/rule.h"

#include "base/ascii.h"

enum { HOUR_SECONDS = 3600, DEFAULT_CHANGE_SECONDS = 2 * HOUR_SECONDS };

/* Each step takes from the start of what is left of the string. */

static char peek(const Text *rest) { return (char)(rest->length == 0 ? '\0' : rest->bytes[0]); }
static void advance(Text *rest) { *rest = (Text){rest->bytes + 1, rest->length - 1}; }

static bool take(Text *rest, char byte) {
    if (peek(rest) != byte) return false;
    advance(rest);
    return true;
}

static bool take_number(Text *rest, int least, int most, int *out) {
    bool has_digit = ascii_is_digit(peek(rest));
    for (*out = 0; ascii_is_digit(peek(rest)) && *out <= most; advance(rest)) *out = *out * 10 + (peek(rest) - '0');
    return has_digit && *out >= least && *out <= most;
}

static bool take_seconds(Text *rest, int32_t *out) {
    int sign = !take(rest, '+') && take(rest, '-') ? -1 : 1, hours, minutes = 0, seconds = 0;
    if (!take_number(rest, 0, MAX_OFFSET_SECONDS / HOUR_SECONDS - 1, &hours)) return false;
    if (take(rest, ':') && !take_number(rest, 0, 59, &minutes)) return false;
    if (take(rest, ':') && !take_number(rest, 0, 59, &seconds)) return false;
    *out = sign * (hours * HOUR_SECONDS + minutes * 60 + seconds);
    return true;
}

static bool take_abbreviation(Text *rest, ZoneClock *out) {
    bool is_bracketed = take(rest, '<');
    for (size_t length = 0;; advance(rest)) {
        char byte = peek(rest);
        bool is_numeric = ascii_is_digit(byte) || byte == '+' || byte == '-' || byte == ':';
        if (!ascii_is_letter(byte) && !(is_bracketed && is_numeric)) return !is_bracketed || take(rest, '>');
        if (length == MAX_ABBREVIATION_BYTES) return false;
        out->abbreviation[length++] = ascii_upper(byte);
    }
}

static bool take_offset(Text *rest, ZoneClock *out) {
    int32_t westward_seconds;
    if (!take_seconds(rest, &westward_seconds)) return false;
    out->offset_seconds = -westward_seconds;
    return true;
}

static bool take_day(Text *rest, ZoneChange *out) {
    out->kind = take(rest, 'M') ? CHANGE_ON_WEEKDAY : take(rest, 'J') ? CHANGE_ON_FIXED_DAY : CHANGE_ON_COUNTED_DAY;
    if (out->kind != CHANGE_ON_WEEKDAY) return take_number(rest, out->kind == CHANGE_ON_FIXED_DAY, 365, &out->day);
    return take_number(rest, 1, 12, &out->month) && take(rest, '.') && take_number(rest, 1, 5, &out->week) &&
           take(rest, '.') && take_number(rest, 0, 6, &out->day);
}

static bool take_change(Text *rest, ZoneChange *out) {
    out->time_seconds = DEFAULT_CHANGE_SECONDS;
    return take(rest, ',') && take_day(rest, out) && (!take(rest, '/') || take_seconds(rest, &out->time_seconds));
}

bool zone_rule_parse(Text text, ZoneRule *out) {
    *out = (ZoneRule){0};
    if (!take_abbreviation(&text, &out->standard) || !take_offset(&text, &out->standard)) return false;
    if (text.length == 0) return true;
    out->has_summer = true;
    out->summer.offset_seconds = out->standard.offset_seconds + HOUR_SECONDS;
    if (!take_abbreviation(&text, &out->summer) || out->summer.abbreviation[0] == '\0') return false;
    if (text.length > 0 && peek(&text) != ',' && !take_offset(&text, &out->summer)) return false;
    if (text.length == 0) text = text_from_string(",M3.2.0,M11.1.0"); /* the customary default: the United States' */
    return take_change(&text, &out->summer_start) && take_change(&text, &out->summer_end) && text.length == 0;
}
