#include "exec/functions/date/overlaps.h"

/* A period with one known end starts there, and nothing is known of where it ends. */
typedef struct {
    int64_t start, end;
    bool has_start, has_end;
} Period;

static Period read_period(const Call *call, uint32_t first, uint32_t row) {
    int64_t one = call_integer(call, first, row), other = call_integer(call, first + 1, row);
    bool has_one = !vector_is_null(&call->arguments[first], row),
         has_other = !vector_is_null(&call->arguments[first + 1], row);
    if (has_one && has_other) return (Period){MIN(one, other), MAX(one, other), true, true};
    return (Period){.start = has_one ? one : other, .has_start = has_one || has_other};
}

Status date_overlaps(Call *call, uint32_t row) {
    Period left = read_period(call, 0, row), right = read_period(call, 2, row);
    if (!left.has_start || !right.has_start) return return_null(call, row);
    Period earlier = left.start < right.start ? left : right;
    bool starts_together = left.start == right.start;
    if (!starts_together && earlier.has_end && MAX(left.start, right.start) < earlier.end)
        return return_integer(call, row, true);
    return left.has_end && right.has_end ? return_integer(call, row, starts_together) : return_null(call, row);
}

Status date_bind_overlaps(CallSite *site, Expression **out) {
    for (Expression **period = site->arguments; period < site->arguments + site->argument_count; period += 2) {
        Expression *terms[] = {period[0], period[1]};
        if (period[1]->type.id == TYPE_INTERVAL)
            TRY(function_bind(site->worker, "+", terms, 2, site->position_bytes, &period[1]));
    }
    TRY(cast_to_common_type(site->worker, site->arguments, site->argument_count, "OVERLAPS"));
    Type type = site->arguments[0]->type;
    if (!type_is_moment(type) && type.id != TYPE_TIME)
        return FAIL_AT(site->worker->error, SQLSTATE_UNDEFINED_FUNCTION, site->position_bytes,
                       "OVERLAPS takes dates, times or timestamps, not %s", type_name(type).text);
    return call_site_finish_entry(site, type_of(TYPE_BOOLEAN), out);
}
