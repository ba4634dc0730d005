/* exec/functions/nested/series.c: generate_series and range over timestamps whose bounds differ from row to row. */
#include "base/values/stretch.h"
#include "base/zone/zone.h"
#include "exec/functions/nested/kernels.h"

Status series_bind_moments(CallSite *site, Expression **out) {
    TypeId first = site->arguments[0]->type.id, second = site->arguments[1]->type.id;
    bool is_local = (first == TYPE_TIMESTAMP || second == TYPE_TIMESTAMP) && MAX(first, second) != TYPE_TIMESTAMPTZ;
    Type type = type_of(is_local ? TYPE_TIMESTAMP : TYPE_TIMESTAMPTZ); /* also for dates, as in PostgreSQL */
    TRY(call_site_cast(site, 0, type));
    TRY(call_site_cast(site, 1, type));
    TRY(call_site_list_type(site, type, &type));
    return call_site_finish_entry(site, type, out);
}

/* The variant says whether the end is included. */
Status series_list_moments(Call *call, uint32_t row) {
    const char *name = call->expression->function->name;
    Type type = call_type(call, 0);
    int64_t value = call_integer(call, 0, row), end = call_integer(call, 1, row);
    int64_t span = interval_span(call_wide(call, 2, row));
    if (span == 0) return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the step of %s cannot be zero", name);
    if (timestamp_is_infinite(value) || timestamp_is_infinite(end))
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the bounds of %s must be finite", name);
    int direction = span > 0 ? 1 : -1;
    ZoneCursor cursor = {.zone = type.id == TYPE_TIMESTAMPTZ ? call->worker->context->zone : NULL};
    StringBuilder list = {0};
    for (size_t count = 0; ((Wide)end - value) * direction >= !call_variant(call); count++) {
        int64_t last = value;
        TRY(stretch_check(call->worker, count));
        TRY(nested_append(call->worker->scratch, &list, type, &(Value){.integer = value}));
        if (!zone_add_interval(&cursor, last, interval_unpack(call_wide(call, 2, row)), &value)) break;
        if (((Wide)value - last) * direction <= 0)
            return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the step of %s does not move it on", name);
    }
    return return_built(call, row, &list);
}
