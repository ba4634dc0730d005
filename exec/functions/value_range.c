#include "exec/functions/value_range.h"

#include "base/values/divisor.h"
#include "exec/field.h"
#include "exec/functions/registry.h"

static bool find_column_range(const Column *column, ValueRange *out) {
    if (column == NULL) return false;
    *out = (ValueRange){column->bounds.minimum, column->bounds.maximum, 1};
    return out->minimum <= out->maximum && out->minimum != INT64_MIN;
}

bool value_range_find(const Expression *expression, ValueRange *out) {
    if (type_form(expression->type) != FORM_INTEGER) return false;
    if (expression->kind == EXPRESSION_FIELD) return find_column_range(expression->field->column, out);
    return expression->kind == EXPRESSION_CALL && expression->function->find_range != NULL &&
           expression->function->find_range(expression, out);
}

static Status count_strides(Call *call) {
    uint64_t minimum = (uint64_t)call_integer(call, 1, 0);
    const Divisor stride = divisor_make(call_integer(call, 2, 0));
    const int64_t *values = call->arguments[0].integers;
    int64_t *restrict counts = call->result.integers;
    for (size_t i = 0, count = call->row_count; i < count; i++)
        counts[i] = divisor_floor(stride, (int64_t)((uint64_t)values[i] - minimum));
    return STATUS_OK;
}

Status value_range_count_strides(Worker *worker, Expression *expression, ValueRange range, Expression **out) {
    static const Function function = {.name = "strides", .kernel = count_strides, .never_fails = true, .cost = 1};
    Expression *arguments[] = {expression, expression_bigint(worker->arena, range.minimum),
                               expression_bigint(worker->arena, range.stride)};
    CallSite site = {
        .worker = worker, .arguments = arguments, .argument_count = COUNT_OF(arguments), .position_bytes = NO_POSITION};
    return call_site_make(&site, &function, type_of(TYPE_BIGINT), out);
}
