/* A file has its data twice, with times of 4 bytes for old readers and then of 8. Numbers are big-endian.
 *
 *     | header | data | header | data | newline | POSIX string for later years | newline |
 *
 *     header  "TZif", a version, 15 unused bytes, and six counts of 4 bytes
 *     data    each transition's time in seconds; for each a byte that numbers its clock; the clocks;
 *             their abbreviations, each ended by a zero; leap seconds; two sets of flags that only
 *             matter to compilers of zones
 *     clock   4 bytes of offset, a byte that says whether it is summer time, and a byte that places
 *             its abbreviation */
#include "base/zone/tzif.h"

#include "base/arena.h"
#include "base/zone/rule.h"

#include <stdio.h>

enum { VERSION_AT = 4, COUNTS_AT = 20, HEADER_BYTES = 44, CLOCK_BYTES = 6, ABBREVIATION_AT = 5 };
enum { UTC_FLAGS, STANDARD_FLAGS, LEAP_SECONDS, TRANSITIONS, CLOCKS, CHARACTERS, COUNT_KINDS };

typedef struct {
    uint64_t counts[COUNT_KINDS];
    const uint8_t *times, *clock_numbers, *clocks, *characters;
} Section;

static uint64_t read_number(const uint8_t *bytes, size_t size_bytes) {
    uint64_t number = 0;
    for (size_t i = 0; i < size_bytes; i++) number = number << 8 | bytes[i];
    return number;
}

/* Takes a header and its data from the start of `rest`. */
static bool take_section(Text *rest, size_t time_bytes, Section *out) {
    const uint8_t *header = (const uint8_t *)rest->bytes;
    if (rest->length < HEADER_BYTES || memcmp(header, "TZif", 4) != 0 || header[VERSION_AT] < '2') return false;
    uint64_t *counts = out->counts;
    for (size_t i = 0; i < COUNT_KINDS; i++) counts[i] = read_number(header + COUNTS_AT + 4 * i, 4);
    uint64_t size_bytes = HEADER_BYTES + counts[TRANSITIONS] * (time_bytes + 1) + counts[CLOCKS] * CLOCK_BYTES +
                          counts[CHARACTERS] + counts[LEAP_SECONDS] * (time_bytes + 4) + counts[STANDARD_FLAGS] +
                          counts[UTC_FLAGS];
    if (size_bytes > rest->length) return false;
    out->times = header + HEADER_BYTES;
    out->clock_numbers = out->times + counts[TRANSITIONS] * time_bytes;
    out->clocks = out->clock_numbers + counts[TRANSITIONS];
    out->characters = out->clocks + counts[CLOCKS] * CLOCK_BYTES;
    *rest = (Text){rest->bytes + size_bytes, rest->length - size_bytes};
    return true;
}

static bool read_clock(const Section *section, size_t number, ZoneClock *out) {
    if (number >= section->counts[CLOCKS]) return false;
    const uint8_t *clock = section->clocks + number * CLOCK_BYTES;
    *out = (ZoneClock){.offset_seconds = (int32_t)read_number(clock, 4)};
    if (out->offset_seconds <= -MAX_OFFSET_SECONDS || out->offset_seconds >= MAX_OFFSET_SECONDS) return false;
    for (size_t i = 0, at = clock[ABBREVIATION_AT]; i <= MAX_ABBREVIATION_BYTES && at < section->counts[CHARACTERS];) {
        uint8_t byte = section->characters[at++];
        if (byte <= ' ' || byte > '~') return byte == '\0';
        out->abbreviation[i++] = (char)byte;
    }
    return false;
}

/* A file may begin with a transition at the dawn of time, which microseconds cannot count. */
static int64_t to_instant(int64_t seconds) {
    const int64_t limit = TIMESTAMP_INFINITY / MICROSECONDS_PER_SECOND;
    return MAX(MIN(seconds, limit), -limit) * MICROSECONDS_PER_SECOND;
}

static bool read_transitions(const Section *section, TimeZone *zone) {
    zone->transitions[0].instant = INT64_MIN;
    if (!read_clock(section, 0, &zone->transitions[0].clock)) return false;
    int64_t previous_seconds = INT64_MIN;
    for (size_t i = 0; i < section->counts[TRANSITIONS]; i++) {
        ZoneTransition *transition = &zone->transitions[i + 1];
        int64_t seconds = (int64_t)read_number(section->times + i * sizeof seconds, sizeof seconds);
        if (seconds <= previous_seconds || !read_clock(section, section->clock_numbers[i], &transition->clock))
            return false;
        transition->instant = to_instant(seconds);
        previous_seconds = seconds;
    }
    return true;
}

/* Without a string, the last clock stays. */
static bool read_footer(Text footer, TimeZone *zone) {
    if (footer.length < 2 || footer.bytes[0] != '\n') return false;
    const char *start = footer.bytes + 1, *end = memchr(start, '\n', footer.length - 1);
    zone->rule.standard = zone->transitions[zone->transition_count - 1].clock;
    return end == start || (end != NULL && zone_rule_parse((Text){start, (size_t)(end - start)}, &zone->rule));
}

static Status fail_corrupt(const char *name, Error *error) {
    error_set(error, SQLSTATE_IO, NO_POSITION, "the file of time zone \"%s\" is corrupt", name);
    return HINT(error, "It must be in the TZif format, version 2 or later. Reinstall the package tzdata.");
}

Status tzif_decode(MemoryBudget *budget, const char *name, Text file, TimeZone **out, Error *error) {
    Section section;
    if (!take_section(&file, sizeof(int32_t), &section) || !take_section(&file, sizeof(int64_t), &section))
        return fail_corrupt(name, error);
    if (section.counts[LEAP_SECONDS] != 0)
        return FAIL(error, SQLSTATE_INVALID_PARAMETER, "time zone \"%s\" counts leap seconds, and timestamps do not",
                    name);
    size_t count = section.counts[TRANSITIONS] + 1;
    TimeZone *zone;
    TRY(ALLOCATED(zone = memory_allocate_zeroed(budget, sizeof *zone + count * sizeof *zone->transitions, error)));
    snprintf(zone->name, sizeof zone->name, "%s", name);
    zone->transition_count = (uint32_t)count;
    if (!read_transitions(&section, zone) || !read_footer(file, zone)) {
        memory_free(budget, zone);
        return fail_corrupt(name, error);
    }
    *out = zone;
    return STATUS_OK;
}
