/* optimizer/profile.h: whether an execution records the steps that it chose, and how EXPLAIN draws them. */
#pragma once

#include "exec/profile.h"

typedef enum {
    RUN_PLAIN,
    RUN_PROFILED, /* also records the steps, with their counts and times */
    RUN_DRY,      /* records the steps that estimates suggest, and yields no rows */
} RunMode;

/* Draws the tree, one step or note to a line. With `was_run`, adds the counts and times. */
MUST_CHECK Status profile_render(Arena *arena, const ProfileNode *root, bool was_run, StringBuilder *out);
