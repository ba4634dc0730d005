/* exec/profile.h: one step of an execution, with what it did. Steps are recorded only on request, so every pointer to
 * one may be NULL. */
#pragma once

#include "base/worker.h"

typedef struct ProfileNode {
    const struct Plan *scan;  /* of a step that starts a pipeline at a stored table */
    const char *name;         /* "Scan", "SJoin", "Aggregate" */
    LIST(const char *) notes; /* what it works on, and why it was chosen */
    LIST(struct ProfileNode *) inputs;
    double estimated_rows; /* negative if there is no estimate */
    _Atomic uint64_t rows, rows_scanned, zones_skipped;
    _Atomic uint64_t elapsed_nanoseconds; /* in this step alone, summed over threads */
} ProfileNode;

static inline uint64_t profile_start(const ProfileNode *node) { return node == NULL ? 0 : clock_nanoseconds(); }

static inline void profile_stop(ProfileNode *node, uint64_t start_nanoseconds, uint64_t row_count) {
    if (node == NULL) return;
    node->elapsed_nanoseconds += clock_nanoseconds() - start_nanoseconds;
    node->rows += row_count;
}
