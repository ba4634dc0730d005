#include "exec/aggregate/holistic.h"

#include "base/values/stretch.h"
#include "exec/aggregate/accumulator.h"

#include <math.h>

static uint64_t weight_at(const OrderedGroup *group, size_t index) {
    return group->weights == NULL ? 1 : (uint64_t)group->weights[group->rows[index]];
}

Status quantile_find_place(Worker *worker, const AggregateCall *call, const Vector *arguments, uint32_t row,
                           uint64_t value_count, QuantilePlace *out) {
    const Expression *given = call->arguments.count > 1 ? call->arguments.items[1] : NULL;
    double fraction = given == NULL ? 0.5 : expression_is_known(given) ? given->constant.real : arguments[1].reals[row];
    if (!(fraction >= 0 && fraction <= 1))
        return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "the fraction of %s must be between 0 and 1",
                    aggregate_name(call));
    if (call->function->holistic == HOLISTIC_CONTINUOUS && call->type.id == TYPE_DOUBLE) {
        double position = fraction * (double)(value_count - 1);
        *out = (QuantilePlace){.position = (uint64_t)position, .share = position - floor(position)};
    } else {
        *out = (QuantilePlace){.position = (uint64_t)MAX(ceil(fraction * (double)value_count) - 1, 0)};
    }
    if (out->position >= value_count - 1) *out = (QuantilePlace){.position = value_count - 1};
    return STATUS_OK;
}

double quantile_interpolate(double lower, double upper, double share) {
    double distance = upper - lower;
    return isfinite(distance) ? lower + distance * share : lower * (1 - share) + upper * share;
}

static uint32_t row_at_position(const OrderedGroup *group, uint64_t position) {
    if (group->weights == NULL) return group->rows[position];
    size_t index = 0;
    for (; position >= weight_at(group, index); index++) position -= weight_at(group, index);
    return group->rows[index];
}

static Status compute_quantile(Worker *worker, const AggregateCall *call, const OrderedGroup *group, Value *out) {
    uint64_t value_count = group->weights == NULL ? group->row_count : 0;
    for (size_t i = 0; group->weights != NULL && i < group->row_count; i++) {
        TRY(stretch_check(worker, i));
        TRY(accumulator_add_count(worker, &value_count, weight_at(group, i)));
    }
    QuantilePlace place;
    TRY(quantile_find_place(worker, call, group->arguments, group->rows[0], value_count, &place));
    *out = vector_get(&group->arguments[0], row_at_position(group, place.position));
    if (place.share > 0) {
        double upper = group->arguments[0].reals[row_at_position(group, place.position + 1)];
        out->real = quantile_interpolate(out->real, upper, place.share);
    }
    return STATUS_OK;
}

/* Complementing an ordinal reverses the order. */
static int64_t ordinal_mask(const AggregateCall *call) {
    return call->order.count > 0 && call->order.items[0].order.is_descending ? -1 : 0;
}

Status quantile_start_selection(Worker *worker, const AggregateCall *call, const OrderedGroup *group, Selection *out) {
    const Vector values = group->arguments[0];
    const uint32_t *rows = group->rows;
    const int64_t mask = ordinal_mask(call);
    int64_t *ordinals = values.integers;
    if (rows != NULL) TRY(ARENA_BUFFER(worker->scratch, ordinals, group->row_count));
    for (size_t i = 0, count = group->row_count; i < count; i++) {
        size_t row = rows == NULL ? i : rows[i];
        TRY(stretch_check(worker, i));
        ordinals[i] = mask ^ (values.form == FORM_DOUBLE ? ordinal_of_double(values.reals[row]) : values.integers[row]);
    }
    *out = (Selection){ordinals, group->row_count, .random_state = worker->context->random_state + (uintptr_t)rows};
    return STATUS_OK;
}

