/* base/zone/folder.h: reads a zone from the system's folder of them: $TZDIR, or else /usr/share/zoneinfo. */
#pragma once

#include "base/worker.h"
#include "base/zone/zone.h"

/* The name's case does not matter, and it has at most MAX_ZONE_NAME_BYTES. *out is NULL if the folder has no such
 * file; none outside it is ever opened. The caller frees *out with memory_free. */
MUST_CHECK Status zone_folder_load(Worker *worker, Text name, TimeZone **out);
