/* exec/functions/quotient.h: division of decimals, and arithmetic on its results.
 *
 * A quotient is shown as a DOUBLE, but must behave as the exact number: `round(0.90 / 100 * 15, 2)` is 0.14, though
 * computing it in doubles gives 0.13499999999999998. Two rules see to that.
 *
 * Within an expression, operators pass each other fractions, and only the last one rounds: to the nearest double, or
 * straight to the type of a cast around it.
 *
 *     0.90 / 100  ->  90/10000 (a TYPE_FRACTION)  ->  * 15  ->  1350/10000  ->  the double nearest to 0.135
 *
 * Anywhere else the value is that double, and its type is marked `acts_as_decimal`. Whoever computes with it further
 * takes it for the short decimal that it prints as, if it has one. Equal numbers have the same nearest double, so
 * comparing, grouping and sorting need no rule of their own. */
#pragma once

#include "exec/functions/kernels.h"

/* Each operand must be exact or act as a decimal. */
MUST_CHECK Status quotient_bind(CallSite *site, Arithmetic operation, bool never_fails, Expression **out);

/* Whether quotient_bind made it, so that its exact value is still at hand. */
bool quotient_is_unrounded(const Expression *expression);
/* Makes such an expression round its exact value to an integer or DECIMAL type instead. */
MUST_CHECK Status quotient_round_to(Worker *worker, const Expression *quotient, Type type, Expression **out);
