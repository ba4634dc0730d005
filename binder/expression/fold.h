/* binder/expression/fold.h: drops the operands that constants make irrelevant, as PostgreSQL does before it runs a
 * query. This decides more than speed: `sum(1 / x) + NULL` is NULL even where x is 0. */
#pragma once

#include "exec/expression.h"

/* Simplifies a node that was just made, and that nothing else refers to yet. Passes NULL on. */
MUST_CHECK Expression *fold_node(Arena *arena, Expression *node);
