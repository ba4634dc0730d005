#include "base/convert/moment.h"

#include "base/convert/syntax.h"
#include "base/zone/lookup.h"

/* How many days from today the word means. */
static bool read_relative_day(Text text, int64_t *out) {
    *out = text_is_word(text, "tomorrow") - text_is_word(text, "yesterday");
    return *out != 0 || text_is_word(text, "today");
}

bool moment_names_present(Text text) {
    int64_t days;
    text = text_trim_blanks(text);
    return text_is_word(text, "now") || read_relative_day(text, &days);
}

bool moment_needs_context(Text text) {
    WrittenMoment written;
    return temporal_read_moment(text_trim_blanks(text), &written) == PARSE_OK || moment_names_present(text);
}

static ParseOutcome read_moment(const Context *context, Text text, WrittenMoment *out) {
    if (!moment_names_present(text)) return temporal_read_moment(text, out);
    int64_t offset = zone_find_period(context->zone, context->start_microseconds).offset_microseconds, days;
    *out = (WrittenMoment){
        .local = context->start_microseconds + offset, .offset_microseconds = offset, .has_offset = true};
    if (read_relative_day(text, &days))
        *out = (WrittenMoment){.local = (timestamp_date(out->local) + days) * MICROSECONDS_PER_DAY};
    return PARSE_OK;
}

Status moment_parse(Worker *worker, Type type, Text text, Value *out, Error *error) {
    ZoneCursor cursor = {.zone = worker->context->zone};
    if ((type.id != TYPE_TIMESTAMPTZ || cursor.zone == NULL) && convert_try_parse(type, text, out)) return STATUS_OK;
    WrittenMoment written;
    if (read_moment(worker->context, text_trim_blanks(text), &written) != PARSE_OK)
        return convert_parse(type, text, out, error); /* which says what is wrong */
    if (type.id == TYPE_TIMESTAMP && written.zone_name.length > 0) {
        convert_fail_syntax(type, text, NULL, error);
        return HINT(error, "Only a TIMESTAMPTZ can name a time zone.");
    }
    Worker reporting = *worker;
    reporting.error = error;
    if (written.zone_name.length > 0)
        TRY(zone_lookup(&reporting, written.zone_name, ZONE_BY_ABBREVIATION, &cursor.zone));
    *out = (Value){.integer = written.local};
    if (type.id == TYPE_TIMESTAMPTZ)
        out->integer =
            written.has_offset ? written.local - written.offset_microseconds : zone_to_instant(&cursor, written.local);
    if (!temporal_round(type, out)) return convert_fail_range(type, text, error);
    if (type.id == TYPE_DATE) out->integer = timestamp_date(out->integer);
    return STATUS_OK;
}

Text moment_format_instant(const TimeZone *zone, int64_t instant, char buffer[static CONVERT_BUFFER_BYTES]) {
    bool has_offset = zone != NULL && !timestamp_is_infinite(instant);
    int64_t offset = has_offset ? zone_find_period(zone, instant).offset_microseconds : 0;
    char *end = temporal_print_timestamp(buffer, instant + offset);
    if (has_offset) end = temporal_print_offset(end, offset);
    return (Text){buffer, (size_t)(end - buffer)};
}
