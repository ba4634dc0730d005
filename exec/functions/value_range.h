/* exec/functions/value_range.h: which values an expression of FORM_INTEGER can take, going by the bounds of the stored
 * columns that it reads. `date_trunc('hour', t)` over a month of timestamps has some 700 values, an hour apart, so its
 * groups fit a small array. */
#pragma once

#include "exec/function.h"

/* Every value that is not NULL lies between the two bounds, and a whole number of strides from each. */
typedef struct ValueRange {
    int64_t minimum, maximum, stride;
} ValueRange;

/* False if nothing is known. */
bool value_range_find(const Expression *expression, ValueRange *out);

/* Makes the BIGINT that counts the strides from the range's minimum to the expression's value. */
MUST_CHECK Status value_range_count_strides(Worker *worker, Expression *expression, ValueRange range, Expression **out);
