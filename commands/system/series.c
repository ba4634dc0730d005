/* commands/system/series.c: generate_series, which includes its end, and range, which stops before it. */
#include "commands/system/system.h"

#include "base/values/stretch.h"
#include "base/zone/zone.h"
#include "exec/evaluate.h"
#include "exec/function.h"

typedef struct {
    Type type;
    int64_t start, step;
    size_t row_count;
    Vector listed; /* instead, for steps of months or of local days, which differ in length */
} Series;

static bool includes_end(const TableCall *call) { return call->function == &generate_series_function; }

static Status convert_argument(Worker *worker, const TableArgument *argument, Type type, Value *out) {
    Expression *given, *converted;
    TRY(ALLOCATED(given = expression_constant(worker->arena, argument->type, argument->value)));
    TRY(cast_bind(worker, given, type, CAST_EXPLICIT, &converted));
    return evaluate_constant(worker, converted, NULL, out);
}

static Status report_length(Worker *worker, const TableCall *call) {
    return FAIL(worker->error, SQLSTATE_LIMIT, "%s can yield at most %u rows", call->function->name, MAX_TABLE_ROWS);
}

static Status count_steps(Worker *worker, const TableCall *call, int64_t end, Series *series) {
    if (series->step == 0)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "the step of %s cannot be zero", call->function->name);
    int direction = series->step > 0 ? 1 : -1;
    Wide distance = ((Wide)end - series->start) * direction - !includes_end(call);
    Wide count = distance < 0 ? 0 : distance / ((Wide)series->step * direction) + 1;
    if (count > MAX_TABLE_ROWS) return report_length(worker, call);
    series->row_count = (size_t)count;
    return STATUS_OK;
}

/* Whole numbers, such as 1e6, give BIGINT, and decimals keep the finest of their scales. */
static Status choose_number_type(Worker *worker, const TableCall *call, Type *out) {
    int scale = 0;
    for (const TableArgument *argument = call->arguments; argument < call->arguments + call->argument_count;
         argument++) {
        Type type = argument->type;
        bool is_fraction = type_form(type) == FORM_DOUBLE && !argument->value.is_null &&
                           argument->value.real != __builtin_trunc(argument->value.real);
        if (is_fraction || (!type_is_numeric(type) && type.id != TYPE_VARCHAR && type.id != TYPE_NULL)) {
            error_set(worker->error, SQLSTATE_UNDEFINED_FUNCTION, NO_POSITION, "%s cannot count in %s",
                      call->function->name, type_name(type).text);
            return HINT(worker->error, "Give it integers or decimals, or two dates or timestamps and an interval.");
        }
        scale = MAX(scale, type.scale);
    }
    *out = scale == 0 ? type_of(TYPE_BIGINT)
                      : type_decimal(MAX_NARROW_DECIMAL_PRECISION, MIN(scale, MAX_NARROW_DECIMAL_PRECISION));
    return STATUS_OK;
}

static Status plan_numbers(Worker *worker, const TableCall *call, Series *series) {
    TRY(choose_number_type(worker, call, &series->type));
    Value values[3] = {{.integer = 0}, {.integer = 0}, {.integer = 1}}; /* start, end and step */
    for (int i = 0; i < series->type.scale; i++) values[2].integer *= 10;
    for (uint32_t i = 0; i < call->argument_count; i++)
        TRY(convert_argument(worker, &call->arguments[i], series->type, &values[call->argument_count == 1 ? 1 : i]));
    if (values[0].is_null || values[1].is_null || values[2].is_null) return STATUS_OK;
    series->start = values[0].integer;
    series->step = values[2].integer;
    return count_steps(worker, call, values[1].integer, series);
}