Status quantile_select(Worker *worker, const AggregateCall *call, const OrderedGroup *group, Selection *selection,
                       Value *out) {
    QuantilePlace place;
    TRY(quantile_find_place(worker, call, group->arguments, group->rows == NULL ? 0 : group->rows[0], selection->count,
                            &place));
    TRY(selection_find(worker, selection, place.position));
    *out = (Value){.integer = ordinal_mask(call) ^ selection->ordinals[place.position]};
    if (group->arguments[0].form == FORM_DOUBLE) out->real = ordinal_to_double(out->integer);
    if (place.share > 0) {
        double upper = ordinal_to_double(ordinal_mask(call) ^ selection_find_next(selection));
        out->real = quantile_interpolate(out->real, upper, place.share);
    }
    return STATUS_OK;
}

static Status compare_values(Worker *worker, const AggregateCall *call, const Vector *values, uint32_t left,
                             uint32_t right, bool *are_equal) {
    if (aggregate_takes_twins(call))
        return twins_rows_equal(worker->scratch, call->arguments.items[0]->type, values, left, right, are_equal);
    *are_equal = vector_rows_equal(values, left, values, right);
    return STATUS_OK;
}

static Status compute_mode(Worker *worker, const AggregateCall *call, const OrderedGroup *group, Value *out) {
    const Vector *values = &group->arguments[0];
    uint64_t count = 0, best_count = 0;
    uint32_t best_row = 0;
    for (size_t i = 0; i < group->row_count; i++) {
        TRY(stretch_check(worker, i));
        bool repeats = false;
        if (i > 0) TRY(compare_values(worker, call, values, group->rows[i - 1], group->rows[i], &repeats));
        if (!repeats) count = 0;
        TRY(accumulator_add_count(worker, &count, weight_at(group, i)));
        if (count <= best_count) continue;
        best_count = count;
        best_row = group->rows[i];
    }
    *out = vector_get(values, best_row);
    return STATUS_OK;
}

static Text separator_of(const AggregateCall *call, const OrderedGroup *group, uint32_t row) {
    if (call->arguments.count < 2) return text_from_string(",");
    return vector_is_null(&group->arguments[1], row) ? EMPTY_TEXT : group->arguments[1].texts[row];
}

static Status measure_concatenation(Worker *worker, const AggregateCall *call, const OrderedGroup *group, size_t *out) {
    Wide total_bytes = -(Wide)separator_of(call, group, group->rows[0]).length;
    for (size_t i = 0; i < group->row_count; i++) {
        uint32_t row = group->rows[i];
        TRY(stretch_check(worker, i));
        total_bytes +=
            (Wide)(separator_of(call, group, row).length + group->arguments[0].texts[row].length) * weight_at(group, i);
        if (total_bytes > MAX_TEXT_BYTES)
            return FAIL(worker->error, SQLSTATE_LIMIT, "the result of %s is longer than %d bytes", aggregate_name(call),
                        MAX_TEXT_BYTES);
    }
    *out = (size_t)total_bytes;
    return STATUS_OK;
}

static Status concatenate(Worker *worker, const AggregateCall *call, const OrderedGroup *group, Value *out) {
    size_t total_bytes, step = 0;
    char *end;
    TRY(measure_concatenation(worker, call, group, &total_bytes));
    TRY(ARENA_BUFFER(worker->arena, end, total_bytes));
    *out = (Value){.text = {.bytes = end, .length = total_bytes}};
    for (size_t i = 0; i < group->row_count; i++) {
        Text separator = separator_of(call, group, group->rows[i]), text = group->arguments[0].texts[group->rows[i]];
        uint64_t repeat_count = separator.length + text.length == 0 ? 1 : weight_at(group, i);
        for (uint64_t repeat = 0; repeat < repeat_count; repeat++, step++) {
            TRY(stretch_check(worker, step));
            if (step > 0) end = mempcpy(end, separator.bytes, separator.length);
            end = mempcpy(end, text.bytes, text.length);
        }
    }
    return STATUS_OK;
}

Status holistic_compute(Worker *worker, const AggregateCall *call, const OrderedGroup *group, Value *out) {
    assert(group->row_count > 0 && call->function->holistic != HOLISTIC_NONE);
    switch (call->function->holistic) {
    case HOLISTIC_MODE: return compute_mode(worker, call, group, out);
    case HOLISTIC_CONCATENATION: return concatenate(worker, call, group, out);
    default: return compute_quantile(worker, call, group, out);
    }
}
