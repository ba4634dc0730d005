#include "exec/functions/date/part.h"

#include "base/convert/scanner.h"
#include "base/text/utf8.h"
#include "exec/functions/loop.h"

enum { MAX_ARGUMENTS = 3 };

const PartInfo part_infos[] = {
    [PART_MILLENNIUM] = {{"millennium", "millennia"}, .months = 12000},
    [PART_CENTURY] = {{"century", "centuries"}, .months = 1200},
    [PART_DECADE] = {{"decade", "decades"}, .months = 120},
    [PART_YEAR] = {{"year", "years", "y", "yr"}, .months = 12},
    [PART_QUARTER] = {{"quarter", "quarters"}, .months = 3},
    [PART_MONTH] = {{"month", "months", "mon"}, .months = 1},
    [PART_WEEK] = {{"week", "weeks", "w", "weekofyear"}, .microseconds = 7 * MICROSECONDS_PER_DAY},
    [PART_DAY] = {{"day", "days", "d", "dayofmonth"}, .microseconds = MICROSECONDS_PER_DAY},
    [PART_HOUR] = {{"hour", "hours", "h", "hr"}, .microseconds = MICROSECONDS_PER_HOUR},
    [PART_MINUTE] = {{"minute", "minutes", "m", "min"}, .microseconds = MICROSECONDS_PER_MINUTE},
    [PART_SECOND] = {{"second", "seconds", "s", "sec"}, .microseconds = MICROSECONDS_PER_SECOND},
    [PART_MILLISECOND] = {{"millisecond", "milliseconds", "ms"}, .microseconds = 1000},
    [PART_MICROSECOND] = {{"microsecond", "microseconds", "us"}, .microseconds = 1},
    [PART_EPOCH] = {.names = {"epoch"}},
    [PART_WEEKDAY] = {.names = {"dow", "dayofweek"}},
    [PART_ISO_WEEKDAY] = {.names = {"isodow"}},
    [PART_DAY_OF_YEAR] = {.names = {"doy", "dayofyear"}},
    [PART_ISO_YEAR] = {.names = {"isoyear"}},
    [PART_ZONE] = {.names = {"timezone"}},
    [PART_ZONE_HOUR] = {.names = {"timezone_hour"}},
    [PART_ZONE_MINUTE] = {.names = {"timezone_minute"}},
};

static bool type_has_part(TypeId type, Part part) {
    if (part >= PART_ZONE) return type == TYPE_TIMESTAMPTZ;
    if (type == TYPE_TIME) return part >= PART_HOUR && part <= PART_EPOCH;
    return type != TYPE_INTERVAL || (part <= PART_EPOCH && part != PART_WEEK);
}

/* The field is a call's first argument, and the value its second. */
static Status find_part(Error *error, Expression *const *arguments, Text name, bool needs_unit, Part *out) {
    Type type = arguments[1]->type;
    for (size_t part = 0; part < COUNT_OF(part_infos); part++) {
        for (const char *const *spelling = part_infos[part].names; *spelling != NULL; spelling++) {
            if (!text_is_word(name, *spelling)) continue;
            *out = (Part)part;
            if (type_has_part(type.id, *out) && (!needs_unit || part <= PART_MICROSECOND)) return STATUS_OK;
        }
    }
    error_set(error, SQLSTATE_INVALID_PARAMETER, arguments[0]->position_bytes,
              "unit \"%.*s\" is not supported here for type %s", TEXT_EXCERPT(name), type_name(type).text);
    return HINT(error, "The usual units are year, quarter, month, week, day, hour, minute and second.");
}

Status part_bind(const CallSite *site, bool needs_unit, Part *out) {
    return find_part(site->worker->error, site->arguments, site->arguments[0]->constant.text, needs_unit, out);
}

bool part_is_known(const Expression *call, Part *out) {
    Error ignored = {0};
    const Expression *name = call->arguments[0];
    return expression_is_known(name) &&
           find_part(&ignored, call->arguments, name->constant.text, false, out) == STATUS_OK;
}

static Status run_one_row(Call *call, uint32_t row, Part part, PartKernel *kernel) {
    Vector arguments[MAX_ARGUMENTS];
    for (uint32_t i = 0; call_has(call, i); i++) arguments[i] = vector_slice(&call->arguments[i], row);
    call_nulls(call); /* the kernel may make one */
    Call single = *call;
    single.arguments = arguments;
    single.row_count = 1;
    single.result = vector_slice(&call->result, row);
    return kernel(&single, part);
}

Status part_run(Call *call, bool needs_unit, PartKernel *kernel) {
    Text known = {NULL, 0};
    Part part = PART_YEAR;
    FOR_EACH_ROW(call, row) {
        Text name = call_text(call, 0, row);
        if (known.bytes == NULL || !text_equals(name, known))
            TRY(find_part(call->worker->error, call->expression->arguments, name, needs_unit, &part));
        known = name;
        if (call->arguments[0].is_constant) return kernel(call, part);
        TRY(run_one_row(call, row, part, kernel));
    }
    return STATUS_OK;
}
