#include "exec/functions/shift.h"

#include "exec/function.h"

#include <math.h>

/* Well above the relative rounding error of a REAL. */
#define ROUNDING_SLACK 0x1p-20

static ALWAYS_INLINE Status shift_values(Call *call, int direction) {
    const Vector values = call->arguments[0], offsets = call->arguments[1], result = call->result;
    for (uint32_t i = 0; i < call->row_count; i++) {
        if (values.form == FORM_DOUBLE) {
            double slack = (fabs(values.reals[i]) + fabs(offsets.reals[i])) * ROUNDING_SLACK;
            result.reals[i] = values.reals[i] + direction * (offsets.reals[i] + slack);
        } else {
            Wide end = (Wide)values.integers[i] + direction * (Wide)offsets.integers[i];
            result.integers[i] = (int64_t)MAX(MIN(end, INT64_MAX), INT64_MIN);
            if (UNLIKELY(direction > 0 ? end < INT64_MIN : end > INT64_MAX)) call_nulls(call)[i] = true;
        }
    }
    return STATUS_OK;
}

static Status shift_up(Call *call) { return shift_values(call, 1); }
static Status shift_down(Call *call) { return shift_values(call, -1); }

static const Function upper_end = {.name = "upper_end", .kernel = shift_up, .never_fails = true, .cost = 1};
static const Function lower_end = {.name = "lower_end", .kernel = shift_down, .never_fails = true, .cost = 1};

Expression *expression_shift(Arena *arena, Expression *value, Value offset, bool is_upper_end) {
    Type type = type_of(type_form(value->type) == FORM_DOUBLE ? TYPE_DOUBLE : TYPE_BIGINT);
    Expression *arguments[] = {value, expression_constant(arena, type, offset)};
    Expression *call = expression_make(arena, EXPRESSION_CALL, type, arguments, COUNT_OF(arguments));
    if (call != NULL) call->function = is_upper_end ? &upper_end : &lower_end;
    return call;
}
