/* base/convert/moment.h: the part of reading and printing dates and timestamps that needs a time zone or the clock. */
#pragma once

#include "base/convert/convert.h"
#include "base/zone/zone.h"

/* Reads a DATE, TIMESTAMP or TIMESTAMPTZ. Only the last heeds an offset in the text, as in PostgreSQL. */
MUST_CHECK Status moment_parse(Worker *worker, Type type, Text text, Value *out, Error *error);
/* Whether moment_parse may read a text that convert_try_parse has refused. */
bool moment_needs_context(Text text);
bool moment_names_present(Text text); /* now, today, tomorrow or yesterday */

/* A TIMESTAMPTZ is followed by its offset, except where `zone` is NULL. */
Text moment_format_instant(const TimeZone *zone, int64_t instant, char buffer[static CONVERT_BUFFER_BYTES]);

/* convert_format for a plain type, or for a TIMESTAMPTZ in any zone. */
static inline Text moment_format_value(const TimeZone *zone, Type type, const Value *value,
                                       char buffer[static CONVERT_BUFFER_BYTES]) {
    return type.id == TYPE_TIMESTAMPTZ ? moment_format_instant(zone, value->integer, buffer)
                                       : convert_format(type, value, buffer);
}
