/* exec/functions/shift.h: moves a value by a constant, to make one end of a band around it. */
#pragma once

#include "exec/expression.h"

/* value + offset for an upper end, and value - offset for a lower one. Both are integers of one unit, or doubles. It
 * never fails: an integer stops at the end of its range, or is NULL if no integer lies on the band's side of it. A
 * double moves a little further than asked, so that no rounding of a difference can put a value in the band that lies
 * outside this end. */
MUST_CHECK Expression *expression_shift(Arena *arena, Expression *value, Value offset, bool is_upper_end);
