#include "database/time_zone.h"

#include "base/convert/syntax.h"
#include "base/zone/lookup.h"
#include "database/result.h"

#include <math.h>

static bool read_offset(Text text, int64_t *seconds) {
    Scanner scanner = scanner_make(text);
    Value value;
    if (convert_try_parse(type_of(TYPE_DOUBLE), text, &value)) {
        if (!(fabs(value.real) < MAX_OFFSET_SECONDS / 3600.0)) return false;
        *seconds = (int64_t)(value.real * 3600);
        return true;
    }
    if (!scanner_take_word(&scanner, "interval ") ||
        !convert_try_parse(type_of(TYPE_INTERVAL), scanner_rest(&scanner), &value))
        return false;
    Interval interval = interval_unpack(value.wide);
    *seconds = interval.microseconds / MICROSECONDS_PER_SECOND;
    return interval.months == 0 && interval.days == 0;
}

/* As a POSIX string, in which five hours ahead of UTC is <+05>-05. */
static Text name_offset(int64_t seconds, char buffer[static CONVERT_BUFFER_BYTES]) {
    char *at = temporal_print_offset(print_string(buffer, "<"), seconds * MICROSECONDS_PER_SECOND);
    at = temporal_print_offset(print_string(at, ">"), -seconds * MICROSECONDS_PER_SECOND);
    return (Text){buffer, (size_t)(at - buffer)};
}

static Status find_zone(Connection *connection, Text name, const TimeZone **out) {
    Worker worker = {
        .context = connection->context, .budget = connection->context->budget, .error = &connection->error};
    char buffer[CONVERT_BUFFER_BYTES];
    int64_t seconds;
    return zone_lookup(&worker, read_offset(name, &seconds) ? name_offset(seconds, buffer) : name, ZONE_BY_NAME, out);
}

Status time_zone_set(Connection *connection, const char *value) {
    const TimeZone *named = NULL;
    if (value != NULL) TRY(find_zone(connection, text_from_string(value), &named));
    const TimeZone *zone = zone_is_utc(named) ? NULL : named;
    if (zone != connection->context->zone) result_detach_all(connection); /* their plans were made for the old one */
    connection->named_zone = named;
    connection->context->zone = zone;
    return STATUS_OK;
}

const char *time_zone_show(const Connection *connection, Arena *arena) {
    return connection->named_zone == NULL ? "UTC" : connection->named_zone->name;
}
