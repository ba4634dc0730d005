/* binder/field_division.h: decides whether `extract(month FROM d) / 3` keeps its fraction.
 *
 * A field of a date is shown as an integer, but divides as a decimal, as in PostgreSQL. Where only an integer will do,
 * as in `make_date(2020, (extract(month FROM d) - 1) / 3 * 3 + 1, 1)`, PostgreSQL refuses the statement. Here the field
 * then divides as the integer that it is shown as. Rounding the result would not do, since each division must truncate,
 * and the division may lie in a subquery or a grouping key, far from the place that needs the integer. So what fails to
 * bind is bound once more, with truncating divisions: first only the call, then the view around it, then the statement.
 *
 *     uint32_t mark = binder->field_division_count;
 *     if (bind(...) == STATUS_OK) return STATUS_OK;
 *     TRY(field_division_start_retry(binder, mark));
 *     return field_division_end_retry(binder, bind(...));
 */
#pragma once

#include "binder/binder.h"

/* The operator that `left / right` stands for. */
const char *field_division_choose_operator(Binder *binder, const Expression *left, const Expression *right);

/* Call it after a failure. If a field has been divided since the mark and may be the cause, it clears the error and
 * makes such divisions truncate. Otherwise it passes on the failure. */
MUST_CHECK Status field_division_start_retry(Binder *binder, uint32_t mark);
MUST_CHECK Status field_division_end_retry(Binder *binder, Status status); /* returns the status */
