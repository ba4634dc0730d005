/* exec/window/layout.h: a window's rows in order, cut into partitions and groups of peers.
 *
 * A *position* counts rows in the sorted order, and a *row* in the input's. Peers tie on all keys. Groups of peers are
 * numbered through all partitions. */
#pragma once

#include "exec/window/function.h"

typedef struct {
    uint32_t start, end;
} Stretch;

typedef struct {
    uint32_t row_count;
    uint32_t *rows;             /* for each position */
    uint32_t *groups;           /* for each position */
    uint32_t *group_starts;     /* a position for each group, and one more */
    uint32_t *partitions;       /* for each group */
    uint32_t *partition_groups; /* the first group of each partition, and one more */
} WindowLayout;

/* What surrounds one position. */
typedef struct {
    uint32_t group;
    Stretch peers, partition; /* positions */
    Stretch groups;           /* of the partition */
} Surroundings;

/* `keys` are the partition keys and then the sort keys. There must be rows. The layout lies in worker->scratch. */
MUST_CHECK Status window_layout_make(Worker *worker, const Vector *keys, uint32_t partition_count,
                                     const SortOrder *orders, uint32_t order_count, size_t row_count,
                                     WindowLayout *out);

static inline Surroundings window_surroundings(const WindowLayout *layout, uint32_t position) {
    uint32_t group = layout->groups[position], partition = layout->partitions[group];
    Stretch groups = {layout->partition_groups[partition], layout->partition_groups[partition + 1]};
    return (Surroundings){.group = group,
                          .peers = {layout->group_starts[group], layout->group_starts[group + 1]},
                          .partition = {layout->group_starts[groups.start], layout->group_starts[groups.end]},
                          .groups = groups};
}
