/* persist/space.h: finds room in the file for a checkpoint. No list of free space is stored: whatever no checkpoint
 * that is still needed refers to is free, so a crash cannot leak any. */
#pragma once

#include "base/arena.h"
#include "persist/format.h"

typedef LIST(Extent) Extents;

void extents_sort(Extents *extents); /* by their offsets */

enum { SIZE_CLASS_COUNT = 64 };

typedef struct {
    Arena *arena;
    Extents holes; /* in order; the last has no end */
    /* No hole before the one at starts[k] has 2^k bytes, which spares a search the crumbs that earlier ones left. */
    uint32_t starts[SIZE_CLASS_COUNT];
} Space;

/* `taken` may overlap, and is sorted. */
MUST_CHECK Status space_create(Arena *arena, Extents *taken, Space *out);
/* Takes the first place of this length whose offset leaves `remainder` when divided by `alignment_bytes`. */
MUST_CHECK Status space_take(Space *space, uint64_t length_bytes, uint64_t alignment_bytes, uint64_t remainder,
                             Extent *out);