/* Each value is the last plus the step, as in PostgreSQL. */
static Status list_steps(Worker *worker, const TableCall *call, int64_t end, Wide step, Series *series) {
    Interval parts = interval_unpack(step);
    int direction = (parts.months != 0 ? parts.months : parts.days) > 0 ? 1 : -1;
    if (parts.days * direction < 0 || (Wide)parts.microseconds * direction < 0)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "the parts of the step of %s must have the same sign",
                    call->function->name);
    LIST(int64_t) values = {0}; /* few: there are only so many days */
    ZoneCursor cursor = {.zone = series->type.id == TYPE_TIMESTAMPTZ ? worker->context->zone : NULL};
    for (int64_t value = series->start; (end - value) * direction >= !includes_end(call);) {
        TRY(LIST_APPEND(worker->arena, values, value));
        TRY(stretch_check(worker, values.count));
        int64_t last = value;
        if (!zone_add_interval(&cursor, last, parts, &value)) break;
        if ((value - last) * direction <= 0)
            return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "%s cannot step over a day that the time zone skips",
                        call->function->name);
    }
    series->listed = (Vector){.integers = values.items, .form = FORM_INTEGER};
    series->row_count = values.count;
    return STATUS_OK;
}

static Status plan_timestamps(Worker *worker, const TableCall *call, Series *series) {
    Value start, end, step;
    TypeId first = call->arguments[0].type.id, second = call->arguments[1].type.id;
    bool is_local = (first == TYPE_TIMESTAMP || second == TYPE_TIMESTAMP) && MAX(first, second) != TYPE_TIMESTAMPTZ;
    series->type = type_of(is_local ? TYPE_TIMESTAMP : TYPE_TIMESTAMPTZ); /* also for dates, as in PostgreSQL */
    TRY(convert_argument(worker, &call->arguments[0], series->type, &start));
    TRY(convert_argument(worker, &call->arguments[1], series->type, &end));
    TRY(convert_argument(worker, &call->arguments[2], type_of(TYPE_INTERVAL), &step));
    if (start.is_null || end.is_null || step.is_null) return STATUS_OK;
    if (timestamp_is_infinite(start.integer) || timestamp_is_infinite(end.integer))
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "the bounds of %s must be finite", call->function->name);
    series->start = start.integer;
    Interval parts = interval_unpack(step.wide);
    if (parts.months != 0 || (parts.days != 0 && !is_local && worker->context->zone != NULL))
        return list_steps(worker, call, end.integer, step.wide, series);
    series->step = interval_span(step.wide);
    return count_steps(worker, call, end.integer, series);
}

static Status bind_series(Worker *worker, TableCall *call) {
    bool is_temporal = false, is_named = false;
    for (uint32_t i = 0; i < call->argument_count; i++) {
        Type type = call->arguments[i].type;
        is_temporal |= type_is_moment(type) || type.id == TYPE_INTERVAL;
        is_named |= call->arguments[i].name != NULL;
    }
    if (call->argument_count < 1 || call->argument_count > 3 || is_named)
        return FAIL(worker->error, SQLSTATE_UNDEFINED_FUNCTION, "%s takes (end), (start, end) or (start, end, step)",
                    call->function->name);
    Series *series;
    TRY(ARENA_NEW(worker->arena, series));
    TRY((is_temporal && call->argument_count == 3 ? plan_timestamps : plan_numbers)(worker, call, series));
    TRY(ARENA_NEW(worker->arena, call->column_names));
    call->column_names[0] = call->function->name;
    call->column_types = &series->type;
    call->column_count = 1;
    call->estimated_rows = (double)series->row_count;
    call->state = series;
    return STATUS_OK;
}

static Status run_series(Worker *worker, const TableCall *call, Table **out) {
    Series *series = call->state;
    if (series->listed.data == NULL)
        return table_make_series(worker, series->type, series->start, series->step, series->row_count, out);
    Rows rows = {.columns = &series->listed, .column_count = 1, .row_count = series->row_count};
    return table_wrap_rows(worker, &rows, &series->type, out);
}

const TableFunction generate_series_function = {
    .name = "generate_series", .bind = bind_series, .run = run_series, .reads_nothing = true};
const TableFunction range_function = {.name = "range", .bind = bind_series, .run = run_series, .reads_nothing = true};
