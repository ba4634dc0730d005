/* base/zone/abbreviations.h: what EST, CEST and their like mean. Several places use some of the same ones, and the
 * choice among them is PostgreSQL's: CST is America's, and IST is Israel's. */
#pragma once

#include "base/values/value.h"

typedef struct {
    const char *names; /* separated by spaces */
    int offset_minutes;
    const char *zone; /* instead, if the offset has changed over the years */
} ZoneAbbreviation;

const ZoneAbbreviation *zone_abbreviation_find(Text name); /* in either case; NULL if there is none */
