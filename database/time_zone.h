/* database/time_zone.h: the setting TimeZone. */
#pragma once

#include "database/connection.h"

/* Takes a zone's name, a POSIX string, or how far ahead of UTC the zone is: in hours, or as `INTERVAL` and an interval.
 * NULL stands for UTC, and cannot fail. */
Status time_zone_set(Connection *connection, const char *value);
const char *time_zone_show(const Connection *connection, Arena *arena);
