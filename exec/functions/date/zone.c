/* exec/functions/date/zone.c: AT TIME ZONE, the present, and the other functions that need a time zone. */
#include "exec/functions/zone.h"

#include "base/convert/syntax.h"
#include "base/zone/lookup.h"
#include "exec/functions/loop.h"

#include <time.h>

Status call_find_zone(const Call *call, uint32_t argument, uint32_t row, ZoneCursor *cursor) {
    if (cursor->zone != NULL && call->arguments[argument].is_constant) return STATUS_OK;
    const TimeZone *zone;
    if (zone_lookup(call->worker, call_text(call, argument, row), ZONE_BY_ABBREVIATION, &zone) != STATUS_OK) {
        call->worker->error->position_bytes = call->expression->position_bytes;
        return STATUS_ERROR;
    }
    if (zone != cursor->zone) *cursor = (ZoneCursor){.zone = zone};
    return STATUS_OK;
}

void call_null_infinite_rows(Call *call, uint32_t argument) {
    if (!call_may_see_infinity(call, argument)) return;
    for (uint32_t row = 0; row < call->row_count; row++) {
        if (!call_is_infinite(call, argument, row)) continue;
        call_nulls(call)[row] = true;
        call_clear_row(call, row);
    }
}

static Status convert_by_name(Call *call) {
    bool gives_instant = call->expression->type.id == TYPE_TIMESTAMPTZ;
    ZoneCursor cursor = {0};
    FOR_EACH_ROW(call, row) {
        TRY(call_find_zone(call, 0, row, &cursor));
        int64_t value = call_integer(call, 1, row);
        call->result.integers[row] = gives_instant ? zone_to_instant(&cursor, value) : zone_to_local(&cursor, value);
    }
    return STATUS_OK;
}

Status date_bind_at_zone(CallSite *site, Expression **out) {
    static const Function functions[2] = FUNCTION_VERSIONS("timezone", convert_by_name, 10);
    Type type = type_of(site->entry->result);
    const TimeZone *zone;
    if (!expression_is_known(site->arguments[0])) return call_site_finish(site, &functions[false], type, out);
    TRY(zone_lookup(site->worker, site->arguments[0]->constant.text, ZONE_BY_ABBREVIATION, &zone));
    if (zone_is_utc(zone) && site->worker->context->zone == NULL) /* a comparison sees through this cast */
        return cast_bind(site->worker, site->arguments[1], type, CAST_EXPLICIT, out);
    return call_site_finish(site, &functions[true], type, out);
}

Status date_at_offset(Call *call, uint32_t row) {
    Interval offset = interval_unpack(call_wide(call, 0, row));
    if (offset.months != 0 || offset.days != 0)
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "the offset of a time zone must not have months or days");
    offset.microseconds -= offset.microseconds % MICROSECONDS_PER_SECOND;
    if (call->expression->type.id == TYPE_TIMESTAMPTZ) offset.microseconds = -offset.microseconds;
    return timestamp_add_fields(call_integer(call, 1, row), offset, &call->result.integers[row])
               ? STATUS_OK
               : call_fail_out_of_range(call);
}

Status date_move_instant(Call *call) {
    if (call->worker->context->zone == NULL) return date_move_timestamp(call);
    ZoneCursor cursor = call_own_zone(call);
    FOR_EACH_ROW(call, row) {
        Wide step = call_variant(call) == BACKWARD ? interval_negate(call_wide(call, 1, row)) : call_wide(call, 1, row);
        if (!zone_add_interval(&cursor, call_integer(call, 0, row), interval_unpack(step), &call->result.integers[row]))
            return call_fail_out_of_range(call);
    }
    return STATUS_OK;
}

/* Here, as in a literal, +02 is ahead of UTC. */
Status date_make_instant(Call *call, uint32_t row) {
    enum { ZONE_ARGUMENT = 6 };
    TRY(date_make_timestamp(call, row));
    int64_t *value = &call->result.integers[row], offset;
    ZoneCursor cursor = call_own_zone(call);
    if (call_has(call, ZONE_ARGUMENT)) {
        Scanner scanner = scanner_make(call_text(call, ZONE_ARGUMENT, row));
        if (temporal_take_offset(&scanner, &offset) && scanner_is_done(&scanner))
            return return_integer(call, row, *value - offset);
        cursor.zone = NULL;
        TRY(call_find_zone(call, ZONE_ARGUMENT, row, &cursor));
    }
    return return_integer(call, row, zone_to_instant(&cursor, *value));
}

Status date_now(Call *call, uint32_t row) {
    int64_t now = call->worker->context->start_microseconds;
    TypeId type = call->expression->type.id;
    ZoneCursor cursor = call_own_zone(call);
    if (type != TYPE_TIMESTAMPTZ) now = zone_to_local(&cursor, now);
    return return_integer(call, row,
                          type == TYPE_DATE   ? timestamp_date(now)
                          : type == TYPE_TIME ? timestamp_time(now)
                                              : now);
}

Status date_bind_now(CallSite *site, Expression **out) {
    Type type = type_of(site->entry->result);
    const Expression *digits = site->argument_count > 0 ? site->arguments[0] : NULL;
    site->argument_count = 0;
    TRY(call_site_make(site, &site->entry->function, type, out));
    if (digits == NULL) return STATUS_OK;
    if (!expression_is_known(digits) || digits->constant.integer < 0)
        return FAIL_AT(site->worker->error, SQLSTATE_INVALID_PARAMETER, site->position_bytes,
                       "the precision of %s must be a constant from 0 to %d", site->entry->function.name,
                       MAX_SECOND_DIGITS);
    type.dropped_digits = (uint8_t)MAX(MAX_SECOND_DIGITS - digits->constant.integer, 0);
    return cast_bind(site->worker, *out, type, CAST_EXPLICIT, out);
}

Status date_read_clock(Call *call, uint32_t row) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return return_integer(call, row, now.tv_sec * MICROSECONDS_PER_SECOND + now.tv_nsec / 1000);
}

Status date_test_infinity(Call *call, uint32_t row) {
    bool is_infinite = type_is_moment(call_type(call, 0)) && call_is_infinite(call, 0, row);
    return return_integer(call, row, is_infinite == (call_variant(call) == TEST_INFINITE));
}
