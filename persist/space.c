#include "persist/space.h"

#include <stdlib.h>

#define ENDLESS_BYTES (UINT64_C(1) << 62)

static int compare_offsets(const void *left, const void *right) {
    uint64_t left_offset = ((const Extent *)left)->offset_bytes, right_offset = ((const Extent *)right)->offset_bytes;
    return (left_offset > right_offset) - (left_offset < right_offset);
}

void extents_sort(Extents *extents) {
    if (extents->count > 1) qsort(extents->items, extents->count, sizeof(Extent), compare_offsets);
}

Status space_create(Arena *arena, Extents *taken, Space *out) {
    *out = (Space){.arena = arena};
    extents_sort(taken);
    uint64_t free_from = HEADER_BYTES;
    for (uint32_t i = 0; i < taken->count; i++) {
        Extent extent = taken->items[i];
        if (extent.offset_bytes > free_from)
            TRY(LIST_APPEND(arena, out->holes, ((Extent){free_from, extent.offset_bytes - free_from})));
        free_from = MAX(free_from, round_up(extent_end(extent), EXTENT_ALIGNMENT_BYTES));
    }
    return LIST_APPEND(arena, out->holes, ((Extent){free_from, ENDLESS_BYTES}));
}

/* What is left before the part becomes a hole of its own. */
static Status cut_from_hole(Space *space, uint32_t index, Extent part) {
    Extent hole = space->holes.items[index];
    space->holes.items[index] = (Extent){extent_end(part), extent_end(hole) - extent_end(part)};
    if (part.offset_bytes == hole.offset_bytes) return STATUS_OK;
    TRY(LIST_APPEND(space->arena, space->holes, hole));
    Extent *place = &space->holes.items[index];
    memmove(place + 1, place, (space->holes.count - 1 - index) * sizeof *place);
    *place = (Extent){hole.offset_bytes, part.offset_bytes - hole.offset_bytes};
    return STATUS_OK;
}

Status space_take(Space *space, uint64_t length_bytes, uint64_t alignment_bytes, uint64_t remainder, Extent *out) {
    int size_class = 63 - __builtin_clzll(length_bytes);
    uint32_t *start = &space->starts[size_class];
    while (space->holes.items[*start].length_bytes >> size_class == 0) ++*start;
    for (uint32_t i = *start;; i++) {
        Extent hole = space->holes.items[i];
        *out = (Extent){hole.offset_bytes + (remainder - hole.offset_bytes) % alignment_bytes, length_bytes};
        if (extent_end(*out) <= extent_end(hole)) return cut_from_hole(space, i, *out);
    }
}
