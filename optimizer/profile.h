/* optimizer/profile.h: draws the tree of steps that an execution chose, for EXPLAIN. */
#pragma once

#include "exec/profile.h"

/* Draws the tree, one step or note to a line. With `was_run`, adds the counts and times. */
MUST_CHECK Status profile_render(Arena *arena, const ProfileNode *root, bool was_run, StringBuilder *out);
