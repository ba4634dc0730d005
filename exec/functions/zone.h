/* exec/functions/zone.h: what kernels need in order to work on a TIMESTAMPTZ, or on an infinite value. */
#pragma once

#include "base/zone/zone.h"
#include "exec/functions/kernels.h"

/* Whether the argument is a TIMESTAMPTZ whose local time may differ from it. */
static inline bool call_is_zoned(const Call *call, uint32_t argument) {
    return call_type(call, argument).id == TYPE_TIMESTAMPTZ && call->worker->context->zone != NULL;
}

static inline ZoneCursor call_own_zone(const Call *call) { return (ZoneCursor){.zone = call->worker->context->zone}; }

/* Points the cursor, which starts all zero, at the zone that the argument names in this row. */
MUST_CHECK Status call_find_zone(const Call *call, uint32_t argument, uint32_t row, ZoneCursor *cursor);

/* The value of this type that stands for infinity. */
static inline int64_t moment_infinity(Type type) { return type.id == TYPE_DATE ? DATE_INFINITY : TIMESTAMP_INFINITY; }

/* Whether the argument, a date or timestamp, may be infinite in some row. The loop has no branch, so that a kernel can
 * treat every value as finite, and mend the rare batch afterwards. */
static inline bool call_may_see_infinity(const Call *call, uint32_t argument) {
    const int64_t *values = call->arguments[argument].integers;
    uint64_t last = (uint64_t)moment_infinity(call_type(call, argument)) - 1, outside = 0; /* in its top bit */
    for (size_t i = 0, count = call->row_count; i < count; i++)
        outside |= (last - (uint64_t)values[i]) | (last + (uint64_t)values[i]);
    return outside >> 63 != 0;
}

static inline bool call_is_infinite(const Call *call, uint32_t argument, uint32_t row) {
    int64_t value = call_integer(call, argument, row), infinity = moment_infinity(call_type(call, argument));
    return value == infinity || value == -infinity;
}

/* Makes the result NULL wherever the argument is infinite. */
void call_null_infinite_rows(Call *call, uint32_t argument);
