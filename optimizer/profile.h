/* optimizer/profile.h: the tree of steps that an execution chose, for EXPLAIN and for the last query's profile. */
#pragma once

#include "base/arena.h"

typedef struct ProfileNode {
    const char *name;         /* "Scan", "SJoin", "Aggregate" */
    LIST(const char *) notes; /* what it works on, and why it was chosen */
    LIST(struct ProfileNode *) inputs;
    double estimated_rows; /* negative if there is no estimate */
    _Atomic uint64_t rows, rows_scanned, zones_skipped;
    _Atomic uint64_t elapsed_nanoseconds; /* in this step alone, summed over threads */
} ProfileNode;

/* Draws the tree, one step or note to a line. With `was_run`, adds the counts and times. */
MUST_CHECK Status profile_render(Arena *arena, const ProfileNode *root, bool was_run, StringBuilder *out);
