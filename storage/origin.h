/* storage/origin.h: ties a column, key index, RID column, RID index or a table's slots to its copy in the database
 * file. All zero in a database in memory, and for what no checkpoint has written yet.
 *
 * Each of these structures also has a `change_count`, by which a checkpoint skips those that are as it left them. */
#pragma once

#include "base/common.h"

#include <stdatomic.h>

typedef struct {
    struct StoredUnit *stored; /* persist/ owns it */
    /* Its arrays come from the file and have not been checked, so nothing may follow them yet: see persist/admit.h. */
    atomic_bool awaits_admission;
} Origin;

static inline bool origin_is_admitted(const Origin *origin) {
    return LIKELY(!atomic_load_explicit(&origin->awaits_admission, memory_order_acquire));
}
