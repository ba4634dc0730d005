/* base/zone/rule.h: reads a POSIX string, which describes a zone whose clocks change alike in every year:
 *
 *     CET-1CEST,M3.5.0,M10.5.0/3        <+0530>-5:30        UTC+3
 *
 * Its offsets count westward, so the last of these is three hours behind UTC. */
#pragma once

#include "base/zone/zone.h"

/* False if the text is no such string. As in PostgreSQL, the first abbreviation may be left out. */
bool zone_rule_parse(Text text, ZoneRule *out);
