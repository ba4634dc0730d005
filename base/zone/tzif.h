/* base/zone/tzif.h: decodes a file of the system's time zone database, in the TZif format of version 2 or later. */
#pragma once

#include "base/memory.h"
#include "base/zone/zone.h"

/* The caller frees *out with memory_free. No count or index in the file is trusted. `name` has at most
 * MAX_ZONE_NAME_BYTES. */
MUST_CHECK Status tzif_decode(MemoryBudget *budget, const char *name, Text file, TimeZone **out, Error *error);
