/* base/zone/lookup.h: finds a time zone by its name. A connection keeps each zone it has read until it closes. */
#pragma once

#include "base/worker.h"
#include "base/zone/zone.h"

typedef enum {
    ZONE_BY_NAME,         /* Europe/Vienna, or a POSIX string; CET is the zone of that name, which has a summer time */
    ZONE_BY_ABBREVIATION, /* those too, but an abbreviation comes first; CET is always an hour ahead of UTC */
} ZoneNaming;

/* The case of the name does not matter. *out is never NULL. Any of a statement's threads may call this. */
MUST_CHECK Status zone_lookup(Worker *worker, Text name, ZoneNaming naming, const TimeZone **out);

void zone_forget_all(Context *context);
